"""Requests written for VROOM."""
