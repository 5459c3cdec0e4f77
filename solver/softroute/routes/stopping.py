"""Letting a cancelled run out of the long steps that lie outside its loop, such as filling a first plan."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_GRACE = 1.0
"""Seconds for which such a step goes on all the same, so that a cancelled job mostly keeps a whole plan."""

_test: ContextVar[Callable[[], bool]] = ContextVar("must_stop", default=lambda: False)


@contextmanager
def stoppable_by(stopped: Callable[[], bool]) -> Iterator[None]:
    """Make `must_stop` true in this thread once `stopped` has been for a while."""
    since: list[float] = []

    def test() -> bool:
        if not since and stopped():
            since.append(time.monotonic())
        return bool(since) and time.monotonic() >= since[0] + _GRACE

    token = _test.set(test)
    try:
        yield
    finally:
        _test.reset(token)


def must_stop() -> bool:
    """Whether a long step should end now, with whatever valid result it has."""
    return _test.get()()
