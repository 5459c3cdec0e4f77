"""What the HTTP service takes and gives, shared by the server and its client."""

from collections import Counter
from datetime import datetime
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    SkipValidation,
    field_validator,
    model_validator,
)

from softroute.model.base import Count, Id, Model, Text
from softroute.model.complaints import CodedError, quoted
from softroute.model.kept import Fleet, KnownPlace, Layout
from softroute.model.options import GivenRoute, Level, Options, Rollout, Rules
from softroute.model.plan import Notice, Output, Summary
from softroute.model.problem import Problem
from softroute.model.risk import Sampling
from softroute.model.runs import Result, RunRecord
from softroute.model.studies import InstanceMeans, SettingRow

T = TypeVar("T", bound=BaseModel)

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")

Timestamp = Annotated[
    datetime, PlainSerializer(lambda at: at.isoformat(timespec="microseconds"), str, when_used="json")
]
Webhook = Annotated[str, Field(max_length=2000, description="A URL that gets a signed POST at the end.")]


class JobRequest(Options):
    """Give `instance_id`, or a `problem` to store first."""

    instance_id: Id | None = None
    problem: SkipValidation[Problem] | None = None
    label: Text | None = None
    webhook: Webhook | None = None

    @model_validator(mode="after")
    def _one_problem(self) -> Self:
        if (self.instance_id is None) == (self.problem is None):
            raise CodedError(
                "missing" if self.problem is None else "contradiction", "give either instance_id or problem"
            )
        return self


class StudyRequest(Model):
    """A job for each instance, setting and seed. The other settings are compared with the first."""

    label: Text | None = None
    instance_ids: list[Id] = Field(min_length=1)
    settings: dict[Id, Options] = Field(min_length=1, max_length=100)
    seeds: list[Count] = Field(default=[0], min_length=1)
    webhook: Webhook | None = None

    @field_validator("instance_ids", "seeds")
    @classmethod
    def _each_once(cls, values: list[Any]) -> list[Any]:
        if repeated := [value for value, count in Counter(values).items() if count > 1]:
            raise CodedError("duplicate", f"has {quoted(repeated[0])} twice, which would count it twice")
        return values

    @field_validator("settings")
    @classmethod
    def _without_seeds(cls, settings: dict[str, Options]) -> dict[str, Options]:
        if seeded := [name for name, options in settings.items() if options.seed]:
            raise ValueError(f"{quoted(seeded[0])} has a seed: give the study's seeds instead")
        return settings


class EvaluationRequest(Rules):
    """An instance and routes, or a job, whose instance, routes and rules stand in for those not given."""

    instance_id: Id | None = None
    routes: list[GivenRoute] | None = None
    job_id: Id | None = None
    traffic: Text | None = Field(default=None, description="In place of the instance's, as 07:30-09:30:0.6.")

    @model_validator(mode="after")
    def _routes_or_a_job(self) -> Self:
        if self.job_id is None and (self.instance_id is None or self.routes is None):
            raise CodedError("missing", "give instance_id and routes, or job_id")
        return self


class SimulationRequest(Sampling):
    """Give the job or the run whose plan is to be simulated."""

    job_id: Id | None = None
    run_id: Id | None = None

    @model_validator(mode="after")
    def _one_plan(self) -> Self:
        if (self.job_id is None) == (self.run_id is None):
            raise CodedError(
                "missing" if self.job_id is None else "contradiction", "give either job_id or run_id"
            )
        return self


