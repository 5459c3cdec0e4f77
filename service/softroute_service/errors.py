class SettingError(RuntimeError):
    """A setting that nothing can start with. The message names it."""
