"""What keeps teams apart.

A team's session adds its condition to every query, update and delete, on every table that has an owner. So no
query of the store, and no route, has to remember it.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from sqlalchemy import event, exists
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria
from sqlalchemy.orm.util import LoaderCriteriaOption

from softroute_store.tables import Base

_OWNERS = {"job_id": "jobs", "instance_id": "instances"}


class TeamSession(Session):
    """`info["team"]` names the team. Without one it sees everything."""


def team_of(session: Session) -> str:
    """To whom what it stores belongs."""
    return str(session.info.get("team") or "")


def own_id(session: Session, digest: str) -> str:
    """The id of a problem with this hash. It differs by team, so that none can tell what another has."""
    team = team_of(session)
    return hashlib.sha256(f"{team}\n{digest}".encode()).hexdigest()[: len(digest)] if team else digest


def own_key(session: Session, idempotency_key: str | None) -> str | None:
    """No header holds a line break, so no team can write another's."""
    team = team_of(session)
    return f"{team}\n{idempotency_key}" if team and idempotency_key else idempotency_key


@contextmanager
def seeing_everything(session: Session) -> Iterator[None]:
    team = session.info.pop("team", None)
    try:
        yield
    finally:
        session.info["team"] = team


@event.listens_for(TeamSession, "do_orm_execute")
def _restrict(state: ORMExecuteState) -> None:
    if (team := team_of(state.session)) and (state.is_select or state.is_update or state.is_delete):
        state.statement = state.statement.options(*_criteria(team))


@cache
def _criteria(team: str) -> list[LoaderCriteriaOption]:
    return list(_each_criterion(team))


def _each_criterion(team: str) -> Iterator[LoaderCriteriaOption]:
    for mapper in Base.registry.mappers:
        row = mapper.class_
        if "team" in mapper.columns:
            yield with_loader_criteria(row, row.team == team)
        elif key := next((key for key in _OWNERS if key in mapper.columns), None):
            owner = Base.metadata.tables[_OWNERS[key]].alias()
            yield with_loader_criteria(
                row, exists().where(owner.c.id == getattr(row, key), owner.c.team == team)
            )
