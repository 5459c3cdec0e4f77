"""What keeps teams apart.

A team's session adds its condition to every query, update and delete, on every table but the platform's own.
So no query of the store, and no route, has to remember it.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, cast

from sqlalchemy import ColumnElement, event, exists, select
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria
from sqlalchemy.orm.util import LoaderCriteriaOption

from softroute_store.errors import ConflictError
from softroute_store.tables import Base, JobRow, StudyRow

_OWNERS = {"job_id": "jobs", "instance_id": "instances", "day_id": "days"}
_OF_THE_PLATFORM = {"slots", "metrics", "sign_ins"}
"""The tables that hold nothing of any team's."""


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


def refuse_if_in_foreign_study(session: Session, which_jobs: ColumnElement[bool]) -> None:
    """A team owns the jobs on its instances, but may not delete them out of a study that is not its own."""
    foreign = JobRow.study_id.is_not(None), JobRow.study_id.not_in(select(StudyRow.id))
    if team_of(session) and (
        job_id := session.scalar(select(JobRow.id).where(which_jobs, *foreign).limit(1))
    ):
        raise ConflictError(
            f'the job "{job_id}" is part of an operator\'s study, and goes when that is deleted'
        )


def condition_on(row: Any, team: str) -> ColumnElement[bool] | None:
    """What picks a team's rows out of the table of this class. None for a table of the platform's own.

    Raises TypeError for a table that says nothing of its owner, which every team could otherwise read.
    """
    if row.__tablename__ in _OF_THE_PLATFORM:
        return None
    if hasattr(row, "team"):
        return cast(ColumnElement[bool], row.team == team)
    if key := next((key for key in _OWNERS if hasattr(row, key)), None):
        owner = Base.metadata.tables[_OWNERS[key]].alias()
        return exists().where(owner.c.id == getattr(row, key), owner.c.team == team)
    raise TypeError(f"the table {row.__tablename__} needs one of the columns team, {' or '.join(_OWNERS)}")


@event.listens_for(TeamSession, "do_orm_execute")
def _restrict(state: ORMExecuteState) -> None:
    if (team := team_of(state.session)) and (state.is_select or state.is_update or state.is_delete):
        state.statement = state.statement.options(*_criteria(team))


@cache
def _criteria(team: str) -> list[LoaderCriteriaOption]:
    conditions = {mapper.class_: condition_on(mapper.class_, team) for mapper in Base.registry.mappers}
    return [with_loader_criteria(row, where) for row, where in conditions.items() if where is not None]
