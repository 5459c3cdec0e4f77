"""Rows as the models that the service gives out. A document that cannot be read never spoils a list."""

from typing import Any

from softroute.model.options import Options, Rules
from softroute.model.plan import Notice, Summary
from softroute.model.runs import RESULTS, RunRecord, RunSpec
from softroute_resources import Delivery, Instance, Job, Run
from softroute_store.documents import load_or_none
from softroute_store.tables import InstanceRow, JobRow, RunRow, StudyRow

_UNKNOWN_RUN = RunSpec(stage="search", rules=Rules())


def instance_view(row: InstanceRow) -> Instance:
    return Instance.model_validate(_columns(row, Instance, warnings=_notices(row.warnings)))


def job_view(row: JobRow) -> Job:
    options = load_or_none(Options, row.options)
    read = {
        "options": options,
        "best": load_or_none(Summary, row.best),
        "result": load_or_none(RESULTS[options.workflow], row.result) if options else None,
    }
    unreadable = [
        Notice(code="unreadable", message=f'The job\'s "{name}" is damaged in the database, and is left out.')
        for name, document in read.items()
        if document is None and (name == "options" or getattr(row, name) is not None)
    ]
    derived = read | {
        "options": (options or Options()).model_dump(mode="json"),
        "instance_name": row.instance.name,
        "delivery": delivery_view(row),
        "progress": {"runs_done": row.runs_done, "runs_total": row.runs_total},
        "warnings": [*_notices(row.warnings), *unreadable],
    }
    return Job.model_validate(_columns(row, Job, **derived))


def run_view(row: RunRow) -> Run:
    spec = load_or_none(RunSpec, row.spec) or _UNKNOWN_RUN
    record = RunRecord.of(row.id, spec, row.seconds, load_or_none(Summary, row.summary))
    return Run.model_validate(_columns(row, Run, **dict(record)))


def delivery_view(owner: JobRow | StudyRow) -> Delivery | None:
    if not owner.webhook:
        return None
    if (row := owner.delivery) is None:
        return Delivery(status="pending", attempts=0, next_attempt_at=None, error=None)
    return Delivery.model_validate(_columns(row, Delivery, next_attempt_at=row.due_at))


def _columns(row: object, model: type[Delivery | Instance | Job | Run], **derived: Any) -> dict[str, Any]:
    return {name: getattr(row, name) for name in model.model_fields.keys() - derived} | derived


def _notices(stored: object) -> list[Notice]:
    notices = (load_or_none(Notice, document) for document in (stored if isinstance(stored, list) else ()))
    return [notice for notice in notices if notice]
