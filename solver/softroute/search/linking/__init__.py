"""What links between routes mean for a move: the delays that they pass on, and the stops that they need."""
