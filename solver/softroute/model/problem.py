"""The problem: depots, vehicles, stops and shipments."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    ModelWrapValidatorHandler,
    StrictBool,
    Tag,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from softroute.model.base import (
    Count,
    Id,
    Model,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    Text,
    Time,
    added_field,
    number_or_list,
    without_nulls,
)
from softroute.model.complaints import CodedError
from softroute.model.consistency import contradictions
from softroute.model.faults import Finding
from softroute.model.matrix import PackedMatrix
from softroute.model.relations import reference_faults, relation_faults
from softroute.model.soft import Soft
from softroute.model.times import TimeStyle, TimeUnit, TimeWriter, times_as_numbers
from softroute.model.travel import Profile, Travel
from softroute.model.under_way import state_faults

MOST_BREAKS = 10
MOST_PAUSES = 100
"""On one route."""

ALREADY_CHECKED = object()
"""The context in which to validate the dump of a valid problem. It skips the slow checks across fields."""

_PLAIN_CELLS = {int, float, type(None)}
_SCALARS = {*_PLAIN_CELLS, str, bool}


def _latitude(degrees: float) -> float:
    if abs(degrees) > 90:
        raise CodedError(
            "out_of_range", f"{degrees:g} is no latitude (-90 to 90); are latitude and longitude swapped?"
        )
    return degrees


def _plain_json(extra: dict[str, Any]) -> dict[str, Any]:
    try:
        json.dumps(extra, allow_nan=False, ensure_ascii=False).encode()
    except (TypeError, ValueError):
        raise ValueError("must hold plain JSON values and valid text, with no NaN or Infinity") from None
    return extra


Latitude = Annotated[Number, AfterValidator(_latitude)]
Longitude = Annotated[float, Field(strict=True, ge=-180, le=180)]
Extra = Annotated[dict[str, Any], AfterValidator(_plain_json)]
Window = tuple[Time, Time]
PauseLength = Annotated[Positive, Field(ge=0.001)]
Amount = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[list[NonNegative], Field(min_length=1, max_length=100), Tag("<list>")],
    Discriminator(number_or_list),
]


def as_list(amount: float | list[float] | None) -> list[float]:
    return [] if amount is None else amount if isinstance(amount, list) else [amount]


class Place(Model):
    id: Id
    x: Number | None = None
    y: Number | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    extra: Extra | None = None
    address: Text | None = added_field(
        description="Gives lat and lon where they are missing. Needs a region."
    )

    @property
    def position(self) -> tuple[float, float] | None:
        """(x, y), or (lon, lat)."""
        across, up = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        return None if across is None or up is None else (across, up)


class Depot(Place):
    """Where routes start and end. Its `window` is never relaxed."""

    window: Window | None = None


class Preference(Model):
    """The vehicle types that a stop would rather have, and what service by any other adds to the cost."""

    vehicles: list[Id] = Field(min_length=1)
    cost: NonNegative


class Stop(Place):
    """A place to serve. The service starts within one of its `windows`, or as `soft` allows."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    demand: Amount = 0.0
    service: NonNegative = 0
    windows: list[Window] = Field(default_factory=list, max_length=1000)
    soft: Soft | None = None
    skills: list[Id] = Field(default_factory=list)
    priority: Positive = 1
    pickup: Amount = added_field(0.0, description="Collected here, and carried to the end of the trip.")
    setup: NonNegative = added_field(0.0, description="Time to park, unless the vehicle is already there.")
    skip_cost: NonNegative | None = added_field(description="With this, the stop is optional.")
    release: Time | None = added_field(description="The trip that serves it leaves no earlier.")
    max_ride: NonNegative | None = added_field(
        description="From its trip's leaving to its start, or for a collection from its end to the trip's."
    )
    service_by_vehicle: dict[Id, NonNegative] = added_field({}, description="By type, in place of service.")
    setup_by_vehicle: dict[Id, NonNegative] = added_field({}, description="By type, in place of setup.")
    prefers: Preference | None = added_field()
    route_position: Literal["first", "last"] | None = added_field(
        alias="position", description="Among the visits of its route."
    )
    """Its key is `position`. The attribute of that name has the stop's coordinates."""

    def service_with(self, vehicle: "Vehicle") -> float:
        return self.service_by_vehicle.get(vehicle.id, self.service)

    def setup_with(self, vehicle: "Vehicle") -> float:
        return self.setup_by_vehicle.get(vehicle.id, self.setup)

    @property
    def has_demand(self) -> bool:
        return any(as_list(self.demand))

    @property
    def is_collection(self) -> bool:
        """Whether goods are only taken away from it, so that its `max_ride` limits their way to the depot."""
        return any(as_list(self.pickup)) and not self.has_demand

    @property
    def is_loaded_at_depot(self) -> bool:
        """Whether a trip takes goods to it, as a `demand`, a `release` or a ride on the way out says."""
        has_a_ride_out = self.max_ride is not None and not self.is_collection
        return self.has_demand or self.release is not None or has_a_ride_out

    @property
    def required_priority(self) -> float:
        """What leaving it out adds to a plan's `unassigned_priority`."""
        return self.priority if self.skip_cost is None else 0.0


