"""The plan that the search works on: its linked lists, and the visits that may be added to it."""
