"""A plan with all that a page needs to draw it."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import NamedTuple

from softroute.formats.exports.itinerary import Itinerary, Value, pauses_of
from softroute.model.live import Driver
from softroute.model.options import GivenRoute, Lock
from softroute.model.plan import BrokenRule, Plan, Route, Unassigned, Visit, numbered
from softroute.model.problem import Problem
from softroute.model.risk import Sampling, SimulatedVisit, Simulation, Variation
from softroute.model.sphere import Position
from softroute.model.stops import Stop
from softroute.model.travel import road_kind
from softroute.roads.geography import Geography
from softroute_api.evaluating import simulated
from softroute_api.pages.drawing.charts import Axis, time_axis
from softroute_api.pages.drawing.maps import Projection, projection_of
from softroute_api.pages.plans.costs import cost_parts
from softroute_api.pages.plans.pagination import MOST_STOPS_ON_A_PAGE, Portion, portions_of
from softroute_api.pages.rendering import figures_that_add_up
from softroute_api.pages.wording import broken_in_words

_MOST_PINS = 120
_SAMPLES = 2000
_SAFE = 0.9
"""A stop with a lower chance is at risk, unless the job has asked for less."""
_LUCK = 0.02


class Lane(NamedTuple):
    """A vehicle's row on the timeline. One that is spare has no `route`."""

    position: int
    """Among the lanes, from 1."""
    number: int
    title: str
    route: Route | None
    locks: Sequence[Lock] = ()
    is_broken: bool = False

    @property
    def locked_stops(self) -> set[str]:
        return {stop for lock in self.locks for stop in lock.stops}

    @property
    def is_closed(self) -> bool:
        return any(lock.lock == "route" for lock in self.locks)

    def digest(self, axis: Axis) -> str:
        """The same for two lanes that look the same."""
        route = self.route.model_dump_json() if self.route else ""
        return hashlib.sha256(f"{self._replace(route=None)}{route}{axis.extent}".encode()).hexdigest()[:16]


class Edits(NamedTuple):
    """A plan's routes as they stand on the desk, where some may be empty."""

    routes: Sequence[GivenRoute]
    locks: Sequence[Lock]
    broken: Sequence[BrokenRule]


