"""What is expected of each driver, from the last report on."""
