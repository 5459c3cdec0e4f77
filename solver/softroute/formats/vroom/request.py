"""The shape of a VROOM request, with what softroute has to refuse."""

from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, StrictFloat, model_validator

from softroute.model.base import Count, Id, Model, NonNegative, Number, Positive
from softroute.model.complaints import CodedError
from softroute.model.faults import unknown_key
from softroute.model.matrix import Matrix

_NEARLY = 0.9


def _refused(why: str) -> AfterValidator:
    def check(value: Any) -> Any:
        if any(value) if isinstance(value, list) else value:
            raise CodedError("unsupported", f"is not supported: {why}")
        return value

    return AfterValidator(check)


def _without_height(value: Any) -> Any:
    return value[:2] if isinstance(value, list) else value


LonLat = Annotated[tuple[Number, Number], BeforeValidator(_without_height)]
Span = tuple[StrictFloat, StrictFloat]


class _WithOwnKeys(Model):
    """Senders add keys of their own, which VROOM passes over. One that is nearly a known key is a slip."""

    model_config = ConfigDict(extra="allow")

    @property
    def own_keys(self) -> dict[str, Any]:
        return self.model_extra or {}

    @model_validator(mode="after")
    def _no_slips(self) -> Self:
        unused = type(self).model_fields.keys() - self.model_fields_set
        for key in self.own_keys:
            if get_close_matches(key[:100].lower(), unused, cutoff=_NEARLY):
                raise CodedError("unknown_key", unknown_key(key, unused))
        return self


class Task(_WithOwnKeys):
    """A job, or one end of a shipment."""

    id: Id
    description: str | None = None
    location: LonLat | None = None
    location_index: Count | None = None
    setup: NonNegative = 0
    service: NonNegative = 0
    time_windows: list[Span] = Field(default_factory=list)
    setup_per_type: dict[str, NonNegative] = Field(default_factory=dict)
    service_per_type: dict[str, NonNegative] = Field(default_factory=dict)

    @property
    def has_setup(self) -> bool:
        return any([self.setup, *self.setup_per_type.values()])


class Job(Task):
    delivery: list[NonNegative] | None = None
    amount: list[NonNegative] | None = None
    pickup: list[NonNegative] | None = None
    skills: list[Id] = Field(default_factory=list)
    priority: NonNegative = 0


class Shipment(_WithOwnKeys):
    pickup: Task
    delivery: Task
    amount: list[NonNegative] | None = None
    skills: list[Id] = Field(default_factory=list)
    priority: NonNegative = 0


class Break(_WithOwnKeys):
    id: Id
    description: str | None = None
    service: NonNegative = 0
    time_windows: list[Span] = Field(default_factory=list)
    max_load: list[NonNegative] | None = None


class Step(_WithOwnKeys):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Id | None = None
    service_at: NonNegative | None = None
    service_after: NonNegative | None = None
    service_before: NonNegative | None = None

    @property
    def has_times(self) -> bool:
        """Whether a step has times, which count in VROOM's plan mode alone."""
        return (self.service_at, self.service_after, self.service_before) != (None, None, None)


class Costs(_WithOwnKeys):
    fixed: NonNegative = 0
    per_hour: NonNegative = 3600
    per_km: NonNegative = 0
    per_task_hour: NonNegative = 0


class Vehicle(_WithOwnKeys):
    id: Id
    description: str | None = None
    type: str | None = None
    profile: Annotated[str, AfterValidator(lambda name: name or "car")] = "car"
    start: LonLat | None = None
    start_index: Count | None = None
    end: LonLat | None = None
    end_index: Count | None = None
    capacity: list[NonNegative] | None = None
    skills: list[Id] = Field(default_factory=list)
    time_window: Span | None = None
    max_tasks: Count | None = None
    max_distance: NonNegative | None = None
    costs: Costs | None = None
    breaks: list[Break] = Field(default_factory=list)
    steps: list[Step] = Field(default_factory=list)
    speed_factor: Positive = 1
    max_travel_time: NonNegative | None = None


class Matrices(_WithOwnKeys):
    durations: Matrix | None = None
    distances: Matrix | None = None
    costs: Matrix | None = None


class Request(_WithOwnKeys):
    jobs: list[Job] = Field(default_factory=list)
    vehicles: list[Vehicle] = Field(min_length=1)
    matrices: dict[str, Matrices] = Field(default_factory=dict)
    matrix: Matrix | None = None
    options: dict[str, Any] | None = None
    shipments: list[Shipment] = Field(default_factory=list)


class CallOptions(_WithOwnKeys):
    """The options of vroom-express. Threads and the level of exploration mean nothing here."""

    limit: float | None = Field(default=None, alias="l", ge=0)
    geometry: bool = Field(default=False, alias="g")
    c: Annotated[Any, _refused("for plan mode, send the routes to /v1/evaluations")] = None
    t: Any = None
    x: Any = None
