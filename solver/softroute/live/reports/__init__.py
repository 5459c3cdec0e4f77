"""What drivers report, and what that says of their day so far."""
