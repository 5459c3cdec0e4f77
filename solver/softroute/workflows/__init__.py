"""Workflows decide which runs a job needs. Workers and `softroute.solve` drive the same ones."""
