"""A job's runs as a table, for statistics of one's own."""

from collections.abc import Iterable
from typing import Any

from softroute.model.plan import Summary
from softroute.model.runs import RunRecord

_WEIGHTS = [f"d{number}" for number in range(7)]


def run_table(runs: Iterable[RunRecord]) -> list[list[Any]]:
    """List the columns' names, and then a row for each run. Only cells of the sweep have Δ and W."""
    header = [
        "run_id",
        "stage",
        "goal",
        "rules",
        *_WEIGHTS,
        "width",
        "seed",
        "seconds",
        *Summary.model_fields,
    ]
    rows = (
        [
            *(run.id, run.stage, run.goal, run.rules),
            *(run.delta or [None] * len(_WEIGHTS)),
            *(run.width, run.seed, run.seconds),
            *(getattr(run.summary, name, None) for name in Summary.model_fields),
        ]
        for run in runs
    )
    return [header, *rows]
