"""A problem under one set of rules, ready to be solved."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Literal, NamedTuple

import numpy as np

from softroute.compiling import Floats
from softroute.compiling.loading import load_for
from softroute.model.allowance import allowances
from softroute.model.faults import InputError
from softroute.model.options import GivenRoute, Rules
from softroute.model.own_rules import own_rules_of
from softroute.model.runs import Tour
from softroute.routes.checking.priced_route import Charging
from softroute.routes.data import HORIZON, MOST_CHARGES, ProblemData
from softroute.routes.layout.assembly import lay_out, with_duration_limit
from softroute.routes.rules.risk.service_levels import note_certainties
from softroute.routes.rules.route_rules import Effect, Flags, route_rules_of
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.scheduling.prices import Pricing
from softroute.routes.scheduling.whole_route import is_in_order, price_alone, schedule
from softroute.routes.scheduling.workspace import Workspace
from softroute.routes.travel.network import Network

_USUAL_PIECES = 16
_MOST_PIECES = 2_000_000
"""In all the passes over a route's cost functions. Beyond that they are thinned."""
_MOST_PIECES_IN_A_PLAN = 12_000_000
_FEWEST_PIECES_A_VISIT = 4000
"""A large plan shares its pieces out among its visits, so that writing it up keeps to a time limit."""
_BISECTIONS_BY_STOPS = 20_000
"""Likewise, how often a route's range of departures may be halved."""
_FEWEST_BISECTIONS = 8
_MOST_BISECTIONS = 100
_PASSES_OF_A_PAUSE = 5


class Schedule(NamedTuple):
    violations: float
    cost: float
    starts: list[float]
    """The departure, the start of each visit and reload, and the end."""
    breaks: list[tuple[float, float]]
    rests: list[tuple[float, float]]
    path: Sequence[int] = ()
    """The places of those calls, with any that rules have added to the tour."""
    charges: Mapping[int, Charging] = {}
    """By their number in `path`."""

    @property
    def duration(self) -> float:
        return self.starts[-1] - self.starts[0]

    @property
    def rank(self) -> tuple[float, float, float]:
        """A key that sorts the better schedules of one route first."""
        return self.violations, round(self.cost, 6), self.duration


