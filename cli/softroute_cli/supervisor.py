"""Keeps processes running, and leaves none behind."""

import ctypes
import logging
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import psutil

from softroute_cli.errors import CommandError

_LOOK_EVERY = 0.1
_LOOKS_UNTIL_FROZEN = 50
"""A frozen process may hold SQLite's only write lock, so the database cannot be asked whether it lives."""
_SHORT_LIFE = 2.0
_LONGEST_PAUSE = 10.0
_STARTING = 30.0
"""A child that exits with an error within this many seconds has failed to start."""
_MOST_FAILED_STARTS = 3
_PATIENCE = 10.0
_PR_SET_PDEATHSIG = 1

_log = logging.getLogger("softroute.supervisor")


@dataclass
class Child:
    name: str
    command: Sequence[str]
    on_death: Callable[[int, str], None] = lambda pid, cause: None
    inherits: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = None
    due: float = 0.0
    """When it started, or may start."""
    pause: float = 0.0
    frozen_looks: int = 0
    failed_starts: int = 0


class Supervisor:
    """Services stop in the order given, so that those that others need can come last."""

    def __init__(self, *tiers: Sequence[Child]) -> None:
        self._tiers = tiers
        self._stopping = False

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)
        return self

    def __exit__(self, *_: object) -> None:
        for tier in self._tiers:
            processes = [child.process for child in tier if child.process]
            deadline = time.monotonic() + _PATIENCE
            for process in processes:
                process.terminate()
                process.send_signal(signal.SIGCONT)
            for process in processes:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(deadline - time.monotonic(), 0))
                process.kill()
                process.wait()

    def run(self, until: Callable[[], bool] = lambda: False) -> bool:
        """Watch over the children until `until` holds. False if a signal came first."""
        while not self._stopping:
            for tier in reversed(self._tiers):
                for child in tier:
                    _check_on(child)
            if until():
                return True
            time.sleep(_LOOK_EVERY)
        return False

    def _stop(self, *_: object) -> None:
        self._stopping = True


def _check_on(child: Child) -> None:
    if child.process is None:
        if time.monotonic() >= child.due:
            child.due = time.monotonic()
            child.frozen_looks = 0
            child.process = subprocess.Popen(
                child.command, stdin=subprocess.DEVNULL, pass_fds=child.inherits, preexec_fn=_die_with_parent
            )
    elif (code := child.process.poll()) is not None:
        pid = child.process.pid
        child.process = None
        cause = f"exited with status {code}" if code >= 0 else f"was killed by signal {-code}"
        cause = "froze" if child.frozen_looks >= _LOOKS_UNTIL_FROZEN else cause
        lived = time.monotonic() - child.due
        child.failed_starts = child.failed_starts + 1 if code > 0 and lived < _STARTING else 0
        if child.failed_starts >= _MOST_FAILED_STARTS:
            raise CommandError(
                f"the {child.name} failed to start {_MOST_FAILED_STARTS} times in a row: it {cause}"
            )
        _log.warning("the %s (process %d) %s, and is started again", child.name, pid, cause)
        child.pause = min(2 * child.pause + _LOOK_EVERY, _LONGEST_PAUSE) if lived < _SHORT_LIFE else 0
        child.due = time.monotonic() + child.pause
        child.on_death(pid, cause)
    else:
        frozen = psutil.Process(child.process.pid).status() == psutil.STATUS_STOPPED
        child.frozen_looks = child.frozen_looks + 1 if frozen else 0
        if child.frozen_looks >= _LOOKS_UNTIL_FROZEN:
            child.process.kill()


_libc = ctypes.CDLL(None) if sys.platform == "linux" else None


def _die_with_parent() -> None:
    """Have the system end this child if its supervisor is killed outright, where the system can do that."""
    if _libc:
        _libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
