"""Stored problems."""

import hashlib
import zlib
from typing import NamedTuple, Self

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute.model.resources import UNFINISHED, Instance, Page
from softroute_store.database import Database, now, upsert
from softroute_store.errors import ConflictError
from softroute_store.rows import Paging, find, instance_view, packed, page
from softroute_store.tables import InstanceRow, JobRow


class NewInstance(NamedTuple):
    """A problem made ready to store, which takes time and needs no database."""

    id: str
    name: str | None
    stop_count: int
    warnings: list[Notice]
    problem: bytes

    @classmethod
    def of(cls, problem: Problem, warnings: list[Notice]) -> Self:
        document = problem.model_dump_json(exclude_none=True).encode()
        return cls(
            hashlib.sha256(document).hexdigest()[:24],
            problem.name,
            len(problem.stops),
            warnings,
            packed(document),
        )


def add_instance(session: Session, new: NewInstance) -> bool:
    """False if it was there already."""
    values = new._asdict() | {
        "warnings": [notice.model_dump() for notice in new.warnings],
        "created_at": now(session),
    }
    insert = upsert(session, InstanceRow).values(values).on_conflict_do_nothing()
    return session.scalar(insert.returning(InstanceRow.id)) is not None


class Instances:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, new: NewInstance) -> tuple[Instance, bool]:
        """The instance with the warnings of this upload, and whether it is new."""
        with self._database.writing() as session:
            added = add_instance(session, new)
            return instance_view(find(session, InstanceRow, new.id)).model_copy(
                update={"warnings": new.warnings}
            ), added

    def get(self, instance_id: str) -> Instance:
        with self._database.reading() as session:
            return instance_view(find(session, InstanceRow, instance_id))

    def page(self, paging: Paging) -> Page[Instance]:
        with self._database.reading() as session:
            return page(
                session, select(InstanceRow), InstanceRow.serial, paging, instance_view, newest_first=True
            )

    def problem_json(self, instance_id: str) -> bytes:
        with self._database.reading() as session:
            stored = find(session, InstanceRow, instance_id).problem
        return zlib.decompress(stored)

    def problem(self, instance_id: str) -> Problem:
        return Problem.model_validate_json(self.problem_json(instance_id))

    def delete(self, instance_id: str) -> None:
        with self._database.writing() as session:
            find(session, InstanceRow, instance_id, lock=True)
            unfinished = select(JobRow.id).where(
                JobRow.instance_id == instance_id, JobRow.status.in_(UNFINISHED)
            )
            if job_id := session.scalar(unfinished.limit(1)):
                raise ConflictError(f'its job "{job_id}" is unfinished: cancel it first')
            session.execute(delete(InstanceRow).where(InstanceRow.id == instance_id))
