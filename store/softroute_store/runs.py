"""Reading runs, their plans, and how the cells of the sweeps have done."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, bindparam, case, func, select
from sqlalchemy.orm import Session

from softroute.model.plan import Plan, Summary
from softroute.model.runs import Checkpoint, Outcome, Report, RunSpec
from softroute_resources import CellRecord, Page, Run
from softroute_store.database import Database
from softroute_store.documents import decompress, load
from softroute_store.errors import ConflictError
from softroute_store.plans import unpack_plan
from softroute_store.rows import Paging, find, page
from softroute_store.tables import CheckpointRow, InstanceRow, JobRow, PlanRow, RunRow
from softroute_store.views import run_view

FEWEST_SWEEPS = 3
_MOST_SWEEPS = 200
_CELLS = (
    select(
        RunRow.cell,
        func.count(),
        func.sum(case((RunRow.gap == 0, 1), else_=0)),
        func.avg(RunRow.gap),
        func.avg(RunRow.seconds),
    )
    .where(RunRow.gap.is_not(None))
    .group_by(RunRow.cell)
    .order_by(func.avg(RunRow.gap), RunRow.cell)
)
_SUCCEEDED_FROM = (
    select(RunRow)
    .where(
        RunRow.job_id == bindparam("job"), RunRow.number >= bindparam("number"), RunRow.status == "succeeded"
    )
    .order_by(RunRow.number)
)
_CHECKPOINTS = (
    select(CheckpointRow.checkpoint)
    .where(
        CheckpointRow.job_id == bindparam("job"),
        CheckpointRow.number.in_(bindparam("numbers", expanding=True)),
    )
    .order_by(CheckpointRow.number)
)
_PLAN_NUMBERED = (
    select(PlanRow.plan)
    .join(RunRow, (RunRow.job_id == PlanRow.job_id) & (RunRow.plan_digest == PlanRow.digest))
    .where(RunRow.job_id == bindparam("job"), RunRow.number == bindparam("number"))
)


class Runs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, run_id: str) -> tuple[Run, RunSpec]:
        with self._database.reading() as session:
            row = find(session, RunRow, run_id)
            return run_view(row), load(RunSpec, row.spec)

    def page(self, job_id: str, paging: Paging, *, cells_only: bool = False) -> Page[Run]:
        query = select(RunRow).where(RunRow.job_id == job_id)
        if cells_only:
            query = query.where(RunRow.cell.is_not(None))
        with self._database.reading() as session:
            find(session, JobRow, job_id)
            return page(session, query, RunRow.number, paging, run_view, newest_first=False)

    def of_job(self, job_id: str) -> list[Run]:
        query = select(RunRow).where(RunRow.job_id == job_id).order_by(RunRow.number)
        with self._database.reading() as session:
            find(session, JobRow, job_id)
            return [run_view(row) for row in session.scalars(query)]

    def with_plans(self, job_id: str) -> list[Run]:
        query = select(RunRow).where(RunRow.job_id == job_id, RunRow.plan_digest.is_not(None))
        with self._database.reading() as session:
            return [run_view(row) for row in session.scalars(query)]

    def plan(self, run_id: str) -> Plan:
        with self._database.reading() as session:
            return _plan(session, find(session, RunRow, run_id), "the run has no plan")

    def best_plan(self, job_id: str) -> Plan:
        with self._database.reading() as session:
            job = find(session, JobRow, job_id)
            run = session.get(RunRow, job.best_run_id or "")
            return _plan(session, run, f"the job is {job.status}, and has no plan")

    def plan_numbered(self, job_id: str, number: int) -> Plan:
        with self._database.reading() as session:
            content = session.scalar(_PLAN_NUMBERED, {"job": job_id, "number": number})
        if content is None:
            raise ConflictError("the job has been deleted")
        return unpack_plan(content)

    def checkpoints(self, job_id: str, numbers: Sequence[int]) -> list[Checkpoint]:
        """Load the checkpoints of those of these runs that have one, in order of number."""
        if not numbers:
            return []
        with self._database.reading() as session:
            stored = session.scalars(_CHECKPOINTS, {"job": job_id, "numbers": list(numbers)}).all()
        return [load(Checkpoint, decompress(content, "checkpoint")) for content in stored]

    def outcomes(self, job_id: str, first: int) -> list[Report]:
        """Load the reports of the runs that have succeeded, from number `first` on."""
        with self._database.reading() as session:
            return [
                _outcome(row) for row in session.scalars(_SUCCEEDED_FROM, {"job": job_id, "number": first})
            ]

    def best_cells(self, stop_count: int) -> list[CellRecord]:
        """List the cells that were tried in enough sweeps of similar problems, the smallest mean gap first.

        Similar problems are the latest of those with half to twice as many stops. A sweep of one cell does
        not count.
        """
        cell_count = select(func.count()).where(RunRow.job_id == JobRow.id, RunRow.gap.is_not(None))
        similar = (
            select(JobRow.id)
            .join(JobRow.instance)
            .where(
                InstanceRow.stop_count.between(stop_count / 2, stop_count * 2),
                cell_count.scalar_subquery() > 1,
            )
            .order_by(JobRow.serial.desc())
            .limit(_MOST_SWEEPS)
        )
        with self._database.reading() as session:
            query = _CELLS.where(RunRow.job_id.in_(session.scalars(similar).all()))
            return _records(session, query.having(func.count(RunRow.job_id.distinct()) >= FEWEST_SWEEPS))

    def cell_records(self, instance_id: str | None, paging: Paging) -> Page[CellRecord]:
        """The smallest mean gap first. Here the cursor counts rows."""
        first = paging.cursor or 0
        query = _CELLS.offset(first).limit(paging.limit + 1)
        with self._database.reading() as session:
            if instance_id is not None:
                jobs = select(JobRow.id).where(
                    JobRow.instance_id == find(session, InstanceRow, instance_id).id
                )
                query = query.where(RunRow.job_id.in_(jobs))
            records = _records(session, query)
        return Page(
            items=records[: paging.limit], next=str(first + paging.limit) if records[paging.limit :] else None
        )


def _records(session: Session, cells: Select[Any, Any, Any, Any, Any]) -> list[CellRecord]:
    return [
        CellRecord(**json.loads(cell), count=count, wins=wins, mean_gap=gap, mean_seconds=seconds)
        for cell, count, wins, gap, seconds in session.execute(cells)
    ]


def _plan(session: Session, run: RunRow | None, otherwise: str) -> Plan:
    if run is None or (row := session.get(PlanRow, (run.job_id, run.plan_digest or ""))) is None:
        raise ConflictError(otherwise)
    return unpack_plan(row.plan)


def _outcome(row: RunRow) -> Report:
    report = Report(
        id=row.id,
        number=row.number,
        spec=load(RunSpec, row.spec),
        seconds=row.seconds or 0,
        work=row.work,
        score=tuple(row.score or ()),
        complete=row.complete,
    )
    return Outcome(**dict(report), summary=load(Summary, row.summary)) if report.spec.makes_plan else report
