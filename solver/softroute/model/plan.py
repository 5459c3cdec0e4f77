"""The plan: routes with their times, and the stops left out."""

import math
from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from softroute.model.base import TOLERANCE, added_field
from softroute.model.faults import InputError
from softroute.model.options import GivenReload, GivenRoute, Level

Reason = Literal[
    "unreachable",
    "skills",
    "capacity",
    "time_window",
    "route_limit",
    "own_rule",
    "fleet",
    "skip_cost",
    "days",
    "relation",
]
Rank = tuple[float, ...]


class Output(BaseModel):
    """Something softroute says. Unknown keys are passed over, so an old client can read a new server."""

    model_config = ConfigDict(frozen=True)


class Notice(Output):
    """A warning: something valid that is probably not what was meant."""

    code: str
    message: str


class Summary(Output):
    """A plan's totals. `duration` sums the routes', and `cost` includes `penalty` and the skip costs.

    `longest` is the longest route's duration. Plans of version 0.1.0 lack it.
    """

    vehicles: int
    violations: int
    on_time_share: float
    unassigned: int
    unassigned_priority: float
    distance: float
    duration: float
    penalty: float
    cost: float
    longest: float | None = None

    def rank(self, objective: Sequence[Level]) -> Rank:
        """A key that sorts better plans first."""
        return rank_of(self, objective)


def rank_of(summary: object, objective: Sequence[Level]) -> Rank:
    figures = (getattr(summary, level) for level in ("unassigned_priority", *objective))
    return tuple(math.inf if figure is None else round(figure, 6) for figure in figures)


class Visit(Output):
    """`load` is what is on board as it leaves, of each kind. Plans of version 0.1.0 lack it."""

    stop: str
    arrival: float
    start: float
    end: float
    wait: float
    early: float
    late: float
    penalty: float
    load: list[float] | None = None


class Rest(Output):
    """A break or a rest, as it is taken."""

    start: float
    end: float


class Reload(Output):
    """A return to a depot, `after` so many of the route's visits. After the last one, it only unloads."""

    depot: str
    after: int
    arrival: float
    start: float
    end: float
    energy: float = added_field(0.0, description="What the battery takes meanwhile.")


class Charge(Output):
    """A call at a charger, `after` so many of the route's visits. A break may lie within it."""

    depot: str
    after: int
    arrival: float
    start: float
    end: float
    energy: float

    def holds(self, pause: Rest) -> bool:
        return self.start - TOLERANCE <= pause.start and pause.end <= self.end + TOLERANCE


Call = Visit | Reload | Charge


class Route(Output):
    """`driving` is as traffic makes it, with setups, and `work` adds services and reloads.

    `overtime` is the part of its duration that is paid as such. Its `number` stays with it from one plan
    to the next. Plans from before 0.3.0 lack these four.
    """

    vehicle: str
    start: float
    end: float
    distance: float
    visits: list[Visit]
    breaks: list[Rest] = Field(default_factory=list)
    reloads: list[Reload] = Field(default_factory=list)
    name: str | None = None
    rests: list[Rest] = Field(default_factory=list)
    driving: float | None = None
    work: float | None = None
    overtime: float | None = None
    number: int | None = None
    own_cost: float = Field(
        default=0.0, description="What the job's own_rules add to the plan's cost for it."
    )
    under_way: bool = Field(default=False, description="It is that of a vehicle in the problem's under_way.")
    day: str | None = added_field(description="In a plan of several days. Its number is then its driver's.")
    charges: list[Charge] = added_field([])
    battery: list[float] | None = added_field(
        description="Its energy as it leaves, on arriving at each of its calls in order, and at its end."
    )

    def pauses(self) -> list[Rest]:
        """List its breaks and rests, in order."""
        return sorted([*self.breaks, *self.rests], key=lambda pause: pause.start)

    def pauses_apart_from_charges(self) -> list[Rest]:
        """List the breaks and rests that take time of their own, as they do not lie within a charge."""
        return [pause for pause in self.pauses() if not any(charge.holds(pause) for charge in self.charges)]

    def calls(self) -> list[Call]:
        """List its visits, reloads and charges, in order."""
        calls: list[Call] = [*self.visits]
        at_depots: list[Reload | Charge] = [*self.reloads, *self.charges]
        for call in sorted(at_depots, key=lambda call: (call.after, call.start))[::-1]:
            calls.insert(call.after, call)
        return calls

    def trip_starts(self) -> list[Reload]:
        """List the reloads that start a trip, which are all but a call at a tip on the way home."""
        return [reload for reload in self.reloads if reload.after < len(self.visits)]

    def as_given(self) -> GivenRoute:
        """Give its order of stops and trips. Where it tips last and where it charges follow from that."""
        reloads = [GivenReload(depot=reload.depot, after=reload.after) for reload in self.trip_starts()]
        stops = [visit.stop for visit in self.visits]
        return GivenRoute(
            vehicle=self.vehicle,
            stops=stops,
            reloads=reloads,
            name=self.name if self.under_way or self.day else None,
            number=self.number if self.day else None,
            day=self.day,
        )


class Unassigned(Output):
    """A stop that the plan leaves out. `proven` says that no plan at all can serve it."""

    stop: str
    reason: Reason
    proven: bool
    detail: str


class Plan(Output):
    """Routes with their times, which are numbers in the problem's unit, and the stops left out."""

    summary: Summary
    routes: list[Route]
    unassigned: list[Unassigned]
    warnings: list[Notice]
    time_origin: str | None = None
    unused: list[str] = Field(default_factory=list, description="The alternatives that were not taken.")

    def require_one_day(self, use: str) -> None:
        """Raise InputError if this is the plan of a week. `use` begins the message, as "A live day" does."""
        if any(route.day for route in self.routes):
            way_on = (
                'take one out of the week with POST /v1/jobs/{id}/days/{day}, or with "Send out" on its page'
            )
            raise InputError(f"{use} needs the plan of one day: {way_on}", "days", code="unsupported")

    def as_routes(self) -> list[GivenRoute]:
        """The order of stops and reloads alone, in a week with days and drivers, as `start_from` and
        evaluations take it.
        """
        return [route.as_given() for route in self.routes]

    def as_start(self) -> list[GivenRoute]:
        """The same with each route's number and driver, which a plan that starts from these takes over."""
        return [
            route.as_given().model_copy(update={"number": number, "name": route.name})
            for number, route in numbered(self.routes)
        ]


def numbered(routes: Sequence[Route]) -> list[tuple[int, Route]]:
    return [(route.number or place, route) for place, route in enumerate(routes, 1)]


class BrokenRule(Output):
    """`rule` is the field that sets it, `route` counts from 0, and `by` is how far it is exceeded."""

    rule: str
    route: int | None = None
    stop: str | None = None
    by: float | None = None


class Evaluation(Output):
    """Given routes with their best schedule. They are valid if `broken` is empty."""

    plan: Plan
    broken: list[BrokenRule]
