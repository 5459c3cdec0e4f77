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

_LOOK_EVERY = 0.1
_LOOKS_UNTIL_FROZEN = 50
"""A frozen process may hold SQLite's only write lock, so the database cannot be asked whether it lives."""
_SHORT_LIFE = 2.0
_LONGEST_PAUSE = 10.0
_PATIENCE = 10.0
_PR_SET_PDEATHSIG = 1

_log = logging.getLogger("softroute.supervisor")


@dataclass
class Part:
    name: str
    command: Sequence[str]
    on_death: Callable[[int, str], None] = lambda pid, cause: None
    inherits: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = None
    due: float = 0.0
    """When it started, or may start."""
    pause: float = 0.0
    frozen_looks: int = 0


class Supervisor:
    """Parts stop in the order given, so that those that others need can come last."""

    def __init__(self, *tiers: Sequence[Part]) -> None:
        self._tiers = tiers
        self._stopping = False

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)
        return self

    def __exit__(self, *_: object) -> None:
        for tier in self._tiers:
            processes = [part.process for part in tier if part.process]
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
        """Watch over the parts until `until` holds. False if a signal came first."""
        while not self._stopping:
            for tier in reversed(self._tiers):
                for part in tier:
                    _tend(part)
            if until():
                return True
            time.sleep(_LOOK_EVERY)
        return False

    def _stop(self, *_: object) -> None:
        self._stopping = True


def _tend(part: Part) -> None:
    if part.process is None:
        if time.monotonic() >= part.due:
            part.due = time.monotonic()
            part.frozen_looks = 0
            part.process = subprocess.Popen(
                part.command, stdin=subprocess.DEVNULL, pass_fds=part.inherits, preexec_fn=_die_with_parent
            )
    elif (code := part.process.poll()) is not None:
        pid = part.process.pid
        part.process = None
        cause = f"exited with status {code}" if code >= 0 else f"was killed by signal {-code}"
        cause = "froze" if part.frozen_looks >= _LOOKS_UNTIL_FROZEN else cause
        _log.warning("the %s (process %d) %s, and is started again", part.name, pid, cause)
        short_lived = time.monotonic() - part.due < _SHORT_LIFE
        part.pause = min(2 * part.pause + _LOOK_EVERY, _LONGEST_PAUSE) if short_lived else 0
        part.due = time.monotonic() + part.pause
        part.on_death(pid, cause)
    else:
        frozen = psutil.Process(part.process.pid).status() == psutil.STATUS_STOPPED
        part.frozen_looks = part.frozen_looks + 1 if frozen else 0
        if part.frozen_looks >= _LOOKS_UNTIL_FROZEN:
            part.process.kill()


_libc = ctypes.CDLL(None) if sys.platform == "linux" else None


def _die_with_parent() -> None:
    """Even a supervisor that is killed outright takes its parts along, where the system can do that."""
    if _libc:
        _libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
