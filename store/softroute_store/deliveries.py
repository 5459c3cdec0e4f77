"""The calls of webhooks: recorded with what they announce, and leased to whoever makes them."""

import random
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from pydantic_core import to_json
from sqlalchemy import select
from sqlalchemy.orm import Session

from softroute.model.live import News
from softroute_resources import Job, Study
from softroute_store.database import Database, now
from softroute_store.rows import new_id
from softroute_store.tables import DayRow, DeliveryRow, Document, JobRow, StudyRow

LEASE_SECONDS = 20
"""After which a call is made again, if its caller has not reported."""

_FIRST_PAUSE = 2
_PAUSE_GROWTH = 3
_JITTER = 0.25
_LONGEST_PAUSE = 3600
_GIVE_UP_AFTER = 24 * 3600


class Call(NamedTuple):
    id: str
    attempt: int
    url: str
    body: bytes
    team: str | None


class Failure(NamedTuple):
    error: str
    retry_after: float = 0
    """In seconds, as the receiver asks."""
    is_final: bool = False


def record_delivery(owner: JobRow | StudyRow, ended: Job | Study) -> None:
    """Queue the webhook of a job or a study, in the transaction that ends it."""
    data = ended.model_dump(mode="json")
    kind = "job" if isinstance(ended, Job) else "study"
    message = {"type": f"{kind}.{ended.status}", "timestamp": data["finished_at"], "data": data}
    owner.delivery = _pending(owner, message, owner.finished_at)


def record_news(session: Session, day: DayRow, news: Sequence[News]) -> None:
    """Queue a day's webhooks, in the transaction that stores their cause."""
    moment = now(session)
    timestamp = datetime.fromtimestamp(moment, UTC).isoformat(timespec="microseconds")
    for kind, data in news:
        about = {"day_id": day.id, "revision": day.revision}
        row = _pending(day, {"type": kind, "timestamp": timestamp, "data": about | data}, moment)
        row.day_id = day.id
        session.add(row)


def _pending(owner: DayRow | JobRow | StudyRow, message: Document, moment: float | None) -> DeliveryRow:
    return DeliveryRow(
        id=f"msg_{new_id()}{new_id()}",
        team=owner.team,
        url=owner.webhook,
        body=to_json(message),
        status="pending",
        attempts=0,
        created_at=moment,
        due_at=moment,
    )


class Deliveries:
    def __init__(self, database: Database) -> None:
        self._database = database

    def lease(self, most: int) -> list[Call]:
        """Take the calls that are due and have waited longest, for this process to make."""
        with self._database.reading() as session:
            due = select(DeliveryRow).where(DeliveryRow.due_at <= now(session)).order_by(DeliveryRow.due_at)
            if session.scalar(due.limit(1)) is None:
                return []
        with self._database.writing() as session:
            rows = session.scalars(due.limit(most).with_for_update(skip_locked=True)).all()
            for row in rows:
                row.attempts += 1
                row.due_at = now(session) + LEASE_SECONDS
            return [Call(row.id, row.attempts, row.url, row.body, row.team) for row in rows]

    def report(self, call: Call, failure: Failure | None = None) -> None:
        """How a call went. A failure is not heard once another attempt has begun."""
        with self._database.writing() as session:
            row = session.get(DeliveryRow, call.id, with_for_update=True)
            if row and row.status == "pending" and (failure is None or row.attempts == call.attempt):
                _settle(session, row, failure)


def _settle(session: Session, row: DeliveryRow, failure: Failure | None) -> None:
    moment = now(session)
    last_chance = row.created_at + _GIVE_UP_AFTER
    row.error = failure.error if failure else None
    if failure and not failure.is_final and moment < last_chance:
        pause = min(_FIRST_PAUSE * _PAUSE_GROWTH ** (row.attempts - 1), _LONGEST_PAUSE)
        asked = min(failure.retry_after, last_chance - moment)
        # Calls that failed together do not all come back together.
        row.due_at = moment + max(pause * random.uniform(1 - _JITTER, 1), asked)
    else:
        row.status = "failed" if failure else "delivered"
        row.due_at = None
        row.body = b""
