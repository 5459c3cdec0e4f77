"""Runs, the units of work that a workflow is made of, and what each workflow concludes."""

from typing import Literal

from pydantic import Field

from softroute.model.options import Options, Rollout, Rules
from softroute.model.plan import Answer, Plan, Summary

Stage = Literal["construct", "improve", "search"]
Goal = Literal["repair", "vehicles", "violations", "cost"]


class RunSpec(Answer):
    """All that a run depends on. Runs of one job are numbered from 0, in the order they were asked for."""

    stage: Stage
    rules: Rules
    is_soft: bool = False
    counts: bool = True
    """Its plan may be the job's answer."""
    seed: int = 0
    seconds: float | None = None
    floor: int = 0
    """No use looking for a plan with fewer vehicles: the paper's LLimit."""
    parent: int | None = None
    """The run whose plan this one sets out to beat."""
    resume: int | None = None
    """The run whose walk this one takes up."""
    delta: tuple[float, ...] | None = None
    width: int | None = None
    rollout: Rollout | None = None
    work: float = 0
    """How much route improvement to do, in a unit that does not depend on the machine."""
    goal: Goal | None = None
    progress: tuple[float, float] = (0, 1)
    """The stretch of its stage's schedule that this run covers."""


class Outcome(Answer):
    """What a workflow learns of a finished run."""

    id: str
    number: int
    spec: RunSpec
    summary: Summary
    seconds: float
    score: tuple[float, ...] = ()
    """How far its walk has got. Lower is further."""
    complete: bool = False
    """It reached its goal before its time was up."""


class Point(Answer):
    run_id: str
    summary: Summary


class DifficultStop(Answer):
    """A stop that the soft plan serves outside its windows, and the window that would have been enough."""

    stop: str
    early: float
    late: float
    suggested_window: tuple[float, float]


class Conclusion(Answer):
    proven_min_vehicles: int
    skipped_cells: int = 0
    """Cells of the sweep that the time limit left no room for."""


class Solved(Conclusion):
    run_id: str

    @property
    def run_ids(self) -> list[str]:
        return [self.run_id]


class SoftThenHard(Conclusion):
    soft: Point
    hard: Point
    fleet_target: int
    extra_vehicles: int | None
    difficult_stops: list[DifficultStop]

    @property
    def run_ids(self) -> list[str]:
        return [self.soft.run_id, self.hard.run_id]


class Tradeoff(Conclusion):
    frontier: list[Point]
    notes: list[str] = Field(default_factory=list)

    @property
    def run_ids(self) -> list[str]:
        return [point.run_id for point in self.frontier]


Result = Solved | SoftThenHard | Tradeoff


class Progress(Answer):
    """`runs_total` grows as the workflow decides on further rounds."""

    runs_done: int
    runs_total: int
    best: Summary | None


class Solution(Plan):
    """The best plan, with what else the workflow found. `result` is None if it was stopped early."""

    options: Options
    result: Result | None
    plans: dict[str, Plan] = Field(exclude=True, repr=False)
    """By run id: each plan that `result` names."""
    runs: list[Outcome] = Field(exclude=True, repr=False)
