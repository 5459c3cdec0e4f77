"""Judging a change without making it: in constant time by labels, and then exactly."""
