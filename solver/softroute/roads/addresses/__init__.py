"""Finding addresses as people type them."""
