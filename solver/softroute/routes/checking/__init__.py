"""Writing routes up as a plan, and checking every rule in plain Python."""
