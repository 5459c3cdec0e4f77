"""pyvroom beside `POST /v1/vroom`, on the same seeded requests with matrices."""

import json
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np
import vroom

from benchmarks import generated, report
from benchmarks.server import served

Json = dict[str, Any]

SIZES = (50, 100, 200, 400)
_HOUR = 3600


def request(tasks: int, seed: int) -> Json:
    """A fifth of its tasks are the ends of shipments, and a third of its jobs have a pickup."""
    problem = generated.road_like(tasks, seed)
    durations = np.array(problem.travel.durations, dtype=int)
    steps = [
        {"id": n, "location_index": n, "service": int(s.service), "time_windows": [[*map(int, s.windows[0])]]}
        for n, s in enumerate(problem.stops, 1)
    ]
    paired = tasks // 10 * 2
    ends = [{key: value for key, value in step.items() if key != "time_windows"} for step in steps[:paired]]
    van = {"start_index": 0, "end_index": 0, "capacity": [145], "time_window": [0, 45_000]}
    return {
        "vehicles": [{"id": number, **van, "costs": {"fixed": _HOUR // 2}} for number in range(tasks // 6)],
        "jobs": [
            step | {"delivery": [1 + n % 14], "pickup": [0 if n % 3 else 9]}
            for n, step in enumerate(steps[paired:])
        ],
        "shipments": [
            {"amount": [12], "pickup": a, "delivery": b} for a, b in zip(ends[::2], ends[1::2], strict=True)
        ],
        "matrices": {"car": {"durations": durations.tolist(), "distances": (10 * durations).tolist()}},
    }


def by_pyvroom(asked: Json, seconds: float) -> Json:
    """Solve with VROOM at its highest level of exploration, on one thread.

    It may end before its time is up.
    """
    with TemporaryDirectory() as folder:
        (file := Path(folder, "vroom.json")).write_text(json.dumps(asked))
        vroom.Input.from_json(file).solve(5, 1, timedelta(seconds=seconds)).to_json(file)
        return dict(json.loads(file.read_text()))


def keys_of(value: Any, path: str = "") -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from keys_of(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys_of(item, f"{path}.{key}")


def compare(seconds: float, seeds: int) -> None:
    """softroute gets the time that pyvroom took."""
    report.header(
        "Tasks", "Seed", "Seconds", "softroute", "pyvroom", "Unassigned", "Keys that softroute lacks"
    )
    ratios = []
    with served(1) as server, httpx.Client(base_url=server.client.url, trust_env=False, timeout=None) as web:
        for tasks, seed in ((tasks, seed) for tasks in SIZES for seed in range(seeds)):
            asked = request(tasks, seed)
            began = time.perf_counter()
            theirs = by_pyvroom(asked, seconds)
            taken = min(time.perf_counter() - began, seconds)
            ours = web.post("/v1/vroom", json=asked | {"options": {"l": taken}}).raise_for_status().json()
            costs, left = (
                [answer["summary"][key] for answer in (ours, theirs)] for key in ("cost", "unassigned")
            )
            ratios.append(costs[1] / costs[0])
            report.row(tasks, seed, taken, *costs, left, sorted(set(keys_of(theirs)) - set(keys_of(ours))))
    print(f"\npyvroom costs {mean(ratios) - 1:+.2%} on average.")
