"""The clock that runs are timed by. It stands still for a thread while that compiles or loads a kernel."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Lost(threading.local):
    seconds = 0.0


_lost = _Lost()


def now() -> float:
    """Give the seconds since some fixed moment."""
    return time.perf_counter() - _lost.seconds


@contextmanager
def paused() -> Iterator[None]:
    began = now()
    try:
        yield
    finally:
        _lost.seconds += now() - began
