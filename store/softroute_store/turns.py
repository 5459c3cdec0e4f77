"""Whose turn it is: the team's that has waited longest, and within it the job's that has.

A study waits as one job, and has its own done in order. So it neither crowds out its team's other jobs, nor
keeps hundreds half done.

Each team's ready jobs stand in two lines: those of no study, and those of its study that has waited longest.
An index gives the head of each line, so a claim takes as long among ten thousand jobs as among ten.

A job in the background stands in neither line, and gets a slot only when both are empty for every team.
"""

from sqlalchemy import ScalarSelect, Select, bindparam, exists, func, select, union_all, update
from sqlalchemy.orm import Session, aliased

from softroute_store.database import now
from softroute_store.tables import JobRow, StudyRow, TeamRow

READY = JobRow.ready_at.is_not(None)


def _first_of_no_study() -> ScalarSelect[int]:
    job = aliased(JobRow)
    line = select(job.serial).where(
        job.team == TeamRow.team, job.ready_at.is_not(None), job.study_id.is_(None), ~job.in_background
    )
    return _head(line.order_by(job.ready_at, job.serial))


def _first_of_a_study() -> ScalarSelect[int]:
    job = aliased(JobRow)
    other = aliased(JobRow)
    has_work = exists().where(
        other.study_id == StudyRow.id, other.team == TeamRow.team, other.ready_at.is_not(None)
    )
    studies = select(StudyRow.id).where(StudyRow.finished_at.is_(None), has_work.correlate_except(other))
    study = studies.order_by(StudyRow.served_at).limit(1).scalar_subquery()
    line = select(job.serial).where(
        job.study_id == study, job.team == TeamRow.team, job.ready_at.is_not(None)
    )
    return _head(line.order_by(job.serial))


def _head(line: Select[int]) -> ScalarSelect[int]:
    """Slots spread over the jobs that nobody has locked."""
    return line.limit(1).with_for_update(skip_locked=True).correlate(TeamRow).scalar_subquery()


def _first_in_turn(jobs: Select[JobRow]) -> Select[JobRow]:
    team = select(TeamRow.served_at).where(TeamRow.team == JobRow.team).scalar_subquery()
    study = select(StudyRow.served_at).where(StudyRow.id == JobRow.study_id).scalar_subquery()
    order = JobRow.in_background, team, func.coalesce(study, JobRow.ready_at), JobRow.serial
    return jobs.order_by(*order).limit(1).with_for_update()


_HEADS = union_all(
    *(select(head).select_from(TeamRow) for head in (_first_of_no_study(), _first_of_a_study()))
)
_OF_THE_HEADS = _first_in_turn(select(JobRow).where(JobRow.serial.in_(_HEADS)))
_OF_ALL = _first_in_turn(select(JobRow).where(READY))
_SERVE_TEAM = update(TeamRow).where(TeamRow.team == bindparam("name")).values(served_at=bindparam("now"))
_SERVE_STUDY = update(StudyRow).where(StudyRow.id == bindparam("name")).values(served_at=bindparam("now"))


def take_turn(session: Session) -> JobRow | None:
    """Lock the job whose turn it is, and send its team and its study to the back.

    It waits for a job that someone else has locked only if no line has another.
    """
    if job := session.scalar(_OF_THE_HEADS) or session.scalar(_OF_ALL):
        moment = now(session)
        session.connection().execute(_SERVE_TEAM, {"name": job.team, "now": moment})
        if job.study_id:
            session.connection().execute(_SERVE_STUDY, {"name": job.study_id, "now": moment})
    return job


def waiting_besides(job: JobRow) -> Select[str]:
    """The jobs for which this one should pause. Those of its own study or in the background can wait."""
    others = select(JobRow.id).where(READY, JobRow.id != job.id, ~JobRow.in_background)
    return others.where(JobRow.study_id.is_distinct_from(job.study_id)) if job.study_id else others