class Break(Model):
    """It starts within its `window`, unless the route has ended by then or leaves after it."""

    window: Window
    duration: PauseLength
    owed_after: NonNegative | None = added_field(description="A longer route owes it, whenever it leaves.")


class RestRule(Model):
    """So much driving, or work, is allowed between two pauses of at least `duration`."""

    after_driving: PauseLength | None = added_field()
    after_working: PauseLength | None = added_field()
    duration: PauseLength

    @model_validator(mode="after")
    def _with_one_limit(self) -> Self:
        if (self.after_driving is None) == (self.after_working is None):
            raise CodedError("contradiction", "needs after_driving or after_working, and not both")
        return self

    @property
    def allowed(self) -> float:
        return self.after_driving or self.after_working or 0.0


class Overtime(Model):
    """Each unit of a route's duration past `after` costs this, on top of `duration_cost`."""

    after: NonNegative
    cost: NonNegative


class Vehicle(Model):
    """A type of vehicle. A limit that is left out is unlimited."""

    id: Id
    count: Count | None = None
    capacity: Amount | None = None
    depot: Id | None = None
    end_depot: Id | None = None
    open_end: StrictBool = False
    shift: Window | None = None
    max_duration: NonNegative | None = None
    max_distance: NonNegative | None = None
    max_stops: PositiveCount | None = None
    skills: list[Id] = Field(default_factory=list)
    fixed_cost: NonNegative = 0
    distance_cost: NonNegative = 1
    duration_cost: NonNegative = 0
    driving_cost: NonNegative = added_field(0.0, description="Per unit of travel time in free traffic.")
    service_cost: NonNegative = added_field(0.0, description="Per unit of service and of setup.")
    speed_factor: Positive = added_field(1.0, description="Divides its travel times.")
    profile: Id | None = added_field(description="A key of travel.profiles.")
    max_trips: PositiveCount = added_field(1)
    reload_time: NonNegative = added_field(0.0, description="Spent at a depot between two trips.")
    reload_depots: list[Id] | None = added_field(min_length=1, description="By default its own depot.")
    breaks: list[Break] = added_field([], max_length=MOST_BREAKS)
    names: list[Id] | None = added_field(description="One for each of count.")
    max_driving: NonNegative | None = added_field(description="Of a route, in traffic and with setups.")
    rests: list[RestRule] = added_field([], max_length=2)
    overtime: Overtime | None = added_field()
    extra: Extra | None = added_field(description="Anything of one's own, which own rules can read.")

    @property
    def may_miss_its_breaks(self) -> bool:
        """Whether it has breaks, and yet nothing makes a long route that leaves after them pause."""
        return bool(self.breaks) and not self.rests and all(each.owed_after is None for each in self.breaks)


class Shipment(Model):
    """Goods that one vehicle takes from one stop to another, within one trip."""

    pickup: Id
    delivery: Id
    load: Amount = 0.0
    max_ride: NonNegative | None = added_field(description="From the pickup's end to the delivery's start.")


class Relation(Model):
    """Stops that share a route, do so in this order, keep apart, or are alternatives.

    It binds only those that are served.
    """

    kind: Literal["together", "sequence", "apart", "one_of"]
    stops: list[Id] = Field(min_length=2)


class UnderWay(Model):
    """One vehicle of a type as it is now: where, from when, with what, and how much of its day is used."""

    vehicle: Id | None = Field(default=None, description="Its type. It may be left out if there is one.")
    name: Id
    time: Time = Field(description="When it can move on.")
    stop: Id | None = Field(default=None, description="Where it is. Nothing more is done there.")
    depot: Id | None = Field(default=None, description="Or where it can load. By default its own.")
    left: Time | None = Field(default=None, description="When its day began, if it has.")
    on_board: list[Id] = Field(default=[], description="The stops whose goods it has, in their order.")
    collected: Amount = Field(default=0.0, description="What else it carries to the end of this trip.")
    trips: Count = Field(default=0, description="Those that it has completed.")
    stops: Count = Field(default=0, description="Those that it has served.")
    distance: NonNegative = 0
    driving: NonNegative = 0
    breaks: Count = Field(default=0, description="How many of its type's breaks are behind it.")
    since_rests: list[NonNegative] = Field(default=[], description="What it has used of each of its rests.")
    planned: list[Id] = Field(default=[], description="Any other vehicle pays change_cost for each.")
    change_cost: NonNegative = 0
    keeps: list[Id] = Field(default=[], description="Stops that no other vehicle may serve.")
    avoids: list[Id] = Field(default=[], description="Stops that it may not serve.")


class OneVehicle(Vehicle):
    """What the solver makes of a vehicle under way: its type, with the limits that are left to it."""

    state: UnderWay
    back_by: float


def state_of(vehicle: Vehicle) -> UnderWay | None:
    return vehicle.state if isinstance(vehicle, OneVehicle) else None


def spent_of_rests(vehicle: Vehicle) -> list[float]:
    """By rule: how much of it is used up when the route begins."""
    state = state_of(vehicle)
    spent = state.since_rests if state and state.since_rests else [0.0] * len(vehicle.rests)
    return [min(used, rule.allowed) for used, rule in zip(spent, vehicle.rests, strict=True)]


