"""Reading what is typed in a cell: numbers, loads, times and positions."""
