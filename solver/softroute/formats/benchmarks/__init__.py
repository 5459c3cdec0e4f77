"""The files that published problems come in."""
