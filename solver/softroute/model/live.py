"""A day as it happens: what is stored of it, and what is said of it."""

import math
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from softroute.model.amounts import Window
from softroute.model.base import Id, Model, Text, added_field
from softroute.model.complaints import CodedError
from softroute.model.plan import Notice, Output, Reason, Unassigned
from softroute.model.sphere import Position
from softroute.model.stops import Shipment, Stop
from softroute.model.vehicles import Vehicle

Kind = Literal["left", "arrived", "done", "failed", "break", "held", "out"]
VisitStatus = Literal["open", "arrived", "done", "failed", "assumed"]
DriverStatus = Literal["waiting", "under_way", "on_break", "held", "out", "finished"]
SetAside = Literal["cancelled", "reported_by_another"]
ProofKind = Literal["photo", "signature"]

AT_A_STOP = ("arrived", "done", "failed")
HALTS = ("break", "held")
"""The kinds of event that last `until` some time."""


def _may_be_a_time(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise CodedError("wrong_type", "must be a number, a clock time or a date with a time")
    return value


WrittenTime = Annotated[Any, AfterValidator(_may_be_a_time), Field(examples=["10:30"])]
At = Annotated[WrittenTime | None, Field(description="The moment that it speaks of. By default now.")]


class EventRequest(Model):
    """What a driver reports. Sending the same `id` again changes nothing."""

    id: Id | None = Field(default=None, description="Chosen by the sender. By default a new one.")
    at: At = None
    driver: Id
    kind: Kind
    stop: Id | None = None
    until: WrittenTime | None = None
    note: Text | None = None
    received_by: Text | None = Field(default=None, description='Who took the goods of a stop that is "done".')
    trip: Annotated[int, Field(ge=1, strict=True)] | None = Field(
        default=None, description='Which trip a "left" begins, from 1. By default the next.'
    )
    estimated: bool = Field(default=False, description="Its time was worked out, and not observed.")

    @model_validator(mode="after")
    def _with_what_its_kind_needs(self) -> Self:
        for field, is_needed in (("stop", self.kind in AT_A_STOP), ("until", self.kind in HALTS)):
            if is_needed and getattr(self, field) is None:
                raise CodedError("missing", f'"{self.kind}" needs {field}')
            if not is_needed and getattr(self, field) is not None:
                raise CodedError("contradiction", f'"{self.kind}" takes no {field}')
        if self.trip and self.kind != "left":
            raise CodedError("contradiction", f'"{self.kind}" takes no trip')
        if self.received_by and self.kind != "done":
            raise CodedError("contradiction", f'"{self.kind}" takes no received_by')
        return self


class Event(Output):
    """A driver's report, with its times as numbers."""

    id: str
    at: float
    driver: str
    kind: Kind
    stop: str | None = None
    until: float | None = None
    note: str | None = None
    received_by: str | None = None
    trip: int | None = None
    estimated: bool = False
    set_aside: SetAside | None = Field(default=None, description="Why it is kept, but moves no forecast.")

    @property
    def end(self) -> float:
        return self.at if self.until is None else self.until


class TakenBack(Output):
    """The event with this id no longer counts."""

    id: str


class PositionRequest(Model):
    """A report of where a van is. Only each driver's latest position is kept."""

    driver: Id
    at: At = None
    lat: Annotated[float, Field(ge=-90, le=90, strict=True)]
    lon: Annotated[float, Field(ge=-180, le=180, strict=True)]


class VanPosition(Output):
    """A van's position, and the moment at which it was there."""

    at: float
    lat: float
    lon: float

    @property
    def point(self) -> Position:
        return self.lon, self.lat


class Proof(Output):
    """A picture that shows a delivery. Its `id` is the sender's, and `at` is when it was taken."""

    id: str
    kind: ProofKind
    at: float


class Pause(Output):
    """A break or a rest, which is planned so long `after` the step before it has ended."""

    start: float
    after: float
    length: float
    number: int | None = None
    """Among its vehicle's breaks. A rest has none."""


class Detour(Output):
    """A call on the way to a step, to charge or to unload at a tip. Nobody reports it."""

    depot: str
    start: float
    length: float
    energy: float = 0
    unloads: bool = False
    break_number: int | None = None
    """That of the break which is taken meanwhile."""


class Step(Output):
    """Leaving a depot with a trip's goods, serving a stop, or ending the route."""

    kind: Literal["leave", "serve", "end"]
    place: str | None
    """An open route ends nowhere."""
    start: float
    """At a depot: when it leaves. Once a later plan has found the step in the past: when it happened."""
    planned: float
    earliest: float | None = None
    """Of a service, on a day when the driver is early."""
    pauses: list[Pause] = Field(default_factory=list)
    """On the way here. Likewise the next."""
    detours: list[Detour] = added_field([])
    energy: float = added_field(0.0)
    """Of a trip: what the battery takes while it is loaded."""
    attempt: int = 0
    """How often its stop has been retried."""
    surplus: list[float] = Field(default_factory=list)
    """Of a trip: the goods of stops that were cancelled once it had left."""

    @property
    def floor(self) -> float:
        return -math.inf if self.earliest is None else self.earliest


class Driver(Output):
    """One vehicle for the whole day, and its route in the plan in force. An idle one has no steps."""

    name: str
    vehicle: str
    number: int | None = None
    given_name: str | None = None
    """Among its type's `names`, which `name` is unless two are alike."""
    steps: list[Step] = Field(default_factory=list)
    revision: int = 1
    """The last that changed what lies ahead of it."""


class Reach(Output):
    """The legs between one more stop and each place before it, in one matrix. None is no way."""

    path: tuple[str, ...]
    outward: list[float | None]
    inward: list[float | None]


class Additions(Output):
    stops: list[Stop] = Field(default_factory=list)
    shipments: list[Shipment] = Field(default_factory=list)
    vehicles: list[Vehicle] = Field(default_factory=list)
    legs: list[list[Reach]] = Field(default_factory=list)
    """By stop, for a problem with matrices."""


class Destination(Output):
    """The day that a stop has been carried over to."""

    day_id: str
    date: str


class Change(Output):
    """What happens to the day's problem at some moment."""

    at: float | None = None
    added: Additions = Additions()
    cancelled: list[str] = Field(default_factory=list)
    retried: list[str] = Field(default_factory=list)
    moved: dict[str, list[Window]] = Field(default_factory=dict)
    """By stop: its new windows."""
    carried: dict[str, Destination] = Field(default_factory=dict)
    """By stop. One that has not failed is cancelled as well."""
    positions: dict[str, VanPosition] = Field(default_factory=dict)
    """By driver: those that a re-plan starts from. They stay with its job, and never enter the day's log."""


class Revision(Output):
    """A new plan in force, as far as it differs from the one before."""

    change: Change = Change()
    drivers: list[Driver] = Field(default_factory=list)
    unassigned: list[Unassigned] | None = None
    """None leaves them as they are."""


Entry = Event | TakenBack | Revision
"""A day is its first problem and a log of these."""


class News(NamedTuple):
    """One call of a day's webhook."""

    type: str
    data: dict[str, Any]


class LiveVisit(Output):
    """`expected` is None where the driver is out, and `until` is when the service ended."""

    stop: str
    status: VisitStatus
    loaded: float
    planned: float
    expected: float | None
    late: float
    until: float | None = None
    note: str | None = None
    received_by: str | None = None
    estimated: bool = Field(default=True, description="`expected` was worked out, and not reported.")
    loaded_estimated: bool = Field(default=True, description="So was `loaded`.")


class LiveRoute(Output):
    """`revision` is the last that changed it, and `back` when it is expected to end."""

    driver: str
    vehicle: str
    number: int | None
    status: DriverStatus
    revision: int
    held_until: float | None
    back: float | None
    visits: list[LiveVisit]
    break_until: float | None = None
    position: VanPosition | None = None


class Offer(Output):
    """The cheapest place for a stop in one window. Where there is none, `reason` says why."""

    window: tuple[float, float] | None
    possible: bool
    extra_cost: float | None = None
    driver: str | None = None
    start: float | None = None
    reason: Reason | None = None


class Offers(Output):
    items: list[Offer]
    warnings: list[Notice] = Field(default_factory=list)


class Move(Output):
    """A stop whose start has changed."""

    stop: str
    was: float
    expected: float


class EarlierDeparture(Output):
    """A waiting driver who has to leave before the time that was given."""

    driver: str
    was: float
    expected: float


class Booking(Output):
    """The place that a booked stop was given, and what that has changed for others."""

    revision: int
    driver: str
    start: float
    extra_cost: float
    moved: list[Move] = Field(default_factory=list)
    leaves_earlier: EarlierDeparture | None = None
    url: str | None = Field(default=None, description="The customer's link.")
    warnings: list[Notice] = Field(default_factory=list)


class NotCarried(Output):
    """A stop that has not gone to the other day. `detail` gives the reason in words."""

    stop: str
    reason: Reason | Literal["carried", "served", "relation", "duplicate", "invalid"]
    detail: str


class Carried(Output):
    """The stops that are in the other day now, and those that it did not take."""

    booked: list[str]
    refused: list[NotCarried]


class StopActuals(Output):
    """What was reported of one visit. A time that no reports tell is None."""

    stop: str
    driver: str
    status: VisitStatus
    planned: float
    actual: float | None
    late: float | None
    planned_service: float
    service: float | None
    planned_travel: float | None
    travel: float | None
    may_have_waited: bool = Field(description="A quick leg would have ended before the window opened.")
    first_planned: float = Field(description="Its start in the first plan that held it.")
    estimated: bool = Field(description="`actual` and `late` were worked out, and not reported.")
    note: str | None
    received_by: str | None = None
    proofs: list[str] = Field(default_factory=list, description="The ids of its pictures.")


class DriverActuals(Output):
    """One driver's plan against what happened. Times are summed over the visits that have both."""

    driver: str
    stops: int
    done: int
    failed: int
    on_time_share: float | None
    late: float
    planned_service: float
    service: float
    planned_travel: float
    travel: float


class Actuals(Output):
    """`on_time_share` is among the visits that were reported."""

    on_time_share: float | None
    stops: list[StopActuals]
    drivers: list[DriverActuals]
