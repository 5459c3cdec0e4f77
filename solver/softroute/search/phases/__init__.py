"""What the moves are used for, level by level of the objective."""
