"""Finding the cheapest place for a stop, a shipment or a new trip."""
