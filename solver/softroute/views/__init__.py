"""Plans and runs as researchers look at them: pictures, heat maps and data frames."""
