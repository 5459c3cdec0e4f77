"""Keeps Python's collector from looking through all that our libraries load, none of which is garbage."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """What is made inside stays for as long as the process does."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def leave_at_exit() -> None:
    """The last collections would take over half a second, to free what the system is about to."""
    atexit.register(gc.freeze)
