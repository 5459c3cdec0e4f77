"""Planning for days that vary, so that each visit has a given chance of keeping its window."""
