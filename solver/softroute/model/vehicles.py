"""Types of vehicle, their drivers' hours, and single vehicles that are under way."""

from typing import Self

from pydantic import (
    Field,
    StrictBool,
    model_validator,
)

from softroute.model.amounts import Amount, Days, Extra, PauseLength, Window
from softroute.model.base import (
    Count,
    Id,
    Model,
    NonNegative,
    Positive,
    PositiveCount,
    Time,
    added_field,
)
from softroute.model.complaints import CodedError

MOST_BREAKS = 10
MOST_PAUSES = 100
"""On one route."""


class Break(Model):
    """A pause that starts within its `window`, unless the route has ended by then or leaves after it."""

    window: Window
    duration: PauseLength
    owed_after: NonNegative | None = added_field(description="A longer route owes it, whenever it leaves.")


class RestRule(Model):
    """A limit on the driving, or the work, between two pauses of at least `duration`."""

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
    """A surcharge of `cost` for each unit of a route's duration past `after`, on top of `duration_cost`."""

    after: NonNegative
    cost: NonNegative


class Battery(Model):
    """A vehicle's store of energy, in any unit that the depots' `charge_rate` shares."""

    capacity: Positive
    per_distance: Positive = Field(description="The energy for each unit of distance.")
    start: NonNegative | None = added_field(description="What it leaves with. By default it is full.")
    reserve: NonNegative = added_field(0.0, description="The least that it may arrive anywhere with.")
    max_rate: Positive | None = added_field(description="The most that it takes in a unit of time.")

    @property
    def at_the_start(self) -> float:
        return self.capacity if self.start is None else self.start

    def starting_with(self, energy: float | None) -> Self:
        """Give the battery of a vehicle under way. One that is below its reserve may use all that is left."""
        left = self.at_the_start if energy is None else energy
        reserve = self.reserve if left > self.reserve else 0.0
        return self.model_copy(update={"start": left, "reserve": reserve})

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        amounts = {"reserve": self.reserve, "start": self.at_the_start, "capacity": self.capacity}
        for lower, higher in (("reserve", "capacity"), ("start", "capacity"), ("reserve", "start")):
            if amounts[lower] > amounts[higher]:
                message = f"its {lower} of {amounts[lower]:g} is above its {higher} of {amounts[higher]:g}"
                raise CodedError("contradiction", message)
        return self


class VehicleDay(Model):
    """A vehicle type's own shift on one day."""

    shift: Window | None = None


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
    end_empty: StrictBool = added_field(False, description="It takes its last pickups to a reload depot.")
    battery: Battery | None = added_field()
    extra: Extra | None = added_field(description="Anything of one's own, which own rules can read.")
    days: Days | None = added_field(description="Those on which this type works.")
    by_day: dict[Id, VehicleDay] | None = added_field()
    max_days: PositiveCount | None = added_field(description="The most routes of one driver.")
    max_total_duration: NonNegative | None = added_field(description="Of all the routes of one driver.")
    total_overtime: Overtime | None = added_field(description="On the sum of one driver's durations.")
    min_rest: NonNegative = added_field(
        0.0, description="From the end of a driver's route to the next start."
    )

    @property
    def may_miss_its_breaks(self) -> bool:
        """Whether it has breaks, and yet nothing makes a long route that leaves after them pause."""
        return bool(self.breaks) and not self.rests and all(each.owed_after is None for each in self.breaks)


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
    energy: NonNegative | None = added_field(description="What its battery has left, once it has left.")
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
    """Give, for each rule of rests, how much of it is used up when the route begins."""
    state = state_of(vehicle)
    spent = state.since_rests if state and state.since_rests else [0.0] * len(vehicle.rests)
    return [min(used, rule.allowed) for used, rule in zip(spent, vehicle.rests, strict=True)]
