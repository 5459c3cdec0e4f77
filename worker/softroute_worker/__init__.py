"""Worker slots, which lease runs and solve them. Private to softroute."""
