"""Giving each column its field, by its header and its cells together."""
