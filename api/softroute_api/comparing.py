"""Jobs or runs side by side, and whether that is fair."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from softroute.model.faults import InputError
from softroute.model.options import Options, Rules
from softroute.model.plan import Summary
from softroute.model.resources import Comparison, ComparisonRow
from softroute.model.runs import RunSpec
from softroute_store.store import Store

_MOST_ROWS = 100


class _Entrant(NamedTuple):
    id: str
    instance_id: str
    label: str | None
    options: dict[str, Any]
    rules: Rules | None
    summary: Summary | None


def compare(store: Store, jobs: str | None, runs: str | None) -> Comparison:
    """`jobs` or `runs` lists ids, with commas between them."""
    ids = [name.strip() for name in (jobs or runs or "").split(",") if name.strip()]
    if (jobs is None) == (runs is None) or not 0 < len(ids) <= _MOST_ROWS:
        raise InputError(
            f"give either jobs or runs, as 1 to {_MOST_ROWS} ids with commas between them", "jobs"
        )
    entrants = [_job(store, name) if jobs else _run(store, name) for name in ids]
    objective = next((entrant.rules for entrant in entrants if entrant.rules), Rules()).objective
    ranks = [entrant.summary.rank(objective) for entrant in entrants if entrant.summary]
    first = entrants[0].summary
    rows = [
        ComparisonRow(
            id=name,
            instance_id=instance_id,
            label=label,
            options=options,
            summary=summary,
            difference={key: value - getattr(first, key) for key, value in summary}
            if summary and first
            else None,
            rank=1 + sum(other < summary.rank(objective) for other in ranks) if summary else None,
        )
        for name, instance_id, label, options, _, summary in entrants
    ]
    notes = list(_obstacles(entrants))
    return Comparison(rows=rows, comparable=not notes, notes=notes)


def _job(store: Store, job_id: str) -> _Entrant:
    job = store.jobs.get(job_id)
    rules = None
    if job.best_run_id:
        own = Options.model_validate(job.options)
        rules = _in_force(store.runs.get(job.best_run_id)[1])
        rules = rules.model_copy(update={"max_vehicles": own.max_vehicles, "objective": own.ranking})
    return _Entrant(job.id, job.instance_id, job.label, job.options, rules, job.best)


def _run(store: Store, run_id: str) -> _Entrant:
    run, spec = store.runs.get(run_id)
    job = store.jobs.get(run.job_id)
    options = (
        job.options | spec.rules.model_dump(mode="json") | run.model_dump(include={"stage", "delta", "width"})
    )
    return _Entrant(run.id, job.instance_id, job.label, options, _in_force(spec), run.summary)


def _in_force(spec: RunSpec) -> Rules:
    """Rules that come to the same are written the same."""
    max_wait = None if spec.rules.max_wait == "unlimited" else spec.rules.max_wait
    return spec.rules.model_copy(
        update={"soft": spec.rules.soft if spec.is_soft else False, "max_wait": max_wait}
    )


def _obstacles(entrants: list[_Entrant]) -> Iterator[str]:
    if len({entrant.instance_id for entrant in entrants}) > 1:
        yield "They solve different instances."
    rules = [entrant.rules for entrant in entrants if entrant.rules]
    for name in Rules.model_fields:
        if any(getattr(other, name) != getattr(rules[0], name) for other in rules):
            yield f"Their rules differ in {'the soft terms' if name == 'soft' else name}."
    yield from (
        f'"{entrant.label or entrant.id}" has no plan.' for entrant in entrants if entrant.summary is None
    )
