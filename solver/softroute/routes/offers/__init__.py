"""Pricing the ways to add one stop to given routes."""
