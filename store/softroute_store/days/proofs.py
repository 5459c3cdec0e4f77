"""Proofs of delivery. A picture is one row, so it is stored whole or not at all, and is in every backup."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import ColumnElement, select

from softroute.formats.limits import LimitError
from softroute.model.live import Proof
from softroute_store.database import Database
from softroute_store.errors import NotFoundError
from softroute_store.rows import find
from softroute_store.tables import DayRow, ProofRow

MOST_PROOFS_A_STOP = 20


class Order(NamedTuple):
    """One order of one day."""

    day_id: str
    stop: str
    number: int
    """How many earlier orders had that stop's id."""


class Picture(NamedTuple):
    content: bytes
    media_type: str


class Proofs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, order: Order, proof: Proof, picture: Picture) -> tuple[Proof, bool]:
        """Store a picture unless its id is known.

        It gives the proof that is kept, and whether that is new.
        """
        with self._database.writing() as session:
            find(session, DayRow, order.day_id, lock=True)
            if known := known_among(
                [*map(_proof, session.scalars(select(ProofRow).where(*_of(order))))], proof.id
            ):
                return known, False
            where = {"day_id": order.day_id, "stop": order.stop, "order_number": order.number}
            session.add(
                ProofRow(**where, **dict(proof), media_type=picture.media_type, picture=picture.content)
            )
            return proof, True

    def of_order(self, order: Order) -> list[Proof]:
        """List an order's proofs, the oldest first."""
        query = select(ProofRow).where(*_of(order)).order_by(ProofRow.at, ProofRow.id)
        with self._database.reading() as session:
            return [*map(_proof, session.scalars(query))]

    def of_day(self, day_id: str) -> dict[Order, list[Proof]]:
        columns = ProofRow.stop, ProofRow.order_number, ProofRow.id, ProofRow.kind, ProofRow.at
        query = select(*columns).where(ProofRow.day_id == day_id).order_by(ProofRow.at, ProofRow.id)
        proofs = defaultdict(list)
        with self._database.reading() as session:
            for stop, number, name, kind, at in session.execute(query):
                proofs[Order(day_id, stop, number)].append(Proof(id=name, kind=kind, at=at))
        return dict(proofs)

    def picture(self, order: Order, proof_id: str) -> Picture:
        query = select(ProofRow.picture, ProofRow.media_type).where(*_of(order), ProofRow.id == proof_id)
        with self._database.reading() as session:
            if row := session.execute(query).first():
                return Picture(*row)
        raise NotFoundError("proof", proof_id)


def known_among(proofs: list[Proof], proof_id: str) -> Proof | None:
    """Give the one of a stop's proofs that has this id.

    Raises LimitError if there is none, nor room for one.
    """
    known = next((proof for proof in proofs if proof.id == proof_id), None)
    if known is None and len(proofs) >= MOST_PROOFS_A_STOP:
        raise LimitError(f"a stop may have {MOST_PROOFS_A_STOP} pictures, and this one has as many")
    return known


def _of(order: Order) -> tuple[ColumnElement[bool], ...]:
    return ProofRow.day_id == order.day_id, ProofRow.stop == order.stop, ProofRow.order_number == order.number


def _proof(row: ProofRow) -> Proof:
    return Proof.model_validate(row, from_attributes=True)
