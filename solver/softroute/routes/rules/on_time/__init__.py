"""`on_time`: each visit that is planned on time has a given chance of being so."""
