"""Iterative route construction and improvement: Figliozzi, Transportation Research Part C 18 (2010)."""
