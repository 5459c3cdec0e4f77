"""The search for a problem that is one long route and nothing else: the travelling salesman problem."""
