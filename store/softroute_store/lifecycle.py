"""Changes to a job that several parts make. The caller holds the job's lock."""

import json
from collections import defaultdict

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from softroute.model.plan import Rank, Summary
from softroute.model.resources import UNFINISHED, Status
from softroute_store.database import now
from softroute_store.tables import JobRow, LeaseRow, RunRow, TrailRow
from softroute_store.tallies import observe


def update_readiness(session: Session, job: JobRow) -> None:
    """A job is ready while it has a queued run and room for it, or its next round needs planning."""
    unfinished = job.runs_total - job.runs_done
    room = min(unfinished, job.options["parallel"]) if unfinished else 1
    job.ready_at = (job.ready_at or now(session)) if job.status in UNFINISHED and job.leased < room else None


def end(session: Session, job: JobRow, status: Status, error: str | None = None) -> None:
    """From here on nothing changes the job: its leases go, so slots that still work on it are not heard."""
    job.status = status
    job.finished_at = now(session)
    job.ready_at = None
    job.leased = 0
    job.error = error and error.replace("\0", " ").encode(errors="replace").decode()[:2000]
    session.execute(
        update(RunRow)
        .where(RunRow.job_id == job.id, RunRow.status.in_(UNFINISHED))
        .values(status="cancelled")
    )
    for table in (LeaseRow, TrailRow):
        session.execute(delete(table).where(table.job_id == job.id))
    _grade_cells(session, job)
    if job.started_at is not None:
        observe(session, "solving_seconds", job.finished_at - job.started_at)
        observe(session, "waiting_seconds", job.started_at - job.created_at)


def _grade_cells(session: Session, job: JobRow) -> None:
    finished = select(RunRow).where(
        RunRow.job_id == job.id, RunRow.status == "succeeded", RunRow.cell.is_not(None)
    )
    sweeps: dict[str, list[tuple[Rank, RunRow]]] = defaultdict(list)
    for run in session.scalars(finished):
        rules = run.spec["rules"]
        sweeps[json.dumps(rules)].append((Summary.model_validate(run.summary).rank(rules["objective"]), run))
    for cells in sweeps.values():
        best = min(rank for rank, _ in cells)
        for rank, run in cells:
            run.gap = next(
                (
                    (own - least) / (least or own)
                    for own, least in zip(rank, best, strict=True)
                    if own != least
                ),
                0,
            )
