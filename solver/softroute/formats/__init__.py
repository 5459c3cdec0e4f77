"""File formats: one module for each, and `reading` to tell them apart."""
