"""Travel, the arrays that kernels read, scheduling one route, and checking a plan."""
