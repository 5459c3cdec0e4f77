"""Whose turn it is: the team's that has waited longest, and within it the job's that has.

A study waits as one job, and has its own done in order. So it neither crowds out its team's other jobs, nor
keeps hundreds half done.
"""

from sqlalchemy import Select, func, select, update
from sqlalchemy.orm import Session

from softroute_store.database import now, upsert
from softroute_store.tables import JobRow, StudyRow, TeamRow

READY = JobRow.ready_at.is_not(None)


def next_in_turn() -> Select[JobRow]:
    team = select(TeamRow.served_at).where(TeamRow.team == JobRow.team).scalar_subquery()
    study = select(StudyRow.served_at).where(StudyRow.id == JobRow.study_id).scalar_subquery()
    order = func.coalesce(team, 0), func.coalesce(study, JobRow.ready_at), JobRow.serial
    return select(JobRow).where(READY).order_by(*order).limit(1)


def take_turn(session: Session, job: JobRow) -> None:
    """Its team and its study go to the back. The caller holds the job's lock."""
    served = {"served_at": now(session)}
    team = upsert(session, TeamRow).values(team=job.team, **served)
    session.execute(team.on_conflict_do_update(index_elements=["team"], set_=served))
    if job.study_id:
        session.execute(update(StudyRow).where(StudyRow.id == job.study_id).values(served))


def waiting_besides(job: JobRow) -> Select[str]:
    """The jobs for which this one should pause. Those of its own study can wait."""
    others = select(JobRow.id).where(READY, JobRow.id != job.id)
    return others.where(JobRow.study_id.is_distinct_from(job.study_id)) if job.study_id else others
