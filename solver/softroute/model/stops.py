"""Depots and stops, and what ties stops together."""

from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    model_validator,
)

from softroute.model.amounts import Amount, Days, Extra, Window, as_list
from softroute.model.base import (
    Id,
    Model,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    Text,
    Time,
    added_field,
)
from softroute.model.complaints import CodedError, quoted
from softroute.model.soft import Soft
from softroute.model.vehicles import Vehicle


def _latitude(degrees: float) -> float:
    if abs(degrees) > 90:
        raise CodedError(
            "out_of_range", f"{degrees:g} is no latitude (-90 to 90); are latitude and longitude swapped?"
        )
    return degrees


Latitude = Annotated[Number, AfterValidator(_latitude)]
Longitude = Annotated[float, Field(strict=True, ge=-180, le=180)]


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


class DepotDay(Model):
    """A depot's own hours on one day."""

    window: Window | None = None


class Depot(Place):
    """A place where routes start and end. Its `window` is never relaxed."""

    window: Window | None = None
    by_day: dict[Id, DepotDay] | None = added_field()
    charge_rate: Positive | None = added_field(description="The energy that it gives in a unit of time.")
    energy_cost: NonNegative = added_field(0.0, description="The price of a unit of that energy.")

    @model_validator(mode="after")
    def _with_a_charger(self) -> Self:
        if self.energy_cost and self.charge_rate is None:
            raise CodedError("missing", "has an energy_cost, and so needs a charge_rate")
        return self

    def rate_for(self, vehicle: Vehicle) -> float:
        """Give the energy that this vehicle can take here in a unit of time, which may be none."""
        if not (self.charge_rate and vehicle.battery):
            return 0.0
        return min(self.charge_rate, vehicle.battery.max_rate or self.charge_rate)


class StopDay(Model):
    """What a stop has in place of its own values on one day, and what a visit on that day costs."""

    windows: list[Window] | None = added_field(max_length=1000)
    demand: Amount | None = added_field()
    pickup: Amount | None = added_field()
    service: NonNegative | None = added_field()
    cost: NonNegative = added_field(0.0)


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
    days: Days | None = added_field(description="Those on which it may be visited.")
    visits: PositiveCount = added_field(1, description="How many it gets, each on another day.")
    min_days_apart: PositiveCount = added_field(1, description="From one visit to the next.")
    max_days_apart: PositiveCount | None = added_field()
    patterns: list[Days] | None = added_field(
        min_length=1, max_length=1000, description="In place of those four: the sets of days to choose from."
    )
    extra_driver_cost: NonNegative | None = added_field(description="For each driver beyond the first.")
    by_day: dict[Id, StopDay] | None = added_field()

    @property
    def visit_count(self) -> int:
        return len(self.patterns[0]) if self.patterns else self.visits

    def cost_on(self, day: str) -> float:
        return self.by_day[day].cost if self.by_day and day in self.by_day else 0.0

    def service_with(self, vehicle: Vehicle) -> float:
        return self.service_by_vehicle.get(vehicle.id, self.service)

    def setup_with(self, vehicle: Vehicle) -> float:
        return self.setup_by_vehicle.get(vehicle.id, self.setup)

    @property
    def has_demand(self) -> bool:
        return any(as_list(self.demand))

    @property
    def has_pickup(self) -> bool:
        return any(as_list(self.pickup))

    @property
    def is_collection(self) -> bool:
        """Whether goods are only taken away from it, so that its `max_ride` limits their way to the depot."""
        return self.has_pickup and not self.has_demand

    @property
    def is_loaded_at_depot(self) -> bool:
        """Whether a trip takes goods to it, as a `demand`, a `release` or a ride on the way out says."""
        has_a_ride_out = self.max_ride is not None and not self.is_collection
        return self.has_demand or self.release is not None or has_a_ride_out

    @property
    def required_priority(self) -> float:
        """What leaving it out adds to a plan's `unassigned_priority`."""
        return self.priority if self.skip_cost is None else 0.0


class Shipment(Model):
    """Goods that one vehicle takes from one stop to another, within one trip."""

    pickup: Id
    delivery: Id
    load: Amount = 0.0
    max_ride: NonNegative | None = added_field(description="From the pickup's end to the delivery's start.")


class Relation(Model):
    """Stops that share a route, do so in this order, keep apart, or are alternatives: those that are served.

    The other kinds are *links*, which reach across routes. Their stops are served all or none, start at once,
    or start one after the other.
    """

    kind: Literal["together", "sequence", "apart", "one_of", "all_or_none", "at_once", "after"]
    stops: list[Id] = Field(min_length=2)
    min_gap: Number = added_field(0.0, description="For after: from the first's end to the second's start.")
    max_gap: Number | None = added_field()

    @property
    def is_link(self) -> bool:
        return self.kind in ("all_or_none", "at_once", "after")

    @model_validator(mode="after")
    def _with_gaps_that_hold(self) -> Self:
        named = " and ".join(map(quoted, self.stops[:2]))
        if self.kind != "after" and (self.min_gap or self.max_gap is not None):
            raise CodedError(
                "contradiction", f"min_gap and max_gap are for the kind after, and not {self.kind}"
            )
        if self.kind == "after" and len(self.stops) > 2:
            raise CodedError(
                "out_of_range", "after takes two stops: write a chain as one relation for each step"
            )
        if self.max_gap is not None and self.max_gap < self.min_gap:
            message = f"between {named}, max_gap of {self.max_gap:g} is below min_gap of {self.min_gap:g}"
            raise CodedError("contradiction", message)
        return self
