"""Runs, the units of work that a workflow is made of, and what each workflow concludes."""

import math
from collections.abc import Container, Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, PlainSerializer

from softroute.model.base import added_field
from softroute.model.options import Options, Rollout, Rules, Workflow
from softroute.model.plan import Notice, Output, Summary
from softroute.model.risk import Reliability

Stage = Literal["construct", "improve", "search", "bound"]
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
    counts_work: bool = False
    """Its `seconds` are those of counted work, and not those of the clock."""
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
    most_routes: int | None = None
    """A bound on cost is for plans with no more routes than this."""

    @property
    def repeats(self) -> bool:
        """Whether no clock has a say in what it finds."""
        return self.counts_work or self.seconds is None

    @property
    def makes_plan(self) -> bool:
        return self.share is None and self.stage != "bound"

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
    work: float | None = None
    """What was counted, if the run counts work. One that met the operator's limit has none."""
    score: tuple[float, ...] = ()
    """How far its search has got, where lower is further. A run of the stage "bound" has its bound here."""
    complete: bool = False
    """It reached its goal before its time was up."""

    @property
    def spent(self) -> float:
        """What it took of the job's budget."""
        return self.seconds if self.work is None else self.work

    @property
    def was_cut_short(self) -> bool:
        """Whether the run had no time limit of its own, and met the operator's."""
        return (self.spec.seconds is None and not self.complete) or (
            self.spec.counts_work and self.work is None
        )


class Outcome(Report):
    """The report of a run on the whole problem, which ends with a plan."""

    summary: Summary


class RunRecord(Output):
    """A run as its users see it."""

    id: str
    stage: Stage
    goal: Goal | None
    rules: Literal["soft", "hard"]
    delta: tuple[float, ...] | None
    width: int | None
    seed: int
    seconds: float | None
    summary: Summary | None

    @classmethod
    def of(cls, run_id: str, spec: RunSpec, seconds: float | None, summary: Summary | None) -> "RunRecord":
        asked = {name: getattr(spec, name) for name in ("stage", "goal", "delta", "width", "seed")}
        rules: Literal["soft", "hard"] = "soft" if spec.is_soft else "hard"
        return cls(id=run_id, rules=rules, seconds=seconds, summary=summary, **asked)


class Tour(NamedTuple):
    """A route without its times: the number of a vehicle type, and of each place that it serves."""

    vehicle: int
    stops: Sequence[int]
    reloads: Sequence[tuple[int, int]] = ()
    """Each is a depot, and the number of stops before it."""
    driver: int = 0
    """In a problem with days, tours with the same number have one driver. 0 is nobody in particular."""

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
        path = [place for place in self.path if place not in stops]
        return Tour.along(self.vehicle, path, first_stop)._replace(driver=self.driver)

    @property
    def path(self) -> list[int]:
        """The places of its stops and reloads, in order."""
        path = list(self.stops)
        for depot, after in reversed(self.reloads):
            path.insert(after, depot)
        return path


def fleet_of(tours: Sequence[Tour]) -> int:
    """Count the vehicles that tours take. In a week, those of one driver take one."""
    return len({tour.driver or -number for number, tour in enumerate(tours)})


NamedTour = Annotated[Tour, PlainSerializer(Tour._asdict)]


class Column(NamedTuple):
    """A route in the linear programme of a bound. Its `stops` count from 0, and may repeat."""

    vehicle: int
    cost: float
    stops: Sequence[int]


class UnfinishedProof(Output):
    """The state of the work on a bound: the routes found, and how far the rules have been tightened."""

    columns: list[Column]
    neighbourhoods: list[list[int]]
    keeps_limit: bool


class Checkpoint(Output):
    """The state of a search, so that another run can take it up. A lower `score` is further along."""

    tours: list[NamedTour]
    score: tuple[float, ...]
    max_routes: int
    per_overload: float | None = None
    worths: dict[int, float] = Field(default_factory=dict)
    """By each stop that has been absent: how much the search would now give up to bring it in."""
    proof: UnfinishedProof | None = None


class PausedRun(NamedTuple):
    """A construction that gave way to other jobs after so many `seconds`."""

    seconds: float
    work: float | None
    state: bytes


class RunSummary(Output):
    run_id: str
    summary: Summary


class DifficultStop(Output):
    """A stop that the soft plan serves outside its windows, and the window that would have been enough."""

    stop: str
    day: str | None = added_field()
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
    proven_min_cost: float | None = Field(
        default=None, description="With bounds: no plan that is as good on the levels above cost costs less."
    )
    gap: float | None = Field(default=None, description="The plan's cost less that, as a share of its cost.")
    no_bound: str | None = Field(default=None, description="Why a job that asked for bounds has none.")

    @property
    def gap_in_words(self) -> str | None:
        """The gap as a sentence. It is rounded up, so that it stays true."""
        if self.gap is None:
            return None
        tenths = math.ceil(1000 * self.gap)
        return f"No plan can be more than {max(tenths, 1) / 10:g}% cheaper."

    @property
    def warnings(self) -> list[Notice]:
        return [Notice(code="no_bound", message=self.no_bound)] if self.no_bound else []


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
