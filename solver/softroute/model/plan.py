"""The plan: routes with their times, and the stops left out."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict

from softroute.model.options import GivenRoute, Level

Reason = Literal["unreachable", "skills", "capacity", "time_window", "route_limit", "fleet"]
Rank = tuple[float, ...]


class Output(BaseModel):
    """Something softroute says. Unknown keys are passed over, so an old client can read a new server."""

    model_config = ConfigDict(frozen=True)


class Notice(Output):
    """A warning: something valid that is probably not what was meant."""

    code: str
    message: str


class Summary(Output):
    """A plan's totals. `duration` sums the routes', and `cost` includes `penalty`."""

    vehicles: int
    violations: int
    on_time_share: float
    unassigned: int
    unassigned_priority: float
    distance: float
    duration: float
    penalty: float
    cost: float

    def rank(self, objective: Sequence[Level]) -> Rank:
        """A key that sorts better plans first."""
        return tuple(round(getattr(self, level), 6) for level in ("unassigned_priority", *objective))


class Visit(Output):
    stop: str
    arrival: float
    start: float
    end: float
    wait: float
    early: float
    late: float
    penalty: float


class Route(Output):
    vehicle: str
    start: float
    end: float
    distance: float
    visits: list[Visit]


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

    def as_routes(self) -> list[GivenRoute]:
        """The order of stops alone, as `start_from` and evaluations take it."""
        return [GivenRoute(vehicle=r.vehicle, stops=[visit.stop for visit in r.visits]) for r in self.routes]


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