class Problem(Model):
    """What is to be planned. Times may be given as clock times or dates, and are held as numbers."""

    name: Text | None = None
    time_unit: TimeUnit = "minute"
    time_origin: Text | None = Field(default=None, description="The moment that time 0 stands for.")
    time_style: TimeStyle = Field(default="number", description="How pages and exports write times.")
    depots: list[Depot] = Field(min_length=1, max_length=1000)
    vehicles: list[Vehicle] = Field(default=[Vehicle(id="vehicle")], min_length=1, max_length=1000)
    stops: list[Stop] = Field(min_length=1)
    travel: Travel = Travel()
    shipments: list[Shipment] = added_field([])
    relations: list[Relation] = added_field([])
    under_way: list[UnderWay] = added_field([], max_length=1000)

    @model_validator(mode="wrap")
    @classmethod
    def _with_every_fault(
        cls, data: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        """Faults across fields are sought in the raw data, so that one refusal can list them all."""
        if not isinstance(data, dict) or info.context is ALREADY_CHECKED:
            return validate(data)
        fields = {key: _as_fields(_as_plain(value)) for key, value in without_nulls(data).items()}
        findings = [*times_as_numbers(fields), *contradictions(fields)]
        try:
            problem = validate(fields)
        except ValidationError as error:
            raise _refusal(findings, error) from None
        if findings := findings or [
            *reference_faults(problem),
            *relation_faults(problem),
            *state_faults(problem),
        ]:
            raise _refusal(findings)
        return problem

    @property
    def places(self) -> Sequence[Place]:
        """Depots and then stops: the order of a matrix."""
        return [*self.depots, *self.stops]

    def type_of(self, state: UnderWay) -> Vehicle:
        return next(vehicle for vehicle in self.vehicles if state.vehicle in (None, vehicle.id))

    @property
    def kinds_of_load(self) -> int:
        """Every amount but a plain 0 has as many."""
        amounts = chain(
            (vehicle.capacity for vehicle in self.vehicles),
            (amount for stop in self.stops for amount in (stop.demand, stop.pickup)),
            (shipment.load for shipment in self.shipments),
            (state.collected for state in self.under_way),
        )
        return next((len(as_list(amount)) for amount in amounts if amount), 1)

    @property
    def day(self) -> float:
        """The length of time that a limit such as "10%" is a share of."""
        edges = self.depots[0].window or [e for stop in self.stops for window in stop.windows for e in window]
        return max(edges, default=0) - min(edges, default=0)

    @property
    def times(self) -> TimeWriter:
        return TimeWriter(self.time_unit, self.time_style, self.time_origin)

    @property
    def lacks_positions(self) -> bool:
        """Some place has only an address, and some vehicle has no matrix."""
        has_matrices = all(self.travel.of(vehicle.profile).has_matrix for vehicle in self.vehicles)
        return not has_matrices and not all(place.position for place in self.places)

    @property
    def needs_geography(self) -> bool:
        """It cannot be planned until addresses have been looked up, or roads fetched."""
        asking: list[Profile | Travel] = [self.travel, *self.travel.profiles.values()]
        return self.lacks_positions or any(own.roads and not own.has_matrix for own in asking)

    @property
    def on_globe(self) -> bool:
        return any(place.lat is not None for place in self.places)


def _as_fields(value: Any) -> Any:
    """A copy of a part of a problem, or of a list of parts, as plain fields that the checks can read."""
    if isinstance(value, list):
        return [_as_fields(item) if isinstance(item, Mapping | BaseModel) else item for item in value]
    if isinstance(value, Mapping | BaseModel):
        fields = without_nulls(dict(value))
        return {"from" if key == "from_" else key: _as_field(key, item) for key, item in fields.items()}
    return value


def _as_field(key: str, value: Any) -> Any:
    if type(value) in _SCALARS:
        return value
    if key == "profiles" and isinstance(value, Mapping):
        return {name: _as_fields(profile) for name, profile in value.items()}
    return _as_fields(_as_plain(value)) if key in ("breaks", "traffic") else _as_plain(value)


def _as_plain(value: Any) -> Any:
    """NumPy arrays, generators and the like as lists. Pydantic would take them, but unchecked."""
    if (
        type(value) is dict
        or value is None
        or isinstance(value, str | int | float | bytes | Mapping | BaseModel | PackedMatrix)
    ):
        return value
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list) and set(map(type, value)) <= _PLAIN_CELLS:
        return value
    return [_as_plain(item) for item in value] if isinstance(value, Iterable) else value


def _refusal(findings: list[Finding], error: ValidationError | None = None) -> ValidationError:
    kept: list[Any] = error.errors(include_url=False) if error else []
    for index, detail in enumerate(kept):
        if detail["type"] == "soft_type":  # Pydantic can only rebuild its own kinds of error.
            kept[index] = Finding(detail["loc"], detail["msg"], "wrong_type").as_error()
    return ValidationError.from_exception_data("Problem", kept + [found.as_error() for found in findings])
