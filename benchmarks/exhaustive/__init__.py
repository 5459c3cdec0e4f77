"""The optima of tiny problems, by trying everything. None of it shares code with softroute."""
