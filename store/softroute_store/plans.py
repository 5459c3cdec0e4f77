"""Stored plans: each distinct plan of a job once, with its visits as columns. They read back exactly."""

import hashlib
from itertools import islice
from typing import Any, NamedTuple, Self

from sqlalchemy import delete, exists
from sqlalchemy.orm import Session

from softroute.model.plan import Plan
from softroute_store import documents
from softroute_store.database import upsert
from softroute_store.errors import UnreadableError
from softroute_store.tables import Document, PlanRow, RunRow


class PackedPlan(NamedTuple):
    """A plan made ready to store, which takes time and needs no database."""

    digest: str
    content: bytes
    summary: Document

    @classmethod
    def of(cls, plan: Plan) -> Self:
        content = documents.compress(_as_columns(documents.dump(plan)))
        return cls(hashlib.sha256(content).hexdigest()[:32], content, documents.dump(plan.summary))


def set_plan(session: Session, run: RunRow, plan: PackedPlan) -> None:
    """The run's last plan goes, unless another run has it too. The caller holds the job's lock."""
    replaced = run.plan_digest
    run.plan_digest = plan.digest
    run.summary = plan.summary
    row = {"job_id": run.job_id, "digest": plan.digest, "plan": plan.content}
    session.connection().execute(upsert(session, PlanRow).on_conflict_do_nothing(), row)
    if replaced not in (None, plan.digest):
        session.flush()
        in_use = exists().where(RunRow.job_id == run.job_id, RunRow.plan_digest == replaced)
        session.execute(
            delete(PlanRow).where(PlanRow.job_id == run.job_id, PlanRow.digest == replaced, ~in_use)
        )


def unpack_plan(content: bytes) -> Plan:
    document = documents.decompress(content, "plan")
    try:
        # Format 1 has no columns.
        return documents.load(Plan, _as_rows(document) if "visits" in document else document)
    except (ValueError, TypeError, LookupError) as error:
        raise UnreadableError("plan", error) from error


def _as_columns(plan: Document) -> Document:
    visits = [_without_derived(visit) for route in plan["routes"] for visit in route["visits"]]
    names = dict.fromkeys(name for visit in visits for name in visit)
    return plan | {
        "routes": [route | {"visits": len(route["visits"])} for route in plan["routes"]],
        "visits": {name: [visit.get(name) for visit in visits] for name in names},
    }


def _as_rows(stored: Document) -> Document:
    columns = stored.pop("visits")
    visits = (
        _with_derived(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
    )
    return stored | {"routes": [r | {"visits": list(islice(visits, r["visits"]))} for r in stored["routes"]]}


def _without_derived(visit: dict[str, Any]) -> dict[str, Any]:
    """Times that follow exactly from the others are left out: they are the part that does not compress."""
    service = round(visit["end"] - visit["start"], 6)
    derived = {
        "start": visit["arrival"],
        "end": visit["start"] + service,
        "wait": visit["start"] - visit["arrival"],
    }
    return (
        visit | {"service": service} | {name: None for name, time in derived.items() if visit[name] == time}
    )


def _with_derived(visit: dict[str, Any]) -> dict[str, Any]:
    if visit["start"] is None:
        visit["start"] = visit["arrival"]
    if visit["end"] is None:
        visit["end"] = visit["start"] + visit["service"]
    if visit["wait"] is None:
        visit["wait"] = visit["start"] - visit["arrival"]
    return visit
