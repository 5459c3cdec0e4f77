"""What a heavy job costs the others: their waiting, the server's memory, and the disk.

python -m benchmarks.footprint [slots] [matrix] [storage] [--python PYTHON_OF_A_RELEASE]
"""

import argparse
import json
import re
import sqlite3
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil

from benchmarks import generated, report
from benchmarks.load import TINY
from benchmarks.server import served

ENDLESS: dict[str, Any] = TINY | {"sweep": TINY["sweep"] | {"widths": [2000], "rollout": "full"}}
PLACES = 3000


def seconds_for(action: Callable[[], object]) -> str:
    began = time.perf_counter()
    action()
    return f"{time.perf_counter() - began:.1f} s"


def slots(python: str) -> None:
    with served(1, python) as server:
        client = server.client
        large = client.upload(generated.scattered(2000, 0))
        small = client.upload(generated.scattered(5, 0))

        def tiny_job() -> None:
            client.wait(client.submit(small, **TINY))

        report.row("A tiny job on an idle slot", seconds_for(tiny_job))
        endless = [client.submit(large, seed=seed, **ENDLESS) for seed in range(4)]
        time.sleep(6)
        report.row("Behind four endless sweeps of 2,000 stops", seconds_for(tiny_job))
        for job in endless[1:]:
            client.cancel(job)
        time.sleep(3)
        client.cancel(endless[0])
        report.row("Just after they are cancelled", seconds_for(tiny_job))
        limited = seconds_for(lambda: client.wait(client.submit(large, time_limit=3, **ENDLESS)))
        report.row("Such a sweep with a limit of 3 s", limited)


def matrix(python: str) -> None:
    """Measure a problem that has both matrices, with legs that differ by direction."""
    random = np.random.default_rng(0)
    problem: dict[str, Any] = generated.scattered(PLACES - 1, 0)
    x, y = np.array([(place["x"], place["y"]) for place in problem["depots"] + problem["stops"]]).T
    direct = np.hypot(x - x[:, None], y - y[:, None])
    problem["travel"] = {
        name: np.round(direct * random.uniform(0.9, 1, direct.shape), 3).tolist()
        for name in ("distances", "durations")
    }
    body = json.dumps(problem).encode()
    with (
        served(2, python) as server,
        httpx.Client(base_url=server.client.url, trust_env=False, timeout=120) as web,
    ):
        client = server.client
        report.row(f"Uploading two matrices of {PLACES:,} places", seconds_for(lambda: client.upload(body)))
        job = client.wait(client.submit(next(client.instances()), time_limit=5))
        paths = f"/instances/{job.instance_id}", f"/jobs/{job.id}", f"/v1/jobs/{job.id}/solution?format=csv"
        pages = seconds_for(lambda: [web.get(path).raise_for_status() for path in paths])
        report.row("Its page, its job's page and the CSV", pages)
        peak = max(map(_peak_mebibytes, psutil.Process(server.pid).children(recursive=True)))
        report.row("The largest process, from upload to export", f"{peak:.0f} MiB")


def _peak_mebibytes(process: psutil.Process) -> float:
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(kibibytes) / 1024


def storage(python: str) -> None:
    with served(2, python) as server:
        instance = server.client.upload(generated.scattered(1000, 0))
        before = _bytes_in_use(server.folder)
        server.client.wait(server.client.submit(instance, time_limit=300))
        report.row(
            "Stored by a five-minute job on 1,000 stops",
            f"{(_bytes_in_use(server.folder) - before) / 1e6:.2f} MB",
        )


def _bytes_in_use(folder: str) -> int:
    with closing(sqlite3.connect(Path(folder, "softroute.db"))) as database:
        pages, free, size = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
    return int((pages - free) * size)


def main() -> None:
    parts = {part.__name__: part for part in (slots, matrix, storage)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--python", default=sys.executable)
    arguments = parser.parse_args()
    report.header("What", "Measured")
    for name in arguments.parts:
        parts[name](arguments.python)


if __name__ == "__main__":
    main()
