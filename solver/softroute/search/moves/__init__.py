"""One move: ruin some routes, perhaps reshape them, recreate them, and keep or undo it all."""