class Page(Output, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The cursor of the next page.")


class Items(Output, Generic[T]):
    """A list that is given whole."""

    items: list[T]


class Address(Output):
    """A place that an address may mean.

    It is `exact` if it is that very door, and nothing else fits as well.
    """

    label: str
    lat: float
    lon: float
    exact: bool


class ListedRule(Output):
    """One of the operator's own rules, with the fields that it reads of a `stop` and of a `vehicle`."""

    name: str
    description: str
    stop: list[str]
    vehicle: list[str]


class Instance(Output):
    """A stored problem, with the warnings that reading it gave."""

    id: str
    name: str | None
    stop_count: int
    warnings: list[Notice]
    created_at: Timestamp


class InstanceWithProblem(Instance):
    problem: Problem


class RunCount(Output):
    """The total grows as the workflow decides on further rounds."""

    runs_done: int
    runs_total: int


class Delivery(Output):
    """How the call of a webhook stands. `error` is that of the last attempt."""

    status: Literal["pending", "delivered", "failed"]
    attempts: int
    next_attempt_at: Timestamp | None
    error: str | None


class Job(Output):
    """A request to solve an instance, and how it stands."""

    id: str
    instance_id: str
    instance_name: str | None
    label: str | None
    options: dict[str, Any] = Field(description="With every default filled in. They can be submitted again.")
    status: Status
    created_at: Timestamp
    started_at: Timestamp | None
    finished_at: Timestamp | None
    progress: RunCount
    seconds: float = Field(description="Of worker slots, in the runs done.")
    best: Summary | None
    best_run_id: str | None
    result: Result | None
    error: str | None
    warnings: list[Notice]
    based_on: str | None = Field(default=None, description="The job whose plan it edits or starts from.")
    based_on_run: str | None = Field(default=None, description="The run of that job which has that plan.")
    study_id: str | None = None
    webhook: str | None = None
    delivery: Delivery | None = None
    version: str | None = Field(default=None, description="That of softroute which ran it.")

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def share_done(self) -> float:
        """An estimate, from 0 to 1."""
        if self.ended:
            return 1.0
        budget = self.options["time_limit"] or self.options.get("effort")
        if budget and self.options["parallel"]:
            return min(self.seconds / float(budget * self.options["parallel"]), 1.0)
        return self.progress.runs_done / (self.progress.runs_total + 1)


class JobCount(Output):
    jobs_done: int
    jobs_total: int


class StudyHead(Output):
    """How a study stands. It has failed if any of its jobs has."""

    id: str
    label: str | None
    status: Status
    created_at: Timestamp
    finished_at: Timestamp | None
    progress: JobCount
    webhook: str | None
    delivery: Delivery | None

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED


class Study(StudyHead):
    """A study with its figures, which are those of the jobs that have succeeded so far."""

    job_ids: list[str] = Field(description="By instance, then by setting, then by seed.")
    rows: list[SettingRow]
    instances: list[InstanceMeans]
    notes: list[str]


class NamedFleet(Fleet):
    model_config = ConfigDict(extra="ignore")

    name: str


class StoredPlace(KnownPlace):
    model_config = ConfigDict(extra="ignore")

    id: str


class StoredLayout(Layout):
    model_config = ConfigDict(extra="ignore")

    id: str


class Link(Output):
    """A URL that opens one route without a key. `route` counts from 0."""

    route: int
    url: str


class Run(RunRecord):
    """One piece of a job's work: a cell of the sweep, or a slice of improvement, of search or of a proof."""

    job_id: str
    status: Status
    attempts: int
    worker: str | None


class Improvement(Output):
    """A job's best plan got better, so many `seconds` after the job started."""

    number: int
    seconds: float
    run_id: str
    summary: Summary


class ComparisonRow(Output):
    """`difference` is each figure minus the first row's. Without a plan there are no figures."""

    id: str
    instance_id: str
    label: str | None
    options: dict[str, Any]
    summary: Summary | None
    difference: dict[str, float] | None
    rank: int | None


class Comparison(Output):
    """Jobs or runs side by side. Unless they are `comparable`, `notes` say why not."""

    rows: list[ComparisonRow]
    comparable: bool
    notes: list[str]


class CellRecord(Output):
    """How one (Δ, W) did in the sweeps of ended jobs that had the same `rules`, `objective` and `rollout`."""

    delta: tuple[float, ...]
    width: int
    rules: Literal["soft", "hard"]
    objective: tuple[Level, ...]
    rollout: Rollout
    count: int
    wins: int
    mean_gap: float = Field(description="Relative to its sweep's best. A worse plan always has a larger gap.")
    mean_seconds: float
