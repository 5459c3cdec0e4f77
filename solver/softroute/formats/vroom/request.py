"""The shape of a VROOM request, including what softroute has to refuse."""

from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, Field, StrictFloat, model_validator

from softroute.model.base import Count, Id, Model, NonNegative, Number
from softroute.model.faults import unknown_key
from softroute.model.matrix import Matrix

_NEARLY = 0.9


def _refused(why: str, *neutral: object) -> AfterValidator:
    def check(value: Any) -> Any:
        if (any(value) if isinstance(value, list) else value) and value not in neutral:
            raise ValueError(f"is not supported: {why}")
        return value

    return AfterValidator(check)


LonLat = tuple[Number, Number]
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
                raise ValueError(unknown_key(key, unused))
        return self


class Job(_WithOwnKeys):
    id: Id
    description: str | None = None
    location: LonLat | None = None
    location_index: Count | None = None
    service: NonNegative = 0
    delivery: list[NonNegative] | None = None
    amount: list[NonNegative] | None = None
    skills: list[Id] = Field(default_factory=list)
    priority: NonNegative = 0
    time_windows: list[Span] = Field(default_factory=list)
    pickup: Annotated[Any, _refused("softroute plans deliveries from the depot")] = None
    setup: Annotated[Any, _refused("add it to service")] = None
    setup_per_type: Annotated[Any, _refused("a stop has one service time")] = None
    service_per_type: Annotated[Any, _refused("a stop has one service time")] = None


class Costs(Model):
    fixed: NonNegative = 0
    per_hour: NonNegative = 3600
    per_km: NonNegative = 0
    per_task_hour: Annotated[Any, _refused("service has no price of its own")] = None


class Vehicle(_WithOwnKeys):
    id: Id
    description: str | None = None
    type: str | None = None
    profile: str = "car"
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
    breaks: Annotated[Any, _refused("softroute plans no breaks")] = None
    steps: Annotated[Any, _refused("give them as start_from, or to an evaluation")] = None
    speed_factor: Annotated[Any, _refused("all vehicles travel at one speed", 1)] = None
    max_travel_time: Annotated[Any, _refused("max_duration counts service and waiting too")] = None


class Matrices(Model):
    durations: Matrix | None = None
    distances: Matrix | None = None
    costs: Annotated[Any, _refused("cost follows from distance and duration")] = None


class Request(_WithOwnKeys):
    jobs: list[Job] = Field(default_factory=list)
    vehicles: list[Vehicle] = Field(min_length=1)
    matrices: dict[str, Matrices] = Field(default_factory=dict)
    matrix: Matrix | None = None
    options: dict[str, Any] | None = None
    shipments: Annotated[Any, _refused("softroute does not pair pickups with deliveries")] = None
