"""Choosing the start times of a route whose order of visits is given."""
