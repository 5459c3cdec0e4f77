"""What is left of a day as a problem of its own, and the way from its routes back into the day."""
