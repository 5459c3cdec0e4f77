"""Studies: the jobs for each of some instances, settings and seeds."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy import delete, select

from softroute.model.studies import Trial
from softroute.views.heat_maps import JobRuns
from softroute_resources import UNFINISHED, Page, Study, StudyHead
from softroute_store.database import Database, frees_room, now
from softroute_store.errors import ConflictError
from softroute_store.jobs import NO_QUOTA, NewJob, add_job, check_quota
from softroute_store.lifecycle import cancel_queued_jobs, end
from softroute_store.pruning import delete_all
from softroute_store.rows import Paging, find, first_with_key, new_id, once, page
from softroute_store.study_views import study_head, study_view, trials_of
from softroute_store.tables import InstanceRow, JobRow, RunRow, StudyRow
from softroute_store.teams import own_key, team_of
from softroute_store.views import run_view


class NewStudy(NamedTuple):
    label: str | None
    settings: list[str]
    jobs: Sequence[tuple[int, NewJob]]
    """Each with the number of its setting, in the order in which they are to be done."""
    webhook: str | None = None
    idempotency_key: str | None = None
    request_digest: str = ""


class Studies:
    def __init__(self, database: Database) -> None:
        self._database = database

    def submit(self, new: NewStudy, quota: int = NO_QUOTA) -> Study:
        """Store it with all its jobs, or nothing. Of requests with one key, the first makes the study."""
        return once(partial(self._add, new, quota), partial(self._repeated, new))

    def head(self, study_id: str) -> StudyHead:
        with self._database.reading() as session:
            return study_head(session, find(session, StudyRow, study_id))

    def get(self, study_id: str) -> Study:
        with self._database.reading() as session:
            return study_view(session, find(session, StudyRow, study_id))

    def trials(self, study_id: str) -> list[Trial]:
        with self._database.reading() as session:
            return list(trials_of(session, find(session, StudyRow, study_id)))

    def sweeps(self, study_id: str, most_cells: int) -> dict[int, list[JobRuns]]:
        """Load, by setting, the sweeps of a study's jobs that have succeeded, up to about so many cells."""
        by_setting: dict[int, list[JobRuns]] = defaultdict(list)
        with self._database.reading() as session:
            for trial in list(trials_of(session, find(session, StudyRow, study_id))):
                if most_cells > 0:
                    cells = select(RunRow).where(RunRow.job_id == trial.job_id, RunRow.cell.is_not(None))
                    runs = [run_view(row) for row in session.scalars(cells.order_by(RunRow.number))]
                    by_setting[trial.setting].append(JobRuns(runs, trial.rules.objective))
                    most_cells -= len(runs) + 1
        return by_setting

    def page(self, paging: Paging) -> Page[StudyHead]:
        with self._database.reading() as session:
            view = partial(study_head, session)
            return page(session, select(StudyRow), StudyRow.serial, paging, view, newest_first=True)

    @frees_room
    def cancel(self, study_id: str) -> Study:
        """End its unfinished jobs, in one transaction. Those that have ended stay as they are."""
        unfinished = JobRow.study_id == study_id, JobRow.status.in_(UNFINISHED)
        with self._database.writing() as session:
            find(session, StudyRow, study_id)
            if session.scalars(
                select(JobRow.id).where(*unfinished).order_by(JobRow.serial).with_for_update()
            ).all():
                # Read again, under its lock: slots may have ended jobs since.
                session.expire_all()
                study = find(session, StudyRow, study_id, lock=True)
                study.status = "cancelled"
                cancel_queued_jobs(session, study)
                for job in session.scalars(select(JobRow).where(*unfinished)).all():
                    end(session, job, "cancelled")
        return self.get(study_id)

    @frees_room
    def delete(self, study_id: str) -> None:
        """Delete a study that has ended, with its jobs."""
        if not self.head(study_id).ended:
            raise ConflictError("the study is unfinished: cancel it first")
        delete_all(self._database, JobRow, select(JobRow.id).where(JobRow.study_id == study_id))
        with self._database.writing() as session:
            session.execute(delete(StudyRow).where(StudyRow.id == study_id))

    def _repeated(self, new: NewStudy) -> Study | None:
        with self._database.reading() as session:
            row = first_with_key(session, StudyRow, new.idempotency_key, new.request_digest)
            return study_view(session, row) if row else None

    def _add(self, new: NewStudy, quota: int) -> Study:
        with self._database.writing() as session:
            check_quota(session, len(new.jobs), quota)
            names = sorted({job.instance_id for _, job in new.jobs})  # In one order, so that no two deadlock.
            instances = {name: find(session, InstanceRow, name, lock=True) for name in names}
            moment = now(session)
            study = StudyRow(
                id=new_id(),
                team=team_of(session),
                label=new.label,
                settings=new.settings,
                job_count=len(new.jobs),
                unfinished=len(new.jobs),
                status="succeeded",
                created_at=moment,
                served_at=moment,
                webhook=new.webhook,
                idempotency_key=own_key(session, new.idempotency_key),
                request_digest=new.request_digest,
            )
            session.add(study)
            with session.no_autoflush:
                for setting, job in new.jobs:
                    row = add_job(session, job, instances[job.instance_id])
                    row.study_id = study.id
                    row.setting = setting
            return study_view(session, study)
