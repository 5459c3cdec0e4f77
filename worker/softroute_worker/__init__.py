"""Worker slots, the broker that wakes them, and the settings that all parts share. Private to softroute."""