class PlanView(Itinerary):
    pauses = staticmethod(pauses_of)

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        geography: Geography,
        title: str = "Plan",
        run_id: str | None = None,
        edits: Edits | None = None,
        route: int = 1,
    ) -> None:
        """Prepare a plan for its page.

        Of a huge one, only the page that has the numbered `route` is shown.
        """
        super().__init__(problem, plan, geography)
        self.title = title
        self.run_id = run_id
        self.edits = edits
        self._route = route
        self.load_names: Sequence[str] = ()
        self.variation: Variation | None = None
        """With one, it shows what becomes of the plan on days that vary."""
        self.on_time: float | None = None

    @cached_property
    def simulation(self) -> Simulation | None:
        if self.variation is None:
            return None
        samples = _SAMPLES if len(self.problem.stops) <= MOST_STOPS_ON_A_PAGE else _SAMPLES // 10
        return simulated(self.problem, self.plan, Sampling(variation=self.variation, samples=samples))

    @cached_property
    def chances(self) -> dict[str, SimulatedVisit]:
        return {visit.stop: visit for visit in self.simulation.visits} if self.simulation else {}

    @cached_property
    def at_risk(self) -> dict[str, SimulatedVisit]:
        """The stops that are planned on time and often would not be, the least likely first."""
        least = min(self.on_time or 1, _SAFE) - _LUCK
        planned = (
            v for lane in self.shown_lanes if lane.route for v in lane.route.visits if not (v.early or v.late)
        )
        found = [self.chances[visit.stop] for visit in planned] if self.chances else []
        return {
            each.stop: each for each in sorted(found, key=lambda each: each.on_time) if each.on_time < least
        }

    def likely(self, stop: str) -> str:
        """Write the times between which a stop starts on 8 days of 10."""
        start = self.chances[stop].start
        first, last = map(self.times.moment, (start.p10, start.p90))
        return first if first == last else f"{first}–{last}"

    @cached_property
    def portions(self) -> list[Portion]:
        return portions_of(self)

    @cached_property
    def portion(self) -> Portion | None:
        holding = (portion for portion in self.portions if self._route in portion.numbers)
        return next(holding, self.portions[0] if self.portions else None)

    @cached_property
    def shown_lanes(self) -> list[Lane]:
        return [lane for lane in self.lanes if not self.portion or lane.number in self.portion.numbers]

    @cached_property
    def shown_left_out(self) -> list[Unassigned]:
        return self.plan.unassigned[:MOST_STOPS_ON_A_PAGE]

    @cached_property
    def map(self) -> Projection | None:
        if self.portion is None:
            return projection_of(self.problem)
        places = [place for lane in self.shown_lanes if lane.route for place in self.places(lane.route)]
        return projection_of(self.problem, places)

    @cached_property
    def axis(self) -> Axis:
        return time_axis(self.problem, self.plan)

    @cached_property
    def costs(self) -> dict[str, float]:
        return cost_parts(self)

    @cached_property
    def lanes(self) -> list[Lane]:
        if self.edits is None:
            routes = enumerate(numbered(self.plan.routes), 1)
            return [Lane(position, n, self.heading(n, route), route) for position, (n, route) in routes]
        timed = iter(self.plan.routes)
        broken = {rule.route for rule in self.edits.broken}
        lanes = []
        for position, given in enumerate(self.edits.routes, 1):
            number = given.number or position
            route = next(timed) if given.stops else None
            spare = Route(vehicle=given.vehicle or "", name=given.name, start=0, end=0, distance=0, visits=[])
            locks = [lock for lock in self.edits.locks if lock.stops[0] in given.stops]
            lanes.append(
                Lane(
                    position,
                    number,
                    self.heading(number, route or spare),
                    route,
                    locks,
                    position - 1 in broken,
                )
            )
        return lanes

    @cached_property
    def slow_periods(self) -> list[tuple[float, float, float]]:
        """List the periods of slow traffic on the timeline, each with its start, end and speed factor."""
        periods = self.problem.travel.traffic
        first, last = self.axis.extent
        ends = [*(period.from_ for period in periods[1:]), math.inf]
        spans = (
            (max(p.from_, first), min(end, last), p.speed_factor)
            for p, end in zip(periods, ends, strict=False)
        )
        return [(start, end, factor) for start, end, factor in spans if factor < 1 and start < end]

    @cached_property
    def link_numbers(self) -> dict[str, int]:
        """Number the linked stops for the timeline. Those whose starts are tied share a number."""
        groups: dict[str, list[str]] = {}
        for stop, partners in self.partners.items():
            joined = list(
                dict.fromkeys(
                    s for each in (stop, *(p.stop for p in partners)) for s in groups.get(each, [each])
                )
            )
            groups |= dict.fromkeys(joined, joined)
        firsts = {
            first: number
            for number, first in enumerate(dict.fromkeys(group[0] for group in groups.values()), 1)
        }
        return {stop: firsts[group[0]] for stop, group in groups.items()}

    def battery_line(self, route: Route) -> list[tuple[float, float]]:
        """List the times at which a battery begins or ends a change, each with the share that it has."""
        if not ((battery := self.vehicles[route.vehicle].battery) and route.battery):
            return []
        levels = [(route.start, route.battery[0])]
        for call, level in zip(route.calls(), route.battery[1:], strict=False):
            taken = 0.0 if isinstance(call, Visit) else call.energy
            levels += [(call.arrival, level), (call.start, level), (call.end, level + taken)]
        return [
            (time, max(level, 0) / battery.capacity)
            for time, level in (*levels, (route.end, route.battery[-1]))
        ]

    @property
    def shown_costs(self) -> list[tuple[str, str]]:
        parts = {part: cost for part, cost in self.costs.items() if cost}
        return list(zip(parts, figures_that_add_up(list(parts.values())), strict=True))

    @property
    def first_departure(self) -> str | None:
        """The moment that the first route leaves, in ISO 8601, if the plan's times have dates."""
        first = min((route.start for route in self.plan.routes), default=0)
        return self.times.moment(first).replace(" ", "T") if self.times.date_of(first) else None

    def named_load(self, amount: Value) -> str:
        """Such as "12 kg, 2 Pallets"."""
        if not any(self.load_names):
            return self.written(amount)
        kinds = zip_longest(self.written(amount).split("; "), self.load_names, fillvalue="")
        return ", ".join(f"{size} {name}".strip() for size, name in kinds if size not in ("", "0"))

    def travel_mode(self, route: Route | Driver) -> str | None:
        """Name a route's way of travelling as Google Maps does, unless it is driving."""
        legs = self.problem.travel.of(self.vehicles[route.vehicle].profile)
        return {"bicycle": "bicycling", "foot": "walking"}.get(road_kind(legs.roads) or legs.fetched_for)

    def name(self, stop: str) -> str:
        return self.cards.name_of(self.stops[stop])

    def described(self, visit: Visit) -> str:
        windows = self.windows(self.stops[visit.stop])
        remark = self.remark(visit)
        return (
            f"{self.name(visit.stop)}: {self.times.moment(visit.start)}"
            + (windows and f", window {windows}")
            + (remark and f", {remark}")
            + (f", {self.links_in_words(visit.stop)}" if visit.stop in self.partners else "")
            + (f", on time on {self.chances[visit.stop].on_time:.0%} of days" if self.chances else "")
        )

    def missed(self) -> Iterator[tuple[str, str]]:
        """List the stops that are early or late, each with the reason."""
        for lane in self.shown_lanes:
            for before, visit in pairwise([None, *lane.route.visits] if lane.route else ()):
                if visit and (visit.early or visit.late):
                    yield visit.stop, self._why_missed(lane, before, visit)

    def broken(self) -> Iterator[str]:
        for rule in self.edits.broken if self.edits else ():
            owner = "The plan" if rule.route is None else self.lanes[rule.route].title
            yield f"{owner}: {broken_in_words(self.problem, rule, rule.stop and self.name(rule.stop))}."

    def map_of(self, route: Route, width: int, highest: int) -> Projection | None:
        """Frame a map around one route's stops, which are what its driver has to find."""
        positions = [position for visit in route.visits if (position := self.stops[visit.stop].position)]
        if not all(place.position for place in self.places(route)):
            return None
        return Projection(positions, on_globe=self.problem.on_globe, width=width, highest=highest)

    def pins(self, route: Route, projection: Projection) -> list[tuple[Stop, Position]]:
        """A route with more stops than its map has room for gets no numbers."""
        stops = [self.stops[visit.stop] for visit in route.visits]
        return list(zip(stops, projection.pins(stops), strict=True)) if len(stops) <= _MOST_PINS else []

    def _why_missed(self, lane: Lane, before: Visit | None, visit: Visit) -> str:
        moment = self.times.moment
        opening = f"{self.remark(visit)} for {self.windows(self.stops[visit.stop])}. Route {lane.number}"
        if visit.early:
            return f"{opening} starts there at {moment(visit.start)}, rather than wait."
        origin = (
            f"leaves {self.name(before.stop)} at {moment(before.end)}" if before else "comes from the depot"
        )
        return f"{opening} {origin}, and arrives at {moment(visit.arrival)}."
