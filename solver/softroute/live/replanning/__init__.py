"""Planning all that is left of a day anew."""
