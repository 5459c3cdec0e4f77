"""What the fields of a problem with several days mean."""
