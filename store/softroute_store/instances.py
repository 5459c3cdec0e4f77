"""Stored problems."""

from collections.abc import Iterator
from functools import partial

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from softroute.model.problem import ALREADY_CHECKED, Problem
from softroute_resources import UNFINISHED, Instance, Page
from softroute_store import documents
from softroute_store.database import Database, frees_room, now, upsert
from softroute_store.errors import ConflictError, UnreadableError
from softroute_store.problems import NewInstance, json_chunks, with_matrices
from softroute_store.rows import Paging, find, page
from softroute_store.tables import Document, InstanceRow, JobRow, MatrixRow, TeamRow
from softroute_store.teams import own_id, refuse_if_in_foreign_study, team_of
from softroute_store.views import instance_view


def add_instance(session: Session, new: NewInstance) -> tuple[str, bool]:
    """Store a problem unless it is there, and give its id and whether it is new.

    It counts as uploaded now.
    """
    new = new._replace(id=own_id(session, new.id))
    moment = now(session)
    touch = update(InstanceRow).where(InstanceRow.id == new.id).values(uploaded_at=moment)
    touch = touch.values(labels=new.labels) if new.labels else touch
    touch = touch.values(load_names=list(new.load_names)) if any(new.load_names) else touch
    if session.scalar(touch.returning(InstanceRow.id)):
        return new.id, False
    row = upsert(session, InstanceRow).values(
        id=new.id,
        team=team_of(session),
        name=new.name,
        stop_count=new.stop_count,
        warnings=[documents.dump(notice) for notice in new.warnings],
        created_at=moment,
        uploaded_at=moment,
        format=documents.FORMAT,
        problem=new.document,
        labels=new.labels,
        load_names=list(new.load_names),
    )
    if session.scalar(row.on_conflict_do_nothing().returning(InstanceRow.id)) is None:
        return new.id, False
    session.execute(
        upsert(session, TeamRow).values(team=team_of(session), served_at=0).on_conflict_do_nothing()
    )
    for block in new.blocks:
        session.execute(insert(MatrixRow).values(instance_id=new.id, **block._asdict()))
    return new.id, True


class Instances:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, new: NewInstance) -> tuple[Instance, bool]:
        """The instance with the warnings of this upload, and whether it is new."""
        with self._database.writing() as session:
            instance_id, added = add_instance(session, new)
            instance = instance_view(find(session, InstanceRow, instance_id))
        return instance.model_copy(update={"warnings": new.warnings}), added

    def get(self, instance_id: str) -> Instance:
        with self._database.reading() as session:
            return instance_view(find(session, InstanceRow, instance_id))

    def load_names(self, instance_id: str) -> list[str]:
        with self._database.reading() as session:
            return find(session, InstanceRow, instance_id).load_names or []

    def page(self, paging: Paging) -> Page[Instance]:
        with self._database.reading() as session:
            return page(
                session, select(InstanceRow), InstanceRow.serial, paging, instance_view, newest_first=True
            )

    def problem(self, instance_id: str) -> Problem:
        """Load a stored problem. Its matrices stay in the database until a cell is read."""
        try:
            return Problem.model_validate(self._fields(instance_id), context=ALREADY_CHECKED)
        except ValueError as error:
            raise UnreadableError("problem", error) from error

    def problem_json(self, instance_id: str) -> Iterator[bytes]:
        """Give a stored problem's JSON in pieces."""
        return json_chunks(self._fields(instance_id))

    @frees_room
    def delete(self, instance_id: str) -> None:
        with self._database.writing() as session:
            find(session, InstanceRow, instance_id, lock=True)
            unfinished = select(JobRow.id).where(
                JobRow.instance_id == instance_id, JobRow.status.in_(UNFINISHED)
            )
            if job_id := session.scalar(unfinished.limit(1)):
                raise ConflictError(f'its job "{job_id}" is unfinished: cancel it first')
            refuse_if_in_foreign_study(session, JobRow.instance_id == instance_id)
            session.execute(delete(InstanceRow).where(InstanceRow.id == instance_id))

    def _fields(self, instance_id: str) -> Document:
        matrices = select(MatrixRow.path).where(MatrixRow.instance_id == instance_id).distinct()
        with self._database.reading() as session:
            row = find(session, InstanceRow, instance_id)
            stored = row.problem
            paths = session.scalars(matrices).all()
        fields = documents.upgraded(Problem, documents.decompress(stored, "problem"), row.format)
        return with_matrices(fields, paths, partial(self._blocks, instance_id))

    def _blocks(self, instance_id: str, path: str) -> Iterator[bytes]:
        """One query for each, so that no more than one is in memory."""
        this = MatrixRow.instance_id == instance_id, MatrixRow.path == path
        with self._database.reading() as session:
            for first in session.scalars(
                select(MatrixRow.first_row).where(*this).order_by("first_row")
            ).all():
                yield session.scalars(
                    select(MatrixRow.cells).where(*this, MatrixRow.first_row == first)
                ).one()
