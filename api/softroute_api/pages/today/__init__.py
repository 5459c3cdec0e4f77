"""The screens of a live day: the dispatcher's, the driver's and the customer's."""
