class CommandError(Exception):
    """Ends the command with this message and a non-zero exit."""
