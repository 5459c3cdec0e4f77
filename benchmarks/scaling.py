"""How time and memory grow with the size of a problem and with the number of slots."""

import json
import tempfile
import time
from contextlib import suppress
from typing import Any

import psutil

import softroute
from benchmarks import data, generated, report
from benchmarks.server import Server, seconds_of, served, solved

DELTAS = [[1e9, near / 10, (9 - near) / 10, 0.1, 0, 0, 0] for near in range(1, 9)]
SOFT = {"max_early": 15, "max_late": 15}


def construction() -> None:
    whole = softroute.read(data.folder() / "large/R1_10_4.vrp")
    seconds = []
    sweep = {"deltas": DELTAS, "widths": [10], "rollout": "route"}
    softroute.solve(whole, time_limit=0.1)
    for size in (125, 1000):
        problem = {"depots": whole.depots, "vehicles": whole.vehicles, "stops": whole.stops[:size]}
        runs = softroute.solve(problem, algorithm="irci", sweep=sweep, parallel=1).runs
        seconds.append(sum(run.seconds for run in runs if run.spec.stage == "construct"))
    report.row(
        "Construction on 125 and 1,000 stops",
        f"{seconds[0]:.2f} s, {seconds[1]:.2f} s",
        seconds[1] / seconds[0],
    )


def slots(server: Server) -> None:
    problem = softroute.read(data.folder() / "solomon/R103.txt")
    options: dict[str, Any] = {
        "algorithm": "irci",
        "sweep": {"deltas": DELTAS, "widths": list(range(10, 60, 2))},
    }
    one, two = (solved(server.client, problem, parallel=parallel, **options)[1] for parallel in (1, 2))
    began = time.perf_counter()
    softroute.solve(problem, parallel=2, on_progress=None, stop=None, **options)
    here = time.perf_counter() - began
    report.row("A sweep on one slot and on two", f"{one:.1f} s, {two:.1f} s", f"{one / two:.2f}")
    report.row("The same in-process and on the platform", f"{here:.1f} s, {two:.1f} s", f"{two / here:.2f}")


def uploads(server: Server) -> None:
    seconds = []
    for seed, size in enumerate((10_000, 1000, 10_000)):  # The first starts the reading process.
        body = json.dumps(generated.scattered(size, seed)).encode()
        began = time.perf_counter()
        server.client.upload(body)
        seconds.append(time.perf_counter() - began)
    report.row(
        "Uploading 1,000 and 10,000 stops", f"{seconds[1]:.2f} s, {seconds[2]:.2f} s", seconds[2] / seconds[1]
    )


def largest(server: Server, limit: float) -> None:
    problem = generated.scattered(10_000, round(limit) + 10)
    began = time.perf_counter()
    peak = 0

    def note_memory(_: object) -> None:
        nonlocal peak
        with suppress(psutil.NoSuchProcess):
            peak = max(
                peak,
                *(part.memory_info().rss for part in psutil.Process(server.pid).children(recursive=True)),
            )

    client = server.client
    job = client.wait(
        client.submit(client.upload(problem), soft=SOFT, time_limit=limit), on_progress=note_memory
    )
    assert job.best is not None
    times = f"{seconds_of(job):.1f} s, {time.perf_counter() - began:.1f} s with the upload"
    report.row(
        f"10,000 stops, soft, limit {limit:g} s",
        f"{times}; {job.best.unassigned} left out; {peak / 2**20:.0f} MiB",
        "",
    )


def main() -> None:
    report.header("What", "Measured", "Ratio")
    with tempfile.TemporaryDirectory() as cache:
        with served(SOFTROUTE_CACHE_DIR=cache) as first:
            cold = first.seconds_to_start
        with served(SOFTROUTE_CACHE_DIR=cache) as server:
            report.row("First start and a later one", f"{cold:.0f} s, {server.seconds_to_start:.1f} s", "")
            construction()
            slots(server)
            uploads(server)
            for limit in (30, 3):
                largest(server, limit)


if __name__ == "__main__":
    main()