class Scenario:
    def __init__(self, network: Network, rules: Rules) -> None:
        self.network = network
        self.problem = network.problem
        if rules.on_time and any(link.least > -math.inf for link in network.index.links):
            message = "on_time cannot be planned for with at_once or after yet. A simulation does take them"
            raise InputError(message, "on_time", code="unsupported")
        self.given_rules = rules
        self.rules = rules = network.week.with_unrolled_locks(rules) if network.week else rules
        self.allowances = allowances(self.problem, rules)
        self.is_soft = any(allowance.is_soft for allowance in self.allowances)
        self.layers = 1 + max(len(vehicle.breaks) for vehicle in self.problem.vehicles)
        self.own_rules = own_rules_of(rules)
        self._allowed_alone: dict[int, Flags] = {}
        self.route_rules = route_rules_of(network, rules)
        self.scratch = max((rule.room for rule in self.route_rules), default=0)
        calls = {Effect.CALL: 1, Effect.CHARGES: MOST_CHARGES}
        self.added_calls = sum(calls.get(rule.effect, 0) for rule in self.route_rules)
        """The most that rules add to one route."""
        self.pins: Mapping[int, float] = {}
        self.longest = math.inf
        self._hours: tuple[int, float, float] | None = None
        self._laid_out: dict[Pricing, ProblemData] = {}
        self._data: dict[Pricing, ProblemData] = {}
        self._without: dict[str, Scenario] = {}
        bisections = min(
            max(_BISECTIONS_BY_STOPS // len(self.problem.stops), _FEWEST_BISECTIONS), _MOST_BISECTIONS
        )
        self._workspace = Workspace(self.layers, _USUAL_PIECES, bisections, self.scratch, self.added_calls)

    def within(self, longest: float) -> "Scenario":
        """The same, but no route may last longer than this."""
        limited = copy(self)
        limited.longest = longest
        limited._data = {}
        return limited

    def between(self, vehicle: int, opens: float, closes: float = math.inf) -> "Scenario":
        """The same, but this vehicle type leaves no earlier than one time, and is back by another."""
        confined = copy(self)
        confined._hours = vehicle, opens - self.network.origin, closes - self.network.origin
        confined._data = {}
        return confined

    def pinned(self, starts: Mapping[int, float]) -> "Scenario":
        """The same, but these linked stops start at these times, which count from the network's origin."""
        confined = copy(self)
        confined.pins = starts
        return confined

    def priced(self, pricing: Pricing) -> ProblemData:
        pricing = self._nearest_to(pricing)
        if pricing not in self._laid_out:
            data = lay_out(self.network, self.rules, self.route_rules, self.allowances, pricing)
            if self.rules.on_time and data.times_vary:
                self._note_certainties(data, pricing, self.rules.on_time)
            self._laid_out[pricing] = data
        if pricing not in self._data:
            self._data[pricing] = self._limited(self._laid_out[pricing])
        return self._data[pricing]

    def _limited(self, data: ProblemData) -> ProblemData:
        if self._hours:
            vehicle, opens, closes = self._hours
            vehicles = data.vehicles.copy()
            own = vehicles[vehicle]
            own.opens = max(own.opens, opens)
            own.leave_by = min(own.leave_by, closes)
            own.closes = min(own.closes, closes)
            data = data.replace(vehicles=vehicles, has_times=True)
        return data if self.longest == math.inf else with_duration_limit(data, self.longest)

    def _nearest_to(self, pricing: Pricing) -> Pricing:
        """A chance depends on the very starts that the plan will have, and a limit on their being counted."""
        if not self.is_soft or (self.rules.on_time and pricing is not Pricing.FORBIDDEN):
            return Pricing.EXACT
        return (
            Pricing.COUNTED if pricing is Pricing.FREE and self.rules.max_violations is not None else pricing
        )

    def _note_certainties(self, data: ProblemData, pricing: Pricing, chance: float) -> None:
        if pricing is Pricing.EXACT:
            note_certainties(
                self.network, data, chance, lambda tour: bool(self._schedule_with_enough_room(data, tour))
            )
        else:
            data.stop_rules["certainty"] = self.data.stop_rules["certainty"]

    def without(self, rule: Literal["on_time", "max_violations", "own_rules"]) -> "Scenario":
        if rule not in self._without:
            usual = Rules.model_fields[rule].default
            self._without[rule] = Scenario(self.network, self.rules.model_copy(update={rule: usual}))
        return self._without[rule] if self.longest == math.inf else self._without[rule].within(self.longest)

    @property
    def data(self) -> ProblemData:
        return self.priced(Pricing.EXACT)

    def schedule(self, tour: Tour, pricing: Pricing = Pricing.EXACT) -> Schedule | None:
        """The best start times by the objective, or None if none are valid.

        Where they are not proven the best, they are at least as good as with hard windows.
        """
        found = self._schedule_with_enough_room(self.priced(pricing), tour)
        if self._workspace.was_exact or not self.is_soft or pricing is Pricing.FORBIDDEN:
            return found
        punctual = self._schedule_with_enough_room(self.priced(Pricing.FORBIDDEN), tour)
        best = min(filter(None, [punctual, found]), key=lambda schedule: schedule.rank, default=None)
        return best or self._at_any_price(tour, pricing)

    def _at_any_price(self, tour: Tour, pricing: Pricing) -> Schedule | None:
        """Prices steer where rests and charges go. So a search that had other prices may have found a valid
        place.
        """
        if not (self.data.needs_trials or self.data.has_charges):
            return None
        others = (self.priced(other) for other in Pricing if other not in (pricing, Pricing.FORBIDDEN))
        found = next(filter(None, (self._schedule_with_enough_room(data, tour) for data in others)), None)
        return found and found._replace(violations=len(tour.stops), cost=HORIZON)

    def _schedule_with_enough_room(self, data: ProblemData, tour: Tour) -> Schedule | None:
        """Tries more room for pieces until they all fit, or more would take too long.

        It ends with the same room whatever was scheduled before, so a route always gets the same times.
        """
        positions = len(tour.path) + 1
        passes = self.layers + _PASSES_OF_A_PAUSE * _pause_count(data, tour.vehicle)
        a_visit = max(_MOST_PIECES_IN_A_PLAN // len(self.problem.stops), _FEWEST_PIECES_A_VISIT)
        affordable = max(min(_MOST_PIECES // positions, a_visit) // passes, _USUAL_PIECES)
        room = min(self._workspace.room, affordable)
        while True:
            found = self._schedule_in(data, tour, room)
            # Having no schedule at all is worth more time than having a dearer one.
            most = affordable if found or room < affordable else _MOST_PIECES // (positions * self.layers)
            if not self._workspace.overflowed or room >= most:
                return found
            room = min(4 * room, most)

    def has_schedule(self, tour: Tour) -> bool:
        """Few pieces mostly find some schedule, far sooner than many find the best."""
        return bool(self._schedule_in(self.data, tour, _USUAL_PIECES) or self.schedule(tour))

    def is_in_order(self, tour: Tour) -> bool:
        """Whether it keeps the rules that only forbid orders of stops, which a schedule does not ask."""
        route = self._workspace.loaded(tour.path, self._workspace.room)
        return not self.data.order_marks or is_in_order(self.data, tour.vehicle, route)

    def allowed_alone(self, vehicle: int) -> Flags:
        """Say, by place, whether the job's own rules let this vehicle type serve that stop on its own."""
        if vehicle not in self._allowed_alone:
            costs = np.zeros(self.network.anywhere + 1)
            if self.own_rules:
                price_alone(self.data, vehicle, self._workspace.loaded([0, 0], self._workspace.room), costs)
            self._allowed_alone[vehicle] = costs < math.inf
        return self._allowed_alone[vehicle]

    def load_kernels(self, data: ProblemData) -> None:
        """Have all that a run on this data needs compiled and loaded."""
        load_for(data, [rule.constrain for rule in self.route_rules])

    def can_be_driven(self, tour: Tour) -> bool:
        """Whether it has a schedule, were there no `max_driving`."""
        vehicles = self.data.vehicles.copy()
        vehicles["max_driving"] = math.inf
        return bool(
            self._schedule_with_enough_room(self.data.replace(vehicles=vehicles), tour) or self.schedule(tour)
        )

    def _schedule_in(self, data: ProblemData, tour: Tour, room: int) -> Schedule | None:
        """Schedule a tour with room for so many pieces in a cost function."""
        buffers = self._workspace.loaded(tour.path, room)
        if self.pins:
            buffers.is_confined = True
            ranges = [(self.pins.get(at, -math.inf), self.pins.get(at, math.inf)) for at in tour.path]
            buffers.ranges_of_starts[1 : buffers.size + 1] = ranges
        violations, cost = schedule(data, tour.vehicle, buffers)
        if cost == math.inf:
            return None
        timetable = buffers.timetable
        starts = (timetable.starts[: buffers.size + 2] + self.network.origin).tolist()
        lengths = [pause.duration for pause in self.problem.vehicles[tour.vehicle].breaks]
        breaks = self._pauses(timetable.break_starts, lengths)
        rests = self._pauses(
            timetable.pause_starts, timetable.pause_lengths[: timetable.pause_count].tolist()
        )
        path = buffers.path[1 : buffers.size + 1].tolist()
        if not data.has_charges:
            return Schedule(violations, cost, starts, breaks, rests, path)
        for at in np.flatnonzero(buffers.rows[: buffers.size + 1] == buffers.row_with_break):
            breaks = [(starts[at], starts[at] + lengths[0])]
        return Schedule(violations, cost, starts, breaks, rests, path, _charges_in(data, buffers))

    def _pauses(self, starts: Floats, lengths: list[float]) -> list[tuple[float, float]]:
        taken = zip((starts[: len(lengths)] + self.network.origin).tolist(), lengths, strict=True)
        return [(start, start + length) for start, length in taken if start < math.inf]

    def distance(self, tour: Tour) -> float:
        """Give a tour's length, which is infinite if it takes a forbidden leg."""
        index = self.network.index
        duty = index.duties[tour.vehicle]
        path = tour.path
        legs = (
            index.leg(tour.vehicle, a, b) for a, b in zip([duty.start, *path], [*path, duty.end], strict=True)
        )
        return sum(leg.distance if leg else math.inf for leg in legs)

    def least_duration(self, tour: Tour) -> float:
        """Among the schedules that are best by the levels above `longest`. Infinite if there is none."""
        is_punctual_first = "violations" in self.rules.above("longest")
        found = self.schedule(tour, Pricing.COUNTED if is_punctual_first else Pricing.FREE)
        return found.duration if found else math.inf

    def tours(self, routes: Sequence[GivenRoute]) -> list[Tour]:
        """Routes by their ids, without places that the problem lacks. An unknown vehicle is the first."""
        if self.network.week:
            return self.network.week.tours(routes)
        index = self.network.index
        tours = []
        for route in routes:
            path = [index.stop_numbers.get(stop) for stop in route.stops]
            for reload in reversed(route.reloads):
                path.insert(reload.after, index.depot_numbers.get(reload.depot))
            vehicle = index.vehicle_number(route.vehicle, route.name)
            tours.append(
                Tour.along(vehicle, [place for place in path if place is not None], index.first_stop)
            )
        return tours


def _charges_in(data: ProblemData, route: ScheduleBuffers) -> dict[int, Charging]:
    charges = {}
    for at in np.flatnonzero(route.path[1 : route.size + 1] < data.first_stop).tolist():
        row = route.rows[at + 1]
        length = float(data.places[row].service) if row >= data.first_spare_row else None
        charges[at] = Charging(float(route.energies[at + 1]), length)
    return charges


def _pause_count(data: ProblemData, vehicle: int) -> int:
    """The fixed times in traffic at which this type's breaks are tried."""
    if not (data.has_traffic and data.has_breaks):
        return 0
    kind = data.vehicles[vehicle]
    breaks = data.breaks[kind.first_break :][: kind.break_count]
    return int((breaks["end_pause"] - breaks["first_pause"]).sum())
