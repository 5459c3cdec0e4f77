"""The database: its tables, and every query and change of state. Private to softroute's own parts."""
