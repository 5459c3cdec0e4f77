"""Problems of several days: how the search sees them, and how their plans are written up and checked."""
