"""Compiling the kernels of rare rules in a process of its own, so that no slot has to wait for them."""

import fcntl
import os
import subprocess
import sys

from softroute.compiling.caching import cache_folder, make_writable
from softroute.workflows import warm_up

_NICENESS = 10


class BackgroundCompiler:
    """Starts the compiling process.

    Only one runs at a time among the slots that share a folder of kernels.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def has_ended(self) -> bool:
        """Whether this slot's process has run. What is still missing then is not worth waiting for."""
        return self._process is not None and self._process.poll() is not None

    def start(self) -> None:
        """Have everything compiled that is missing, unless that has been begun."""
        if self._process:
            return
        make_writable(folder := cache_folder("search"))
        with (folder / "background.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return
            command = sys.executable, "-P", "-m", warm_up.__name__
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[lock.fileno()])
        os.setpriority(os.PRIO_PROCESS, self._process.pid, max(os.nice(0), _NICENESS))

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
