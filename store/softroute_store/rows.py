"""Finding rows, and paging through them."""

import secrets
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import BigInteger, Select, literal, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from softroute.model.faults import InputError
from softroute_resources import Page
from softroute_store.errors import NotFoundError
from softroute_store.tables import InstanceRow, JobRow, RunRow, StudyRow
from softroute_store.teams import own_key

M = TypeVar("M", bound=BaseModel)
Named = TypeVar("Named", InstanceRow, JobRow, RunRow, StudyRow)
Keyed = TypeVar("Keyed", JobRow, StudyRow)


class Paging(NamedTuple):
    limit: int = 100
    cursor: int | None = None


def new_id() -> str:
    return secrets.token_hex(8)


def find(session: Session, table: type[Named], name: str, *, lock: bool = False) -> Named:
    query = select(table).where(table.id == name)
    # PostgreSQL could not even compare text that holds a NUL.
    row = (
        session.scalar(query.with_for_update() if lock else query)
        if name.isascii() and name.isalnum()
        else None
    )
    if row is None:
        raise NotFoundError(table.__name__.removesuffix("Row").lower(), name)
    return row


def first_with_key(
    session: Session, table: type[Keyed], key: str | None, request_digest: str
) -> Keyed | None:
    """What the first request with this Idempotency-Key made."""
    row = session.scalar(select(table).where(table.idempotency_key == own_key(session, key))) if key else None
    if row and row.request_digest != request_digest:
        raise InputError("this Idempotency-Key was first used with another body", "Idempotency-Key")
    return row


def page(
    session: Session,
    query: Select[Any],
    key: InstrumentedAttribute[int],
    paging: Paging,
    view: Callable[[Any], M],
    *,
    newest_first: bool,
) -> Page[M]:
    """The cursor is the last row's key, so that a late page costs no more than the first."""
    if paging.cursor is not None:
        last = literal(paging.cursor, BigInteger)
        query = query.where(key < last if newest_first else key > last)
    rows = session.scalars(query.order_by(key.desc() if newest_first else key).limit(paging.limit + 1)).all()
    cursor = str(getattr(rows[-2], key.key)) if len(rows) > paging.limit else None
    return Page(items=[view(row) for row in rows[: paging.limit]], next=cursor)
