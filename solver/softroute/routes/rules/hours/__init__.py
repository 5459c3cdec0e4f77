"""The pauses that a driver owes for so much driving or work."""
