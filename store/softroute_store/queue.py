"""The work that slots do. Each piece is leased, and only the holder of the lease is heard.

A lease ends when its work is stored or handed back, when its heartbeat goes stale, or when the job ends.
Every method that takes a claim returns False, and changes nothing, once its lease has ended.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import bindparam, delete, insert, select, update
from sqlalchemy.orm import Session

from softroute.model.base import VERSION
from softroute.model.options import GivenRoute, Options, StartFrom
from softroute.model.plan import Notice, Plan, Rank
from softroute.model.runs import Checkpoint, PausedRun, Report, Result, RunSpec
from softroute_store.database import Database, now
from softroute_store.documents import compress, dump, load
from softroute_store.errors import UnreadableError
from softroute_store.lifecycle import COMPILING, add_warning, cancel_runs, drop_warning, end, update_readiness
from softroute_store.metrics import observe
from softroute_store.plans import PackedPlan, set_plan
from softroute_store.rows import find, new_id
from softroute_store.slots import live_slots
from softroute_store.tables import CheckpointRow, ImprovementRow, JobRow, LeaseRow, RunRow
from softroute_store.turns import READY, take_turn, waiting_besides

MOST_CRASHES = 3

_OUT_OF_TIME = Notice(
    code="max_time_limit",
    message="The job had no time limit, and was cut short at the longest that this server allows.",
)

# Each run passes through these, and building a statement takes longer than executing it.
_JOB = select(JobRow).where(JobRow.id == bindparam("job")).with_for_update()
_READY_JOB = _JOB.where(READY)
_LEASE = select(LeaseRow.token).where(LeaseRow.token == bindparam("token"))
_END_LEASE = delete(LeaseRow).where(LeaseRow.token == bindparam("token")).returning(LeaseRow.token)
_NEXT_RUN = (
    select(RunRow)
    .where(RunRow.job_id == bindparam("job"), RunRow.status == "queued")
    .order_by(RunRow.number)
    .limit(1)
)
_DROP_CHECKPOINTS = delete(CheckpointRow).where(
    CheckpointRow.job_id == bindparam("job"), CheckpointRow.number.not_in(bindparam("kept", expanding=True))
)


class LeasedRun(NamedTuple):
    id: str
    number: int
    spec: RunSpec
    paused: PausedRun | None


class Claim(NamedTuple):
    """A slot's lease on one run, or without a `run` on planning the job's next round."""

    token: str
    job_id: str
    job_seconds: float
    """Of slots, in the job's finished runs."""
    run: LeasedRun | None


