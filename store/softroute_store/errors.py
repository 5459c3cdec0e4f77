"""What the store refuses, in words for the user."""


class NotFoundError(LookupError):
    def __init__(self, kind: str, name: str) -> None:
        super().__init__(f'there is no {kind} "{name[:60]}"')


class ConflictError(RuntimeError):
    """What was asked is not possible in the present state."""


class UnavailableError(RuntimeError):
    """The database is down, busy or full. Nothing was changed, and trying again may work."""


class SchemaError(RuntimeError):
    """The database and this version of softroute do not go together."""


class UnreadableError(RuntimeError):
    """A stored document is damaged, or comes from a later version."""

    def __init__(self, what: str, cause: object) -> None:
        super().__init__(f"the stored {what} cannot be read: {' '.join(str(cause).split())[:300]}")


class QuotaError(RuntimeError):
    """A team has as many unfinished jobs as it may, or a link has sent too much. Trying again later works."""
