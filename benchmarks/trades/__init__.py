"""Benchmarks of what goes beyond a day of deliveries: weeks, linked visits and batteries."""
