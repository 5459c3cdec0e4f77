"""Jobs or runs side by side, and whether that is fair."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from softroute.model.faults import InputError
from softroute.model.options import Options, Rules
from softroute.model.plan import Summary
from softroute_resources import Comparison, ComparisonRow
from softroute_store.store import Store

_MOST_ROWS = 100


class _Entry(NamedTuple):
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
    entries = [_job(store, name) if jobs else _run(store, name) for name in ids]
    objective = next((entry.rules for entry in entries if entry.rules), Rules()).objective
    ranks = [entry.summary.rank(objective) for entry in entries if entry.summary]
    first = entries[0].summary
    rows = [
        ComparisonRow(
            id=name,
            instance_id=instance_id,
            label=label,
            options=options,
            summary=summary,
            difference=_difference(summary, first) if summary and first else None,
            rank=1 + sum(1 for other in ranks if other < summary.rank(objective)) if summary else None,
        )
        for name, instance_id, label, options, _, summary in entries
    ]
    notes = list(_differences(entries))
    return Comparison(rows=rows, comparable=not notes, notes=notes)


def _difference(summary: Summary, first: Summary) -> dict[str, float]:
    """Subtract the first summary's figures, but for those that were not yet stored when either was made."""
    return {
        key: value - getattr(first, key) for key, value in summary if None not in (value, getattr(first, key))
    }


def _job(store: Store, job_id: str) -> _Entry:
    job = store.jobs.get(job_id)
    spec = store.runs.get(job.best_run_id)[1] if job.best_run_id else None
    rules = spec.rules_of_answer(Options.model_validate(job.options)) if spec else None
    return _Entry(job.id, job.instance_id, job.label, job.options, rules, job.best)


def _run(store: Store, run_id: str) -> _Entry:
    run, spec = store.runs.get(run_id)
    job = store.jobs.get(run.job_id)
    options = (
        job.options | spec.rules.model_dump(mode="json") | run.model_dump(include={"stage", "delta", "width"})
    )
    return _Entry(run.id, job.instance_id, job.label, options, spec.rules_in_force, run.summary)


def _differences(entries: list[_Entry]) -> Iterator[str]:
    if len({entry.instance_id for entry in entries}) > 1:
        yield "They solve different instances."
    rules = [entry.rules for entry in entries if entry.rules]
    for name in dict.fromkeys(name for other in rules for name in other.differences(rules[0])):
        yield f"Their rules differ in {name}."
    yield from (f'"{entry.label or entry.id}" has no plan.' for entry in entries if entry.summary is None)
