"""The geometry of maps and charts."""
