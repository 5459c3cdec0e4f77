"""Finding the faults that lie between the fields of a problem."""
