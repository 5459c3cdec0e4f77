"""Large problems in parts: sets of neighbouring routes that slots improve side by side."""
