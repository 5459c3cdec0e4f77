"""The public problems and published results, in the folder that SOFTROUTE_BENCHMARK_DATA names."""

import json
import os
import re
from pathlib import Path
from typing import Any

import softroute
from softroute.model.travel import Rounding

_SOLUTION_SCALES = {"PR": 1e-3, "X": 100}
"""Some collections scale the costs of their plans differently from their problems'."""


def folder() -> Path:
    if not (path := os.environ.get("SOFTROUTE_BENCHMARK_DATA")):
        raise SystemExit("Set SOFTROUTE_BENCHMARK_DATA: docs/benchmarks.md says what the folder holds.")
    return Path(path)


def published() -> dict[str, Any]:
    return dict(json.loads((folder() / "published.json").read_text()))


def collection(name: str) -> list[softroute.Problem]:
    rounding: Rounding | None = "dimacs" if name == "large" else "none"
    paths = sorted(path for path in (folder() / name).iterdir() if path.suffix in (".txt", ".vrp"))
    return [softroute.read(path, rounding=rounding).model_copy(update={"name": path.stem}) for path in paths]


def best_known(name: str) -> float | None:
    path = next(folder().glob(f"*/{name}.sol"), None)
    cost = path and re.search(r"Cost:?\s+([\d.]+)", path.read_text())
    scale = next((scale for prefix, scale in _SOLUTION_SCALES.items() if name.startswith(prefix)), 1)
    return float(cost[1]) * scale if cost else None
