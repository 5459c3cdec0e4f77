"""Jobs as their users see them: submitting, reading, cancelling and deleting."""

import sys
from collections.abc import Collection
from functools import partial
from typing import NamedTuple

from sqlalchemy import delete, exists, func, select
from sqlalchemy.orm import Session, joinedload

from softroute.formats.vroom.labels import Labels
from softroute.model.faults import InputError
from softroute.model.live import Change
from softroute.model.options import GivenRoute, Options, Rules
from softroute.model.plan import Notice, Plan, Summary
from softroute.model.runs import RunSpec, Solved
from softroute_resources import UNFINISHED, Improvement, Job, Page
from softroute_store.database import Database, frees_room, now
from softroute_store.documents import compress, decompress, dump, load, load_or_none
from softroute_store.errors import ConflictError, QuotaError
from softroute_store.instances import add_instance
from softroute_store.lifecycle import end
from softroute_store.plans import PackedPlan, set_plan
from softroute_store.problems import NewInstance
from softroute_store.rows import Paging, find, first_with_key, new_id, once, page
from softroute_store.tables import DayRow, ImprovementRow, InstanceRow, JobRow, LinkRow, ReplanRow, RunRow
from softroute_store.teams import own_key, refuse_if_in_foreign_study, team_of
from softroute_store.views import job_view

NO_QUOTA = sys.maxsize


class NewReplan(NamedTuple):
    day_id: str
    entries: int
    change: Change


class NewJob(NamedTuple):
    instance_id: str
    options: Options
    instance: NewInstance | None = None
    """If the problem came with the job."""
    label: str | None = None
    start_routes: list[GivenRoute] | None = None
    warnings: tuple[Notice, ...] = ()
    idempotency_key: str | None = None
    request_digest: str = ""
    based_on: str | None = None
    based_on_run: str | None = None
    webhook: str | None = None
    replan: NewReplan | None = None
    in_background: bool = False


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def submit(self, new: NewJob, quota: int = NO_QUOTA) -> Job:
        """Store the job and its problem, or neither. Of requests with one key, the first makes the job."""
        return once(
            partial(self._add, new, quota), partial(self.repeated, new.idempotency_key, new.request_digest)
        )

    def repeated(self, idempotency_key: str | None, request_digest: str) -> Job | None:
        if idempotency_key is None:
            return None
        with self._database.reading() as session:
            row = first_with_key(session, JobRow, idempotency_key, request_digest)
            return job_view(row) if row else None

    def get(self, job_id: str) -> Job:
        with self._database.reading() as session:
            return job_view(find(session, JobRow, job_id))

    def is_foreign_to(self, job_id: str, instance_id: str) -> bool:
        """Whether the instance belongs to a team that cannot see the job."""
        with self._database.reading() as session:
            return find(session, InstanceRow, instance_id).team not in (
                "",
                find(session, JobRow, job_id).team,
            )

    def is_replaced(self, job_id: str) -> bool:
        """Whether a newer plan for the same problem has been sent to the drivers."""
        with self._database.reading() as session:
            job = find(session, JobRow, job_id)
            newer = select(JobRow.id).where(
                JobRow.team == job.team,
                JobRow.instance_id == job.instance_id,
                JobRow.serial > job.serial,
                exists().where(LinkRow.job_id == JobRow.id),
            )
            return session.scalar(newer.limit(1)) is not None

    def labels(self, job_id: str) -> Labels | None:
        """Give what the job's VROOM request calls things, or None if its problem came another way."""
        with self._database.reading() as session:
            stored = find(session, JobRow, job_id).labels
        return None if stored is None else load(Labels, decompress(stored, "labels"))

    def page(self, paging: Paging, *, with_studies: bool = True, **equal: str | None) -> Page[Job]:
        """List the jobs whose columns are as in `equal`, newest first, with or without those of studies."""
        query = select(JobRow).filter_by(
            **{name: value for name, value in equal.items() if value is not None}
        )
        query = query if with_studies else query.where(JobRow.study_id.is_(None))
        with self._database.reading() as session:
            return page(
                session,
                query.options(joinedload(JobRow.instance)),
                JobRow.serial,
                paging,
                job_view,
                newest_first=True,
            )

    def improvements(self, job_id: str, after: int = 0) -> list[Improvement]:
        query = select(ImprovementRow).where(ImprovementRow.job_id == job_id, ImprovementRow.serial > after)
        with self._database.reading() as session:
            return [
                Improvement(number=row.serial, seconds=row.seconds, run_id=row.run_id, summary=summary)
                for row in session.scalars(query.order_by(ImprovementRow.serial))
                if (summary := load_or_none(Summary, row.summary))
            ]

    def unfinished_among(self, job_ids: Collection[str]) -> set[str]:
        with self._database.reading() as session:
            return set(session.scalars(select(JobRow.id).where(JobRow.status == "running"))) & set(job_ids)

    @frees_room
    def cancel(self, job_id: str) -> Job:
        """A job that has ended stays as it is."""
        with self._database.writing() as session:
            job = find(session, JobRow, job_id, lock=True)
            if job.status in UNFINISHED:
                end(session, job, "cancelled")
            return job_view(job)

    @frees_room
    def delete(self, job_id: str) -> None:
        with self._database.writing() as session:
            if find(session, JobRow, job_id, lock=True).status in UNFINISHED:
                raise ConflictError("the job is unfinished: cancel it first")
            refuse_if_in_foreign_study(session, JobRow.id == job_id)
            session.execute(delete(JobRow).where(JobRow.id == job_id))

    @frees_room
    def delete_with_its_instance(self, job_id: str) -> None:
        """Delete a job that has ended, and its instance unless another job has that too."""
        with self._database.writing() as session:
            instance = find(session, InstanceRow, find(session, JobRow, job_id).instance_id, lock=True)
            session.execute(delete(JobRow).where(JobRow.id == job_id))
            is_used = exists().where(JobRow.instance_id == instance.id)
            session.execute(delete(InstanceRow).where(InstanceRow.id == instance.id, ~is_used))

    def keep(self, new: NewJob, plan: Plan, proven_min_vehicles: int) -> Job:
        """Store a plan that was made by hand, as a job that has succeeded. The plan must be valid."""
        adding = partial(self._keep, new, plan, proven_min_vehicles)
        return once(adding, partial(self.repeated, new.idempotency_key, new.request_digest))

    def _keep(self, new: NewJob, plan: Plan, proven_min_vehicles: int) -> Job:
        packed = PackedPlan.of(plan)
        rules = Rules(**new.options.rule_fields)
        is_soft = rules.soft is not False and (bool(rules.soft) or bool(plan.summary.violations))
        with self._database.writing() as session:
            job = add_job(session, new, find(session, InstanceRow, new.instance_id, lock=True))
            spec = dump(RunSpec(stage="improve", rules=rules, is_soft=is_soft, goal="repair"))
            run = RunRow(id=new_id(), job_id=job.id, number=0, spec=spec, status="succeeded", seconds=0)
            session.flush()
            session.add(run)
            set_plan(session, run, packed)
            job.runs_total = job.runs_done = 1
            job.best = packed.summary
            job.best_run_id = run.id
            job.result = dump(Solved(run_id=run.id, proven_min_vehicles=proven_min_vehicles))
            end(session, job, "succeeded")
            return job_view(job)

    def _add(self, new: NewJob, quota: int) -> Job:
        with self._database.writing() as session:
            check_quota(session, 1, quota)
            instance_id = add_instance(session, new.instance)[0] if new.instance else new.instance_id
            job = add_job(session, new, find(session, InstanceRow, instance_id, lock=True))
            session.flush()
            if new.replan:
                day_id, entries, change = new.replan
                day = find(session, DayRow, day_id, lock=True)
                session.add(
                    ReplanRow(job_id=job.id, day_id=day.id, entries=entries, change=compress(dump(change)))
                )
            return job_view(job)


