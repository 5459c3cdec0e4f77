"""The public problems and published results, in the folder that SOFTROUTE_BENCHMARK_DATA names."""

import json
import os
import re
from pathlib import Path
from typing import Any

import softroute
from softroute.model.travel import Rounding

_SOLUTION_SCALES = {"fleets/PR": 1e-3, "fleets/X": 100, "releases/": 0.1}
"""Some collections scale the costs of their plans differently from their problems'."""
_ROUNDINGS: dict[str, Rounding] = {
    "large": "dimacs",
    "releases": "dimacs",
    "alternatives": "nearest",
    "huge": "nearest",
}


def folder() -> Path:
    if not (path := os.environ.get("SOFTROUTE_BENCHMARK_DATA")):
        raise SystemExit("Set SOFTROUTE_BENCHMARK_DATA: docs/benchmarks.md says what the folder holds.")
    return Path(path)


def published() -> dict[str, Any]:
    return dict(json.loads((folder() / "published.json").read_text()))


def collection(name: str) -> list[softroute.Problem]:
    rounding = _ROUNDINGS.get(name, "none")
    paths = sorted(path for path in (folder() / name).iterdir() if path.suffix in (".txt", ".vrp"))
    return [softroute.read(path, rounding=rounding).model_copy(update={"name": path.stem}) for path in paths]


def best_known(name: str) -> float | None:
    path = next(folder().glob(f"*/{name}.sol"), None)
    if not (path and (cost := re.search(r"Cost:?\s+([\d.]+)", path.read_text()))):
        return None
    full_name = f"{path.parent.name}/{name}"
    scale = next((scale for prefix, scale in _SOLUTION_SCALES.items() if full_name.startswith(prefix)), 1)
    return round(float(cost[1]) * scale, 3)
