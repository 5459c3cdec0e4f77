"""What plays a live day for the benchmarks and the tests."""
