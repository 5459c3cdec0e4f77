"""Lays a problem and a job's rules out as the arrays that kernels read."""
