"""Each cell of a sweep says what kind of run it was, and its gap is worked out anew."""

import json
from collections import defaultdict
from typing import Any

import sqlalchemy as sa
from alembic import op

from softroute.model.gaps import gaps_to_best

revision = "0007"
down_revision = "0006"

_RUNS = sa.table(
    "runs",
    *(sa.column(name) for name in ("id", "job_id", "cell", "gap")),
    *(sa.column(name, sa.JSON) for name in ("spec", "summary")),
)
_IS_A_CELL = _RUNS.c.cell.is_not(None)


def upgrade() -> None:
    connection = op.get_bind()
    change = _RUNS.update().where(_RUNS.c.id == sa.bindparam("run"))
    for job_id in connection.scalars(sa.select(_RUNS.c.job_id).where(_IS_A_CELL).distinct()).all():
        runs = connection.execute(sa.select(_RUNS).where(_RUNS.c.job_id == job_id, _IS_A_CELL)).all()
        try:
            changes = _regraded(runs)
        except (TypeError, LookupError):  # A damaged job drops out of the records, and stops no upgrade.
            changes = [{"run": run.id, "cell": run.cell, "gap": None} for run in runs]
        connection.execute(change, changes)


def _regraded(runs: Any) -> list[dict[str, Any]]:
    sweeps: dict[str, dict[str, tuple[float, ...]]] = defaultdict(dict)
    for run in runs:
        if run.gap is not None:
            levels = ("unassigned_priority", *run.spec["rules"]["objective"])
            rank = tuple(round(run.summary[level], 6) for level in levels)
            sweeps[json.dumps(run.spec["rules"], sort_keys=True)][run.id] = rank
    gaps: dict[str, float] = {}
    for ranks in sweeps.values():
        by_rank = gaps_to_best(ranks.values())
        gaps |= {run: by_rank[rank] for run, rank in ranks.items()}
    return [{"run": run.id, "cell": _cell(run.spec), "gap": gaps.get(run.id)} for run in runs]


def _cell(spec: dict[str, Any]) -> str:
    kind = {"rules": "soft" if spec["is_soft"] else "hard", "objective": spec["rules"]["objective"]}
    return json.dumps({"delta": spec["delta"], "width": spec["width"], **kind, "rollout": spec["rollout"]})
