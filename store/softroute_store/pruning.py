"""Deleting what is old."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, delete, exists, select

from softroute_store.database import Database, now
from softroute_store.tables import DayRow, DeliveryRow, InstanceRow, JobRow, StudyRow

_DAY = 86_400
_AT_ONCE = 20
"""Short transactions, so that workers are not kept waiting."""


class Pruned(NamedTuple):
    jobs: int
    instances: int


def prune(database: Database, older_than: float) -> Pruned:
    """Deletes jobs and studies that ended over so many seconds ago, and days and unused instances as old.

    A study's jobs stay as long as it does, and nothing goes whose webhook is still to be called.
    """
    with database.reading() as session:
        before = now(session) - older_than
    pending = DeliveryRow.status == "pending"
    studies = select(StudyRow.id).where(
        StudyRow.finished_at < before, ~exists().where(DeliveryRow.study_id == StudyRow.id, pending)
    )
    jobs = select(JobRow.id).where(
        JobRow.finished_at < before,
        ~exists().where(DeliveryRow.job_id == JobRow.id, pending),
        ~exists().where(StudyRow.id == JobRow.study_id),
    )
    instances = select(InstanceRow.id).where(
        InstanceRow.uploaded_at < before, ~exists().where(JobRow.instance_id == InstanceRow.id)
    )
    is_past = DayRow.date < datetime.fromtimestamp(max(before - _DAY, 0), UTC).date().isoformat()
    days = select(DayRow.id).where(
        DayRow.changed_at < before, is_past, ~exists().where(DeliveryRow.day_id == DayRow.id, pending)
    )
    delete_all(database, DayRow, days)
    delete_all(database, StudyRow, studies)
    return Pruned(delete_all(database, JobRow, jobs), delete_all(database, InstanceRow, instances))


def delete_all(
    database: Database, table: type[DayRow | JobRow | InstanceRow | StudyRow], ids: Select[Any]
) -> int:
    deleted = 0
    while True:
        with database.writing() as session:
            locked = session.scalars(ids.limit(_AT_ONCE).with_for_update(skip_locked=True)).all()
            if not locked:
                return deleted
            # Asked again under the lock: an instance may just have got a job, or been uploaded again.
            still = session.scalars(ids.where(table.id.in_(locked))).all()
            deleted += len(
                session.scalars(delete(table).where(table.id.in_(still)).returning(table.id)).all()
            )
