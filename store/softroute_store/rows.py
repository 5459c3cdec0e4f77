"""Finding rows, paging through them, and turning them into the models that the service gives out."""

import secrets
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel
from sqlalchemy import BigInteger, Select, literal, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from softroute.model.resources import Instance, Job, Page, Run
from softroute_store.errors import NotFoundError
from softroute_store.tables import InstanceRow, JobRow, RunRow

M = TypeVar("M", bound=BaseModel)
Named = TypeVar("Named", InstanceRow, JobRow, RunRow)


class Paging(NamedTuple):
    limit: int = 100
    cursor: int | None = None


def new_id() -> str:
    return secrets.token_hex(8)


def packed(document: str | bytes) -> bytes:
    return zlib.compress(document.encode() if isinstance(document, str) else document, 1)


def find(session: Session, table: type[Named], name: str, *, lock: bool = False) -> Named:
    query = select(table).where(table.id == name)
    # PostgreSQL could not even compare text that holds a NUL.
    row = (
        session.scalar(query.with_for_update() if lock else query)
        if name.isascii() and name.isalnum()
        else None
    )
    if row is None:
        raise NotFoundError(table.__tablename__.removesuffix("s"), name)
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


def instance_view(row: InstanceRow) -> Instance:
    return Instance.model_validate(row, from_attributes=True)


def job_view(row: JobRow) -> Job:
    derived = {
        "instance_name": row.instance.name,
        "progress": {"runs_done": row.runs_done, "runs_total": row.runs_total},
    }
    return Job.model_validate(
        {name: getattr(row, name) for name in Job.model_fields.keys() - derived} | derived
    )


def run_view(row: RunRow) -> Run:
    derived = {name: row.spec[name] for name in ("stage", "goal", "delta", "width", "seed")}
    derived["rules"] = "soft" if row.spec["is_soft"] else "hard"
    return Run.model_validate(
        {name: getattr(row, name) for name in Run.model_fields.keys() - derived} | derived
    )
