"""Making the rows of a table into stops, depots and vehicles."""
