"""Compiling the kernels of rare rules in a process of its own, so that no slot has to wait for them."""

import fcntl
import os
import subprocess
import sys
from collections.abc import Sequence

from softroute.compiling.caching import cache_folder, make_writable
from softroute.workflows import warm_up

_NICENESS = 10


class BackgroundCompiler:
    """A process that compiles the builds with these names, or without any all that are missing.

    One of each kind runs at a time among the slots that share a folder of kernels. So a job that waits for a
    few does not wait for all.
    """

    def __init__(self, names: Sequence[str] = ()) -> None:
        self._names = names
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def has_ended(self) -> bool:
        return self._process is not None and not self.is_running

    def start(self) -> None:
        """Start the process, unless that has been done or another of its kind is running."""
        if self._process:
            return
        make_writable(folder := cache_folder("search"))
        with (folder / ("wanted.lock" if self._names else "background.lock")).open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return
            command = sys.executable, "-P", "-m", warm_up.__name__, *self._names
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[lock.fileno()])
        os.setpriority(os.PRIO_PROCESS, self._process.pid, max(os.nice(0), _NICENESS))

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
