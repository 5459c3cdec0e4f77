"""Changing the plan so that its records stay true, and undoing that."""
