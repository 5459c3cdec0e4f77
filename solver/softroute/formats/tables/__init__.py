"""Spreadsheets as offices keep them. No guess is silent: what has two readings gets a warning, or is refused.

`reading` takes a file through five steps, each with a folder. `grids` turns bytes into cells, `finding` finds
the table among them, `columns` gives each column its field, `values` reads a cell as a number, a time or a
position, and `stops` makes the rows into stops, depots and vehicles.
"""
