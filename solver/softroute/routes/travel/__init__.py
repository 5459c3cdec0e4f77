"""The legs between places: how long they take, and which places are near each other."""
