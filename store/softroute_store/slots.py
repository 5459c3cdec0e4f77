"""Which worker slots are alive."""

from collections import Counter

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from softroute_store.database import Database, now
from softroute_store.tables import SlotRow

ALIVE_FOR = 10.0
"""Seconds after a slot's last sign of life."""


def live_slots(session: Session) -> int:
    return session.scalar(select(func.count()).where(SlotRow.heartbeat > now(session) - ALIVE_FOR)) or 0


class Slots:
    def __init__(self, database: Database) -> None:
        self._database = database

    def announce(self, name: str, worker_id: str, worker_size: int) -> None:
        with self._database.writing() as session:
            session.merge(
                SlotRow(name=name, worker_id=worker_id, worker_size=worker_size, heartbeat=now(session))
            )

    def forget(self, name: str) -> None:
        with self._database.writing() as session:
            session.execute(delete(SlotRow).where(SlotRow.name == name))

    def forget_all(self) -> None:
        with self._database.writing() as session:
            session.execute(delete(SlotRow))

    def forget_silent(self) -> None:
        with self._database.writing() as session:
            session.execute(delete(SlotRow).where(SlotRow.heartbeat < now(session) - ALIVE_FOR))

    def has_warm_worker(self) -> bool:
        """Whether some worker has all its slots, each with its kernels."""
        with self._database.reading() as session:
            live = select(SlotRow.worker_id, SlotRow.worker_size).where(
                SlotRow.heartbeat > now(session) - ALIVE_FOR
            )
            workers = Counter((worker_id, size) for worker_id, size in session.execute(live))
        return any(alive >= size for (_, size), alive in workers.items())
