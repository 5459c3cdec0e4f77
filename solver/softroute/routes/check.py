"""Checks a plan against every rule, in plain code that shares nothing with the kernels."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from softroute.model.allowance import Allowance
from softroute.model.base import TOLERANCE
from softroute.model.options import Rules
from softroute.model.plan import BrokenRule, Plan, Route
from softroute.model.problem import as_list
from softroute.model.soft import limit_as_time
from softroute.routes.problem_index import ProblemIndex

Breach = tuple[str, str | None, float | None]
"""A rule, the stop where it is broken, and by how much."""


def broken_rules(
    index: ProblemIndex, rules: Rules, allowances: Sequence[Allowance], plan: Plan
) -> list[BrokenRule]:
    """Each rule that `plan` breaks. `allowances` has one entry for each stop."""
    broken = list(_fleet_rules(index, rules, plan))
    for number, route in enumerate(plan.routes):
        breaches = (*_vehicle_rules(index, route), *_time_rules(index, rules, allowances, route))
        broken += [BrokenRule(rule=rule, route=number, stop=stop, by=by) for rule, stop, by in breaches]
    return broken


def _fleet_rules(index: ProblemIndex, rules: Rules, plan: Plan) -> Iterator[BrokenRule]:
    listed = Counter(visit.stop for route in plan.routes for visit in route.visits)
    listed.update(entry.stop for entry in plan.unassigned)
    yield from (BrokenRule(rule="stops", stop=stop) for stop in index.stop_numbers if listed[stop] != 1)
    for vehicle in index.problem.vehicles:
        numbers = [number for number, route in enumerate(plan.routes) if route.vehicle == vehicle.id]
        if vehicle.count is not None and len(numbers) > vehicle.count:
            yield BrokenRule(rule="count", route=numbers[vehicle.count], by=len(numbers) - vehicle.count)
    if rules.max_vehicles and len(plan.routes) > rules.max_vehicles:
        yield BrokenRule(rule="max_vehicles", by=len(plan.routes) - rules.max_vehicles)


def _vehicle_rules(index: ProblemIndex, route: Route) -> Iterator[Breach]:
    problem = index.problem
    vehicle = problem.vehicles[index.vehicle_numbers[route.vehicle]]
    stops = [problem.stops[index.stop_numbers[visit.stop] - index.first_stop] for visit in route.visits]
    skills = set(vehicle.skills)
    yield from (("skills", stop.id, None) for stop in stops if not skills.issuperset(stop.skills))
    loads = map(math.fsum, zip_longest(*(as_list(stop.demand) for stop in stops), fillvalue=0.0))
    for load, capacity in zip(loads, as_list(vehicle.capacity), strict=False):
        yield from _past("capacity", load, capacity)
    yield from _past("max_stops", len(stops), vehicle.max_stops)
    yield from _past("max_distance", route.distance, vehicle.max_distance)
    yield from _past("max_duration", route.end, route.start + _or_infinite(vehicle.max_duration))


def _time_rules(
    index: ProblemIndex, rules: Rules, allowances: Sequence[Allowance], route: Route
) -> Iterator[Breach]:
    problem = index.problem
    number = index.vehicle_numbers[route.vehicle]
    duty = index.duties[number]
    max_wait = limit_as_time(rules.max_wait, index.day)
    matrix = "durations" if problem.travel.durations else "distances"
    here = duty.start
    clock = route.start
    for visit in route.visits:
        there = index.stop_numbers[visit.stop]
        stop = problem.stops[there - index.first_stop]
        allowance = allowances[there - index.first_stop]
        if (leg := index.leg(here, there)) is None:
            yield matrix, stop.id, None
        arrival = clock + (leg[1] if leg else 0.0)
        yield from _past(matrix, arrival, visit.start, stop.id)
        yield from _past("max_wait", visit.start, arrival + max_wait, stop.id)
        if (miss := allowance.miss(stop, visit.start)).excess:
            rule = "max_late" if miss.late else "max_early"
            side = allowance.late if miss.late else allowance.early
            yield rule if side.limit else "windows", stop.id, miss.excess
        here = there
        clock = visit.start + stop.service
    if (leg := index.leg(here, duty.end)) is None:
        yield matrix, None, None
    yield from _hours(index, number, route.start, clock + (leg[1] if leg else 0.0))


def _hours(index: ProblemIndex, number: int, start: float, end: float) -> Iterator[Breach]:
    duty = index.duties[number]
    depots = index.problem.depots
    opens, closes = depots[duty.start].window or (0.0, math.inf)
    yield from _past("window", opens, start)
    yield from _past("window", start, closes)
    if duty.end is not None and (window := depots[duty.end].window):
        yield from _past("window", end, window[1])
    if shift := index.problem.vehicles[number].shift:
        yield from _past("shift", shift[0], start)
        yield from _past("shift", end, shift[1])


def _past(rule: str, value: float, limit: float | None, stop: str | None = None) -> Iterator[Breach]:
    """The tolerance grows by a few last digits, which count in seconds since 1970."""
    if limit is not None and value > limit + TOLERANCE + 4 * math.ulp(value):
        yield rule, stop, value - limit


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit
