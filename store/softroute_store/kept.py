"""What a team keeps from day to day. Even a key that sees everything has things of its own here."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from pydantic import BaseModel
from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.orm import Session

from softroute_store.database import Database, frees_room, upsert
from softroute_store.documents import dump, load
from softroute_store.errors import NotFoundError
from softroute_store.rows import Paging, digest_of
from softroute_store.tables import KeptRow
from softroute_store.teams import team_of

M = TypeVar("M", bound=BaseModel)


def id_of(key: Sequence[str]) -> str:
    """The same for the same thing, so that keeping it again replaces it."""
    return digest_of("\n".join(key))[:24]


class Kept(Generic[M]):
    """The things of one kind, by id."""

    def __init__(self, database: Database, kind: str, model: type[M]) -> None:
        self._database = database
        self._kind = kind
        self._model = model

    def put(self, id: str, thing: M) -> bool:
        """Whether it is new."""
        with self._database.writing() as session:
            is_new = self._row(session, id) is None
            document = dump(thing)
            row = upsert(session, KeptRow).values(
                team=team_of(session), kind=self._kind, id=id, document=document
            )
            session.execute(
                row.on_conflict_do_update(index_elements=["team", "kind", "id"], set_={"document": document})
            )
            return is_new

    def find(self, id: str) -> M | None:
        with self._database.reading() as session:
            row = self._row(session, id)
            return load(self._model, row.document) if row else None

    def get(self, id: str) -> M:
        if (thing := self.find(id)) is None:
            raise NotFoundError(self._kind, id)
        return thing

    def all(self) -> dict[str, M]:
        return self.page(None)[0]

    def page(self, paging: Paging | None) -> tuple[dict[str, M], str | None]:
        """Oldest first, with the cursor of the next page."""
        with self._database.reading() as session:
            query = select(KeptRow).where(*self._own(session)).order_by(KeptRow.serial)
            if paging:
                query = query.where(KeptRow.serial > (paging.cursor or 0)).limit(paging.limit + 1)
            rows = session.scalars(query).all()
            shown = rows[: paging.limit] if paging else rows
            cursor = str(shown[-1].serial) if len(shown) < len(rows) else None
            return {row.id: load(self._model, row.document) for row in shown}, cursor

    @frees_room
    def delete(self, id: str) -> None:
        with self._database.writing() as session:
            if (row := self._row(session, id)) is None:
                raise NotFoundError(self._kind, id)
            session.execute(delete(KeptRow).where(KeptRow.serial == row.serial))

    def _own(self, session: Session) -> tuple[ColumnElement[bool], ...]:
        return KeptRow.team == team_of(session), KeptRow.kind == self._kind

    def _row(self, session: Session, id: str) -> KeptRow | None:
        is_comparable = id.isprintable()  # PostgreSQL cannot even compare text that holds a NUL.
        return (
            session.scalar(select(KeptRow).where(*self._own(session), KeptRow.id == id))
            if is_comparable
            else None
        )