class JobConfig(NamedTuple):
    """What stays the same for a job once it has started. `start_from` is given as routes."""

    instance_id: str
    options: Options


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def claim(self, worker: str, job_id: str | None = None) -> Claim | None:
        """Work from this job, or else from the one whose turn it is, which then goes to the back.

        A job whose rows cannot be read fails, and the next one is taken.
        """
        with self._database.writing() as session:
            while job := session.scalar(_READY_JOB, {"job": job_id}) if job_id else take_turn(session):
                try:
                    with session.no_autoflush:
                        return _lease(session, job, worker)
                except UnreadableError as error:
                    end(session, job, "failed", str(error))
        return None

    def job_config(self, job_id: str) -> JobConfig:
        with self._database.reading() as session:
            job = find(session, JobRow, job_id)
            options = load(Options, job.options)
            if job.start_routes is not None:
                start = StartFrom(routes=[load(GivenRoute, route) for route in job.start_routes])
                options = options.model_copy(update={"start_from": start})
            return JobConfig(job.instance_id, options)

    def beat(self, claim: Claim) -> bool:
        with self._database.writing() as session:
            beat = update(LeaseRow).where(LeaseRow.token == claim.token).values(heartbeat=now(session))
            return session.scalar(beat.returning(LeaseRow.token)) is not None

    def offer(self, claim: Claim, plan: Plan, rank: Rank) -> bool:
        """Store a run's best plan so far. `rank` orders it among the job's plans."""
        packed = PackedPlan.of(plan)
        with self._holding(claim, release=False) as (session, job):
            if job and claim.run:
                _keep_plan(session, job, claim.run, packed, rank)
            return job is not None

    def finish(
        self, claim: Claim, outcome: Report, plan: Plan | None, rank: Rank, checkpoint: Checkpoint | None
    ) -> bool:
        """A run that was cut short also ends the runs that wait behind it."""
        packed = PackedPlan.of(plan) if plan else None
        compressed = compress(dump(checkpoint)) if checkpoint else None
        with self._holding(claim, release=True) as (session, job):
            if job is None or claim.run is None:
                return False
            run = session.get_one(RunRow, claim.run.id)
            run.status = "succeeded"
            run.seconds = outcome.seconds
            run.work = outcome.work
            run.score = list(outcome.score)
            run.complete = outcome.complete
            run.paused = None
            job.runs_done += 1
            job.seconds += outcome.seconds
            if packed:
                _keep_plan(session, job, claim.run, packed, rank)
            if compressed:
                session.add(CheckpointRow(job_id=job.id, number=run.number, checkpoint=compressed))
            if outcome.was_cut_short:
                job.runs_done += cancel_runs(session, job, "queued")
                add_warning(job, _OUT_OF_TIME)
            drop_warning(job, COMPILING)
            return True

    def add_round(self, claim: Claim, specs: Sequence[RunSpec]) -> bool:
        rows = [{"id": new_id(), "spec": dump(spec), "cell": _cell(spec)} for spec in specs]
        with self._holding(claim, release=True) as (session, job):
            if job:
                shared = {"job_id": job.id, "status": "queued"}
                session.connection().execute(
                    insert(RunRow),
                    [row | shared | {"number": n} for n, row in enumerate(rows, job.runs_total)],
                )
                job.runs_total = job.runs_total + len(rows)
                job.crashes = 0
                needed = list({number for spec in specs for number in spec.checkpoints_needed})
                session.connection().execute(_DROP_CHECKPOINTS, {"job": job.id, "kept": needed})
            return job is not None

    def conclude(self, claim: Claim, result: Result) -> bool:
        with self._holding(claim, release=True) as (session, job):
            if job:
                job.result = dump(result)
                for warning in result.warnings:
                    add_warning(job, warning)
                end(session, job, "succeeded")
            return job is not None

    def fail(self, claim: Claim, cause: str) -> bool:
        with self._holding(claim, release=True) as (session, job):
            if job:
                if claim.run:
                    session.get_one(RunRow, claim.run.id).status = "failed"
                end(session, job, "failed", cause)
            return job is not None

    def hand_back(self, claim: Claim, paused: PausedRun | None = None) -> bool:
        """Give the work up unfinished, through no fault of the job's. A `paused` run goes on where it is."""
        with self._holding(claim, release=True) as (session, job):
            if job and claim.run:
                run = session.get_one(RunRow, claim.run.id)
                run.status = "queued"
                if paused:
                    run.seconds, run.work, run.paused = paused
            if job:
                job.ready_at = None
            return job is not None

    def note_compiling(self, claim: Claim) -> bool:
        """Have the job say that it waits for kernels, until a run of it has finished."""
        with self._holding(claim, release=False) as (session, job):
            if job and claim.run:
                session.get_one(RunRow, claim.run.id).attempts -= 1
                add_warning(job, COMPILING)
            return job is not None

    def recover(self, *, silent_for: float = 0, worker: str | None = None, cause: str) -> list[str]:
        """Requeue the work of lost slots, or fail a job that has lost too many. Gives the jobs' ids."""
        with self._database.reading() as session:
            lost = select(LeaseRow).where(LeaseRow.heartbeat <= now(session) - silent_for)
            lost = lost.where(LeaseRow.worker == worker) if worker else lost
            suspects = [(lease.token, lease.job_id) for lease in session.scalars(lost)]
        recovered = []
        for token, job_id in suspects:
            with self._database.writing() as session:
                job = session.scalar(_JOB, {"job": job_id})
                if job and (lease := session.scalar(lost.where(LeaseRow.token == token).with_for_update())):
                    _count_crash(session, job, lease, cause)
                    recovered.append(job_id)
        return recovered

    def has_ready_job(self, other_than: str = "") -> bool:
        with self._database.reading() as session:
            job = session.scalar(select(JobRow).where(JobRow.id == other_than)) if other_than else None
            ready = waiting_besides(job) if job else select(JobRow.id).where(READY)
            return session.scalar(ready.limit(1)) is not None

    @contextmanager
    def _holding(self, claim: Claim, *, release: bool) -> Iterator[tuple[Session, JobRow | None]]:
        """A transaction with the job locked. No job if the lease has ended."""
        with self._database.writing() as session, session.no_autoflush:
            job = session.scalar(_JOB, {"job": claim.job_id})
            held = _END_LEASE if release else _LEASE
            if job is None or session.connection().scalar(held, {"token": claim.token}) is None:
                yield session, None
                return
            if release:
                job.leased -= 1
            yield session, job
            update_readiness(session, job)


