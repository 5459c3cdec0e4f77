"""Runs, the units of work that a workflow is made of, and what each workflow concludes."""

from collections.abc import Container, Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, PlainSerializer

from softroute.model.options import Options, Rollout, Rules, Workflow
from softroute.model.plan import Output, Plan, Summary
from softroute.model.risk import Reliability

Stage = Literal["construct", "improve", "search"]
Goal = Literal["repair", "vehicles", "violations", "longest", "cost"]


class Share(Output):
    """The problem is cut into `parts` with the seed `cut`. The run has those from `first` to `end`."""

    cut: int
    parts: int
    first: int
    end: int


class RunSpec(Output):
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
    """The run whose search this one takes up."""
    delta: tuple[float, ...] | None = None
    width: int | None = None
    rollout: Rollout | None = None
    work: float = 0
    """How much route improvement to do, in a unit that does not depend on the machine."""
    goal: Goal | None = None
    progress: tuple[float, float] = (0, 1)
    """The stretch of its stage's schedule that this run covers."""
    restarts: bool = False
    """The workflow begins anew with this run, from the best of those before it."""
    share: Share | None = None
    """With this it works on a part of the problem, and makes no plan."""
    sources: tuple[int, ...] = ()
    """Runs on parts, whose routes together are where it starts. Without a `share`, it only publishes them."""
    longest: float | None = None
    """The longest route of the whole plan, which a part cannot see."""

    @property
    def checkpoints_needed(self) -> tuple[int, ...]:
        return self.sources if self.resume is None else (self.resume,)

    @property
    def rules_in_force(self) -> Rules:
        """Rules that come to the same are written the same."""
        max_wait = None if self.rules.max_wait == "unlimited" else self.rules.max_wait
        return self.rules.model_copy(
            update={"soft": self.rules.soft if self.is_soft else False, "max_wait": max_wait}
        )

    def rules_of_answer(self, options: Options) -> Rules:
        """Give the rules of the run that has a job's answer, without the limits that its workflow set on the
        way.
        """
        return self.rules_in_force.model_copy(
            update={"max_vehicles": options.max_vehicles, "objective": options.ranking}
        )


class Report(Output):
    """What a workflow learns of a finished run."""

    id: str
    number: int
    spec: RunSpec
    seconds: float
    score: tuple[float, ...] = ()
    """How far its search has got. Lower is further."""
    complete: bool = False
    """It reached its goal before its time was up."""

    @property
    def was_cut_short(self) -> bool:
        """Whether the run had no time limit of its own, and met the operator's."""
        return self.spec.seconds is None and not self.complete


class Outcome(Report):
    """The report of a run on the whole problem, which ends with a plan."""

    summary: Summary


class Tour(NamedTuple):
    """A route without its times: the number of a vehicle type, and of each place that it serves."""

    vehicle: int
    stops: Sequence[int]
    reloads: Sequence[tuple[int, int]] = ()
    """Each is a depot, and the number of stops before it."""

    @classmethod
    def along(cls, vehicle: int, path: Sequence[int], first_stop: int) -> "Tour":
        """The inverse of `path`. A reload that would leave a trip without stops is dropped."""
        stops: list[int] = []
        depots: dict[int, int] = {}
        for place in path:
            if place >= first_stop:
                stops.append(place)
            else:
                depots[len(stops)] = place
        return cls(vehicle, stops, tuple((d, after) for after, d in depots.items() if 0 < after < len(stops)))

    def without(self, stops: Container[int], first_stop: int) -> "Tour":
        return Tour.along(self.vehicle, [place for place in self.path if place not in stops], first_stop)

    @property
    def path(self) -> list[int]:
        """The places of its stops and reloads, in order."""
        path = list(self.stops)
        for depot, after in reversed(self.reloads):
            path.insert(after, depot)
        return path


NamedTour = Annotated[Tour, PlainSerializer(Tour._asdict)]


class Checkpoint(Output):
    """The state of a search, so that another run can take it up. A lower `score` is further along."""

    tours: list[NamedTour]
    score: tuple[float, ...]
    max_routes: int
    per_overload: float | None = None
    worths: dict[int, float] = Field(default_factory=dict)
    """By each stop that has been absent: how much the search would now give up to bring it in."""


class PausedRun(NamedTuple):
    """A construction that gave way to other jobs after so many `seconds`."""

    seconds: float
    state: bytes


class RunSummary(Output):
    run_id: str
    summary: Summary


class DifficultStop(Output):
    """A stop that the soft plan serves outside its windows, and the window that would have been enough."""

    stop: str
    early: float
    late: float
    suggested_window: tuple[float, float]
    saving: float | None = Field(
        default=None, description="What it would cost to serve this one stop on time."
    )
    """With the other stops in their order. None if there is no place for it then, or it is tied to others."""


class Conclusion(Output):
    proven_min_vehicles: int
    skipped_cells: int = 0
    """Cells of the sweep that the time limit left no room for."""
    reliability: Reliability | None = Field(
        default=None, description="Of the job's plan, under its variation."
    )


class Solved(Conclusion):
    run_id: str

    @property
    def run_ids(self) -> list[str]:
        return [self.run_id]


class SoftThenHard(Conclusion):
    soft: RunSummary
    hard: RunSummary
    fleet_target: int
    extra_vehicles: int | None
    difficult_stops: list[DifficultStop]
    saving: float | None = Field(default=None, description="The hard plan's cost less the soft one's.")

    @property
    def run_ids(self) -> list[str]:
        return [self.soft.run_id, self.hard.run_id]


class Tradeoff(Conclusion):
    frontier: list[RunSummary]
    notes: list[str] = Field(default_factory=list)

    @property
    def run_ids(self) -> list[str]:
        return [point.run_id for point in self.frontier]


Result = Solved | SoftThenHard | Tradeoff
RESULTS: dict[Workflow, type[Result]] = {
    "solve": Solved,
    "soft_then_hard": SoftThenHard,
    "tradeoff": Tradeoff,
}


class Progress(Output):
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
