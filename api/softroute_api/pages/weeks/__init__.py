"""The desk for a plan of several days."""
