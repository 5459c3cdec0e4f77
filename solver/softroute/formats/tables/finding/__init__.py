"""Finding the table in a grid: its header rows, what each header says, and the rows below."""
