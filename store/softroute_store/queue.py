"""The work that slots do. Each piece is leased, and only the holder of the lease is heard.

A lease ends when its work is stored or handed back, when its heartbeat goes stale, or when the job ends.
Every method that takes a claim returns False, and changes nothing, once its lease has ended.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import delete, func, insert, select, update
from sqlalchemy.orm import Session

from softroute.model.options import MOST_SLOTS, Options
from softroute.model.plan import Plan, Rank
from softroute.model.runs import Outcome, Result, RunSpec
from softroute_store.database import Database, now, upsert
from softroute_store.lifecycle import end, update_readiness
from softroute_store.rows import find, new_id, packed
from softroute_store.slots import live_slots
from softroute_store.tables import AdvanceRow, JobRow, LeaseRow, PlanRow, RunRow, TrailRow
from softroute_store.tallies import observe

MOST_DEATHS = 3


class LeasedRun(NamedTuple):
    id: str
    number: int
    spec: RunSpec


class Claim(NamedTuple):
    """Without a `run`, the work is to plan the job's next round."""

    token: str
    job_id: str
    run: LeasedRun | None


class Brief(NamedTuple):
    """What stays the same for a job once it has started. `start_from` is given as routes."""

    instance_id: str
    options: Options


class Queue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def claim(
        self, worker: str, job_id: str | None = None, *, except_for: Sequence[str] = ()
    ) -> Claim | None:
        """Work from this job, or else from the one that has waited longest, which then goes to the back."""
        ready = select(JobRow).where(
            JobRow.ready_at.is_not(None), *(JobRow.id != other for other in except_for)
        )
        ready = ready.where(JobRow.id == job_id) if job_id else ready.order_by(JobRow.ready_at).limit(1)
        with self._database.writing() as session:
            # Slots spread over the jobs that nobody has locked, and wait only if there is none.
            job = session.scalar(ready.with_for_update(skip_locked=True)) or session.scalar(
                ready.with_for_update()
            )
            if job is None:
                return None
            if job.status == "queued":
                parallel = min(job.options["parallel"] or MOST_SLOTS, max(live_slots(session), 1))
                job.status = "running"
                job.started_at = now(session)
                job.options = job.options | {"parallel": parallel}
            claim = Claim(new_id(), job.id, _start_next_run(session, job, worker))
            run_id = claim.run.id if claim.run else None
            session.add(
                LeaseRow(
                    token=claim.token, job_id=job.id, run_id=run_id, worker=worker, heartbeat=now(session)
                )
            )
            job.leased = job.leased + 1
            job.ready_at = None
            update_readiness(session, job)
            return claim

    def brief(self, job_id: str) -> Brief:
        with self._database.reading() as session:
            job = find(session, JobRow, job_id)
            start = None if job.start_routes is None else {"routes": job.start_routes}
            return Brief(job.instance_id, Options.model_validate(job.options | {"start_from": start}))

    def beat(self, claim: Claim) -> bool:
        with self._database.writing() as session:
            beat = update(LeaseRow).where(LeaseRow.token == claim.token).values(heartbeat=now(session))
            return session.scalar(beat.returning(LeaseRow.token)) is not None

    def offer(self, claim: Claim, plan: Plan, rank: Rank) -> bool:
        """Store a run's best plan so far. `rank` orders it among the job's plans."""
        document = packed(plan.model_dump_json())
        with self._holding(claim, release=False) as (session, job):
            if job and claim.run:
                _keep_plan(session, job, session.get_one(RunRow, claim.run.id), plan, document, rank)
            return job is not None

    def finish(self, claim: Claim, outcome: Outcome, plan: Plan, rank: Rank, trail: bytes | None) -> bool:
        document = packed(plan.model_dump_json())
        with self._holding(claim, release=True) as (session, job):
            if job:
                run = session.get_one(RunRow, outcome.id)
                run.status = "succeeded"
                run.seconds = outcome.seconds
                run.score = list(outcome.score)
                run.complete = outcome.complete
                job.runs_done = job.runs_done + 1
                job.seconds = job.seconds + outcome.seconds
                _keep_plan(session, job, run, plan, document, rank)
                if trail:
                    session.add(TrailRow(job_id=job.id, number=run.number, trail=packed(trail)))
            return job is not None

    def add_round(self, claim: Claim, specs: Sequence[RunSpec]) -> bool:
        rows = [{"id": new_id(), "spec": spec.model_dump(mode="json"), "cell": _cell(spec)} for spec in specs]
        with self._holding(claim, release=True) as (session, job):
            if job:
                shared = {"job_id": job.id, "status": "queued"}
                session.execute(
                    insert(RunRow),
                    [row | shared | {"number": n} for n, row in enumerate(rows, job.runs_total)],
                )
                job.runs_total = job.runs_total + len(rows)
                job.deaths = 0
            return job is not None

    def conclude(self, claim: Claim, result: Result) -> bool:
        with self._holding(claim, release=True) as (session, job):
            if job:
                job.result = result.model_dump(mode="json")
                end(session, job, "succeeded")
            return job is not None

    def fail(self, claim: Claim, cause: str) -> bool:
        with self._holding(claim, release=True) as (session, job):
            if job:
                if claim.run:
                    session.get_one(RunRow, claim.run.id).status = "failed"
                end(session, job, "failed", cause)
            return job is not None

    def hand_back(self, claim: Claim) -> bool:
        """Give the work up unfinished, through no fault of the job's."""
        with self._holding(claim, release=True) as (session, job):
            if job and claim.run:
                session.get_one(RunRow, claim.run.id).status = "queued"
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
                job = session.scalar(select(JobRow).where(JobRow.id == job_id).with_for_update())
                if job and (lease := session.scalar(lost.where(LeaseRow.token == token).with_for_update())):
                    _count_death(session, job, lease, cause)
                    recovered.append(job_id)
        return recovered

    def ready_jobs(self) -> int:
        with self._database.reading() as session:
            return session.scalar(select(func.count()).where(JobRow.ready_at.is_not(None))) or 0

    @contextmanager
    def _holding(self, claim: Claim, *, release: bool) -> Iterator[tuple[Session, JobRow | None]]:
        """A transaction with the job locked. No job if the lease has ended."""
        with self._database.writing() as session:
            job = session.scalar(select(JobRow).where(JobRow.id == claim.job_id).with_for_update())
            ours = LeaseRow.token == claim.token
            held = (
                delete(LeaseRow).where(ours).returning(LeaseRow.token)
                if release
                else select(LeaseRow.token).where(ours)
            )
            if job is None or session.scalar(held) is None:
                yield session, None
                return
            job.leased -= release
            yield session, job
            update_readiness(session, job)


