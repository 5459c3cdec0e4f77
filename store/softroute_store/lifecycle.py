"""Changes to a job that several parts make. The caller holds the job's lock."""

from collections import defaultdict

from sqlalchemy import bindparam, delete, select, update
from sqlalchemy.orm import Session

from softroute.model.gaps import gaps_to_best
from softroute.model.plan import Notice, Rank, Summary
from softroute.model.runs import RunSpec
from softroute_resources import UNFINISHED, Status
from softroute_store.database import now
from softroute_store.deliveries import record_delivery
from softroute_store.documents import dump, load_or_none
from softroute_store.metrics import observe
from softroute_store.rows import find
from softroute_store.study_views import study_view
from softroute_store.tables import CheckpointRow, JobRow, LeaseRow, RunRow, StudyRow
from softroute_store.teams import seeing_everything
from softroute_store.views import job_view

COMPILING = Notice(
    code="compiling",
    message="The solver's code for this job's rules is being compiled. That happens once, takes about a"
    " minute, and does not count against the time limit.",
)

_DROP_WORK_IN_HAND = [
    delete(table).where(table.job_id == bindparam("job")) for table in (LeaseRow, CheckpointRow)
]
_FINISHED_CELLS = select(RunRow).where(
    RunRow.job_id == bindparam("job"), RunRow.status == "succeeded", RunRow.cell.is_not(None)
)


def update_readiness(session: Session, job: JobRow) -> None:
    """A job is ready while it has a queued run and room for it, or its next round needs planning."""
    unfinished = job.runs_total - job.runs_done
    room = min(unfinished, _parallel(job)) if unfinished else 1
    is_ready = job.status in UNFINISHED and job.leased < room
    job.ready_at = (job.ready_at or now(session)) if is_ready else None


def add_warning(job: JobRow, notice: Notice) -> None:
    if dump(notice) not in job.warnings:
        job.warnings = [*job.warnings, dump(notice)]


def drop_warning(job: JobRow, notice: Notice) -> None:
    if isinstance(job.warnings, list) and dump(notice) in job.warnings:
        job.warnings = [each for each in job.warnings if each != dump(notice)]


def end(session: Session, job: JobRow, status: Status, error: str | None = None) -> None:
    """End a job.

    Its leases go, so slots that still work on it are not heard, and nothing changes it again.
    """
    job.status = status
    job.finished_at = now(session)
    job.ready_at = None
    job.leased = 0
    drop_warning(job, COMPILING)
    job.error = error and error.replace("\0", " ").encode(errors="replace").decode()[:2000]
    session.flush()
    if job.runs_done < job.runs_total:
        cancel_runs(session, job, *UNFINISHED)
    for statement in _DROP_WORK_IN_HAND:
        session.connection().execute(statement, {"job": job.id})
    _grade_cells(session, job)
    if job.started_at is not None:
        observe(session, "solving_seconds", job.finished_at - job.started_at)
        observe(session, "waiting_seconds", job.started_at - job.created_at)
    if job.webhook:
        record_delivery(job, job_view(job))
    if job.study_id:
        with seeing_everything(session):  # A key that sees everything may run a study on a team's instances.
            study = find(session, StudyRow, job.study_id, lock=True)
            if status == "failed" and study.status == "succeeded":
                study.status = "failed"
            _count_in_study(session, study, 1, job.finished_at)


def cancel_queued_jobs(session: Session, study: StudyRow) -> None:
    """End the study's jobs that no slot has begun. They have no runs or webhooks, so one update does it."""
    moment = now(session)
    queued = update(JobRow).where(JobRow.study_id == study.id, JobRow.status == "queued")
    cancelled = queued.values(status="cancelled", finished_at=moment, ready_at=None).returning(JobRow.id)
    _count_in_study(session, study, len(session.scalars(cancelled).all()), moment)


def _count_in_study(session: Session, study: StudyRow, ended: int, moment: float) -> None:
    study.unfinished -= ended
    if not study.unfinished:
        study.finished_at = moment
        if study.webhook:
            session.flush()
            record_delivery(study, study_view(session, study))


def cancel_runs(session: Session, job: JobRow, *statuses: str) -> int:
    """Cancel the job's runs that have these statuses, and give how many there were."""
    runs = update(RunRow).where(RunRow.job_id == job.id, RunRow.status.in_(statuses))
    return len(session.scalars(runs.values(status="cancelled", paused=None).returning(RunRow.id)).all())


def _parallel(job: JobRow) -> int:
    """Damaged options must not stop the job from being claimed, and so failed."""
    parallel = job.options.get("parallel") if isinstance(job.options, dict) else None
    return max(parallel, 1) if isinstance(parallel, int) else 1


def _grade_cells(session: Session, job: JobRow) -> None:
    sweeps: dict[str, list[tuple[Rank, RunRow]]] = defaultdict(list)
    for run in session.scalars(_FINISHED_CELLS, {"job": job.id}):
        if (spec := load_or_none(RunSpec, run.spec)) and (summary := load_or_none(Summary, run.summary)):
            sweeps[spec.rules.model_dump_json()].append((summary.rank(spec.rules.objective), run))
    for cells in sweeps.values():
        gaps = gaps_to_best(rank for rank, _ in cells)
        for rank, run in cells:
            run.gap = gaps[rank]
