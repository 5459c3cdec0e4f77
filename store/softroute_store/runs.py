"""Reading runs, their plans, and how the cells of the sweeps have done."""

import json
import zlib

from sqlalchemy import case, func, select
from sqlalchemy.orm import Session

from softroute.model.plan import Plan
from softroute.model.resources import CellRecord, Page, Run
from softroute.model.runs import Outcome, RunSpec
from softroute_store.database import Database
from softroute_store.errors import ConflictError
from softroute_store.rows import Paging, find, page, run_view
from softroute_store.tables import InstanceRow, JobRow, PlanRow, RunRow, TrailRow


class Runs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, run_id: str) -> tuple[Run, RunSpec]:
        with self._database.reading() as session:
            row = find(session, RunRow, run_id)
            return run_view(row), RunSpec.model_validate(row.spec)

    def page(self, job_id: str, paging: Paging, *, cells_only: bool = False) -> Page[Run]:
        query = select(RunRow).where(RunRow.job_id == job_id, *[RunRow.cell.is_not(None)] * cells_only)
        with self._database.reading() as session:
            find(session, JobRow, job_id)
            return page(session, query, RunRow.number, paging, run_view, newest_first=False)

    def plan_json(self, run_id: str) -> bytes:
        with self._database.reading() as session:
            return _plan_json(session, find(session, RunRow, run_id).id, "the run has no plan")

    def best_plan_json(self, job_id: str) -> bytes:
        with self._database.reading() as session:
            job = find(session, JobRow, job_id)
            return _plan_json(session, job.best_run_id, f"the job is {job.status}, and has no plan")

    def plan_numbered(self, job_id: str, number: int) -> Plan:
        with self._database.reading() as session:
            run_id = session.scalar(select(RunRow.id).where(RunRow.job_id == job_id, RunRow.number == number))
            return Plan.model_validate_json(_plan_json(session, run_id, "the job has been deleted"))

    def trail_json(self, job_id: str, number: int) -> bytes | None:
        with self._database.reading() as session:
            row = session.get(TrailRow, (job_id, number))
            return zlib.decompress(row.trail) if row else None

    def outcomes(self, job_id: str, first: int) -> list[Outcome]:
        """Of the runs from number `first` on, which must all have succeeded."""
        query = select(RunRow).where(RunRow.job_id == job_id, RunRow.number >= first).order_by(RunRow.number)
        with self._database.reading() as session:
            return [Outcome.model_validate(row, from_attributes=True) for row in session.scalars(query)]

    def cell_records(self, instance_id: str | None, paging: Paging) -> Page[CellRecord]:
        """The smallest mean gap first. Here the cursor counts rows."""
        wins = func.sum(case((RunRow.gap == 0, 1), else_=0))
        gap = func.avg(RunRow.gap)
        first = paging.cursor or 0
        query = select(RunRow.cell, func.count(), wins, gap, func.avg(RunRow.seconds)).where(
            RunRow.gap.is_not(None)
        )
        with self._database.reading() as session:
            if instance_id is not None:
                query = query.join(JobRow).where(
                    JobRow.instance_id == find(session, InstanceRow, instance_id).id
                )
            query = (
                query.group_by(RunRow.cell).order_by(gap, RunRow.cell).offset(first).limit(paging.limit + 1)
            )
            records = [
                CellRecord(
                    **json.loads(cell or ""), count=count, wins=won, mean_gap=mean_gap, mean_seconds=seconds
                )
                for cell, count, won, mean_gap, seconds in session.execute(query)
            ]
        return Page(
            items=records[: paging.limit], next=str(first + paging.limit) if records[paging.limit :] else None
        )


def _plan_json(session: Session, run_id: str | None, otherwise: str) -> bytes:
    if run_id is None or (row := session.get(PlanRow, run_id)) is None:
        raise ConflictError(otherwise)
    return zlib.decompress(row.plan)