def _cell(spec: RunSpec) -> str | None:
    return json.dumps({"delta": spec.delta, "width": spec.width}) if spec.stage == "construct" else None


def _start_next_run(session: Session, job: JobRow, worker: str) -> LeasedRun | None:
    queued = select(RunRow).where(RunRow.job_id == job.id, RunRow.status == "queued").order_by(RunRow.number)
    if job.runs_done == job.runs_total or (run := session.scalar(queued.limit(1))) is None:
        return None
    run.status = "running"
    run.worker = worker
    run.attempts = run.attempts + 1
    return LeasedRun(run.id, run.number, RunSpec.model_validate(run.spec))


def _keep_plan(session: Session, job: JobRow, run: RunRow, plan: Plan, document: bytes, rank: Rank) -> None:
    placing = [*rank, run.number]
    best = job.best_rank
    if best and job.best_run_id == run.id and placing > best:
        return  # An earlier attempt of this run did better, and a job's best never gets worse.
    run.summary = plan.summary.model_dump()
    store = upsert(session, PlanRow).values(run_id=run.id, plan=document)
    session.execute(store.on_conflict_do_update(index_elements=["run_id"], set_={"plan": document}))
    if run.spec["counts"] and (best is None or placing <= best):
        job.best = run.summary
        job.best_run_id = run.id
        job.best_rank = placing
        if best is None or placing[:-1] < best[:-1]:
            seconds = now(session) - (job.started_at or 0)
            session.add(AdvanceRow(job_id=job.id, run_id=run.id, seconds=seconds, summary=run.summary))


def _count_death(session: Session, job: JobRow, lease: LeaseRow, cause: str) -> None:
    run = session.get_one(RunRow, lease.run_id) if lease.run_id else None
    work = run or job
    work.deaths = work.deaths + 1
    job.leased = job.leased - 1
    session.delete(lease)
    if run:
        run.status = "queued" if work.deaths < MOST_DEATHS else "failed"
    session.flush()
    if work.deaths < MOST_DEATHS:
        observe(session, "requeues")
        update_readiness(session, job)
    else:
        what = f"run {run.id}" if run else "planning the next runs"
        end(
            session,
            job,
            "failed",
            f"{what} lost its worker in each of {MOST_DEATHS} attempts; {lease.worker} {cause}",
        )