def _cell(spec: RunSpec) -> str | None:
    """Write a construction's Δ and W, and what makes runs alike, as the text that records are grouped by."""
    kind = {"rules": "soft" if spec.is_soft else "hard", "objective": spec.rules.objective}
    cell = {"delta": spec.delta, "width": spec.width, **kind, "rollout": spec.rollout}
    return json.dumps(cell) if spec.stage == "construct" else None


def _lease(session: Session, job: JobRow, worker: str) -> Claim:
    if job.status == "queued":
        options = load(Options, job.options).on_slots(max(live_slots(session), 1))
        job.status = "running"
        job.started_at = now(session)
        job.options = dump(options)
        job.version = VERSION
    elif not job.runs_done and dump(COMPILING) in job.warnings:
        job.started_at = now(session)  # It has only waited so far.
    claim = Claim(new_id(), job.id, job.seconds, _start_next_run(session, job, worker))
    run_id = claim.run.id if claim.run else None
    session.add(
        LeaseRow(token=claim.token, job_id=job.id, run_id=run_id, worker=worker, heartbeat=now(session))
    )
    job.leased += 1
    job.ready_at = None
    update_readiness(session, job)
    return claim


def _start_next_run(session: Session, job: JobRow, worker: str) -> LeasedRun | None:
    if job.runs_done == job.runs_total or (run := session.scalar(_NEXT_RUN, {"job": job.id})) is None:
        return None
    spec = load(RunSpec, run.spec)
    paused = PausedRun(run.seconds, run.work, run.paused) if run.seconds and run.paused else None
    run.status = "running"
    run.worker = worker
    if not paused:
        run.attempts += 1
    return LeasedRun(run.id, run.number, spec, paused)


def _keep_plan(session: Session, job: JobRow, run: LeasedRun, plan: PackedPlan, rank: Rank) -> None:
    placing = [*rank, run.number]
    best = job.best_rank
    if best and job.best_run_id == run.id and placing > best:
        return  # An earlier attempt of this run did better, and a job's best never gets worse.
    set_plan(session, session.get_one(RunRow, run.id), plan)
    if run.spec.counts and (best is None or placing <= best):
        job.best = plan.summary
        job.best_run_id = run.id
        job.best_rank = placing
        if best is None or placing[:-1] < best[:-1]:
            seconds = now(session) - (job.started_at or 0)
            session.add(ImprovementRow(job_id=job.id, run_id=run.id, seconds=seconds, summary=plan.summary))


def _count_crash(session: Session, job: JobRow, lease: LeaseRow, cause: str) -> None:
    run = session.get_one(RunRow, lease.run_id) if lease.run_id else None
    work = run or job
    work.crashes = work.crashes + 1
    job.leased = job.leased - 1
    session.delete(lease)
    if run:
        run.status = "queued" if work.crashes < MOST_CRASHES else "failed"
    session.flush()
    if work.crashes < MOST_CRASHES:
        observe(session, "requeues")
        update_readiness(session, job)
    else:
        what = f"run {run.id}" if run else "planning the next runs"
        end(
            session,
            job,
            "failed",
            f"{what} lost its worker in each of {MOST_CRASHES} attempts; {lease.worker} {cause}",
        )
