"""How many processor cores this process can keep busy."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(system: Path = Path("/")) -> int:
    """Count the cores that this process may run on, cut to the whole cores of a container's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.floor(min([cores, *_quotas(system)])))


def _quotas(system: Path) -> Iterator[float]:
    """Read each control group's CPU quota, in cores.

    Having none reads "max" in version 2, and -1 in version 1.
    """
    for folder in _control_groups(system):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
                if quota > 0:
                    yield quota / period


def _control_groups(system: Path) -> Iterator[Path]:
    """The folders of this process's groups, and of those that they lie in."""
    with suppress(OSError):
        for line in (system / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (system / "sys/fs/cgroup" / controllers / path for path in (group, *group.parents))