def add_job(session: Session, new: NewJob, instance: InstanceRow) -> JobRow:
    """The caller holds the instance's lock."""
    moment = now(session)
    job = JobRow(
        id=new_id(),
        instance=instance,
        team=instance.team,
        label=new.label,
        options=dump(new.options.completed(instance.stop_count)),
        start_routes=None if new.start_routes is None else [dump(route) for route in new.start_routes],
        labels=(new.instance and new.instance.labels) or instance.labels,
        warnings=[dump(notice) for notice in new.warnings],
        idempotency_key=own_key(session, new.idempotency_key),
        request_digest=new.request_digest,
        based_on=new.based_on,
        based_on_run=new.based_on_run,
        webhook=new.webhook,
        in_background=new.in_background,
        status="queued",
        created_at=moment,
        ready_at=moment,
    )
    session.add(job)
    return job


def check_quota(session: Session, more: int, quota: int) -> None:
    """Refuse `more` jobs if they would take a team past its quota. Other keys have none."""
    if not team_of(session):
        return
    if more > quota:
        raise InputError(
            f"that makes {more:,} jobs; max_unfinished_jobs allows a team {quota:,}", code="over_limit"
        )
    unfinished = session.scalar(select(func.count(JobRow.id)).where(JobRow.status.in_(UNFINISHED))) or 0
    if unfinished + more > quota:
        raise QuotaError(
            f"your team has {unfinished:,} unfinished jobs, and max_unfinished_jobs allows {quota:,}:"
            " wait for some to end, or cancel them"
        )
