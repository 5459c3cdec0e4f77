"""Jobs as their users see them: submitting, reading, cancelling and deleting."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Select, delete, exc, exists, select
from sqlalchemy.orm import joinedload

from softroute.formats.vroom.labels import Labels
from softroute.model.faults import InputError
from softroute.model.options import GivenRoute, Options
from softroute.model.plan import Notice, Summary
from softroute_resources import UNFINISHED, Improvement, Job, Page
from softroute_store.database import Database, now
from softroute_store.documents import decompress, dump, load, load_or_none
from softroute_store.errors import ConflictError
from softroute_store.instances import add_instance
from softroute_store.lifecycle import end
from softroute_store.problems import NewInstance
from softroute_store.rows import Paging, find, new_id, page
from softroute_store.tables import ImprovementRow, InstanceRow, JobRow
from softroute_store.views import job_view

_PRUNED_AT_ONCE = 20
"""Short transactions, so that workers are not kept waiting."""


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


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def submit(self, new: NewJob) -> Job:
        """Store the job and its problem, or neither. Of requests with one key, the first makes the job."""
        try:
            return self._add(new)
        except exc.IntegrityError:
            if first := self.repeated(new.idempotency_key, new.request_digest):
                return first
            raise

    def repeated(self, idempotency_key: str | None, request_digest: str) -> Job | None:
        if idempotency_key is None:
            return None
        with self._database.reading() as session:
            row = session.scalar(select(JobRow).where(JobRow.idempotency_key == idempotency_key))
            if row and row.request_digest != request_digest:
                raise InputError("this Idempotency-Key was first used with another body", "Idempotency-Key")
            return job_view(row) if row else None

    def get(self, job_id: str) -> Job:
        with self._database.reading() as session:
            return job_view(find(session, JobRow, job_id))

    def labels(self, job_id: str) -> Labels | None:
        """None unless its problem came as a VROOM request."""
        with self._database.reading() as session:
            stored = find(session, JobRow, job_id).labels
        return None if stored is None else load(Labels, decompress(stored, "labels"))

    def page(self, paging: Paging, **equal: str | None) -> Page[Job]:
        """Newest first, of those whose columns are as in `equal`."""
        query = select(JobRow).filter_by(
            **{name: value for name, value in equal.items() if value is not None}
        )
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

    def cancel(self, job_id: str) -> Job:
        """A job that has ended stays as it is."""
        with self._database.writing() as session:
            job = find(session, JobRow, job_id, lock=True)
            if job.status in UNFINISHED:
                end(session, job, "cancelled")
            return job_view(job)

    def delete(self, job_id: str) -> None:
        with self._database.writing() as session:
            if find(session, JobRow, job_id, lock=True).status in UNFINISHED:
                raise ConflictError("the job is unfinished: cancel it first")
            session.execute(delete(JobRow).where(JobRow.id == job_id))

    def prune(self, older_than: float) -> tuple[int, int]:
        """Delete jobs that ended over so many seconds ago, and unused instances as old. Gives how many."""
        with self._database.reading() as session:
            before = now(session) - older_than
        unused = ~exists().where(JobRow.instance_id == InstanceRow.id)
        jobs = self._prune(JobRow, select(JobRow.id).where(JobRow.finished_at < before))
        return jobs, self._prune(
            InstanceRow, select(InstanceRow.id).where(InstanceRow.uploaded_at < before, unused)
        )

    def _prune(self, table: type[JobRow | InstanceRow], old: Select[Any]) -> int:
        deleted = 0
        while True:
            with self._database.writing() as session:
                locked = session.scalars(old.limit(_PRUNED_AT_ONCE).with_for_update(skip_locked=True)).all()
                if not locked:
                    return deleted
                # Asked again under the lock: an instance may just have got a job, or been uploaded again.
                still_old = delete(table).where(
                    table.id.in_(session.scalars(old.where(table.id.in_(locked))).all())
                )
                deleted += len(session.scalars(still_old.returning(table.id)).all())

    def _add(self, new: NewJob) -> Job:
        with self._database.writing() as session:
            if new.instance:
                add_instance(session, new.instance)
            instance = find(session, InstanceRow, new.instance_id, lock=True)
            job = JobRow(
                id=new_id(),
                instance=instance,
                label=new.label,
                options=dump(new.options.completed(instance.stop_count)),
                start_routes=None
                if new.start_routes is None
                else [dump(route) for route in new.start_routes],
                labels=(new.instance and new.instance.labels) or instance.labels,
                warnings=[dump(notice) for notice in new.warnings],
                idempotency_key=new.idempotency_key,
                request_digest=new.request_digest,
                status="queued",
                created_at=(moment := now(session)),
                ready_at=moment,
            )
            session.add(job)
            session.flush()
            return job_view(job)
