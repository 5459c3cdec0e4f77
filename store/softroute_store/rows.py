"""Finding rows, and paging through them."""

import hashlib
import secrets
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import BigInteger, Select, bindparam, exc, literal, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from softroute.model.faults import InputError
from softroute_resources import Page
from softroute_store.errors import NotFoundError
from softroute_store.tables import DayRow, InstanceRow, JobRow, RunRow, StudyRow
from softroute_store.teams import own_key

M = TypeVar("M", bound=BaseModel)
Named = TypeVar("Named", DayRow, InstanceRow, JobRow, RunRow, StudyRow)
Keyed = TypeVar("Keyed", DayRow, JobRow, StudyRow)


class Paging(NamedTuple):
    limit: int = 100
    cursor: int | None = None


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def new_id() -> str:
    return secrets.token_hex(8)


def find(session: Session, table: type[Named], name: str, *, lock: bool = False) -> Named:
    is_comparable = name.isascii() and name.isalnum()  # PostgreSQL cannot even compare text that holds a NUL.
    row: Named | None = session.scalar(_by_id(table, lock), {"name": name}) if is_comparable else None
    if row is None:
        raise NotFoundError(table.__name__.removesuffix("Row").lower(), name)
    return row


@cache
def _by_id(table: Any, lock: bool) -> Select[Any]:
    query = select(table).where(table.id == bindparam("name"))
    return query.with_for_update() if lock else query


def first_with_key(
    session: Session, table: type[Keyed], key: str | None, request_digest: str
) -> Keyed | None:
    """What the first request with this Idempotency-Key made."""
    row = session.scalar(select(table).where(table.idempotency_key == own_key(session, key))) if key else None
    if row:
        check_same_request(row.request_digest, request_digest)
    return row


def check_same_request(first_digest: str, digest: str) -> None:
    if first_digest != digest:
        raise InputError(
            "this Idempotency-Key was first used with another body", "Idempotency-Key", code="conflict"
        )


def once(add: Callable[[], M], repeated: Callable[[], M | None]) -> M:
    """Store something, unless a request with the same Idempotency-Key has, even one that races this."""
    try:
        return repeated() or add()
    except exc.IntegrityError:
        if first := repeated():
            return first
        raise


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
