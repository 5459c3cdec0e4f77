"""Live days in the service. They are answered at once, in this process, and not through the queue."""
