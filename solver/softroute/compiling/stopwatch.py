"""The clock that runs are timed by.

It shows real time, but stands still for a thread while that compiles or loads a kernel. For a job with an
`effort` it shows work instead, which is the same on every machine however busy that is.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock(threading.local):
    lost = 0.0
    """The seconds for which it has stood still."""
    work: float | None = None
    """What has been charged, while it counts work."""


_clock = _Clock()


def now() -> float:
    """Give the time that a run's budget goes by, in seconds since some fixed moment."""
    return real_time() if _clock.work is None else _clock.work


def real_time() -> float:
    """Give the seconds since some fixed moment, also while work is counted."""
    return time.perf_counter() - _clock.lost


def charge(seconds: float) -> None:
    """Note work that would take a usual core about so long. Every step of every solver has to call this."""
    if _clock.work is not None:
        _clock.work += seconds


@contextmanager
def counting_work(done: float) -> Iterator[None]:
    """Make `now` start at `done` in this thread, and go on by what is charged and by nothing else."""
    _clock.work = done
    try:
        yield
    finally:
        _clock.work = None


@contextmanager
def paused() -> Iterator[None]:
    began = real_time()
    try:
        yield
    finally:
        _clock.lost += real_time() - began
