"""The rules and the costs that a plan has across its days, in plain code that shares nothing with the
kernels.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from softroute.model.base import TOLERANCE
from softroute.model.options import Rules
from softroute.model.plan import BrokenRule, Route
from softroute.model.problem import Problem
from softroute.model.times import day_length
from softroute.model.vehicles import Vehicle
from softroute.model.weeks.calendar import steps
from softroute.model.weeks.day_rules import DayRule
from softroute.routes.checking.check import keeps_lock


def week_rules(problem: Problem, rules: Rules, routes: Sequence[Route]) -> Iterator[BrokenRule]:
    """List what these routes break of the days of the stops, of the drivers' terms, and of the locks."""
    days = problem.days or []
    types = {vehicle.id: vehicle for vehicle in problem.vehicles}
    visited = _by_stop(routes)
    for stop in problem.stops:
        own = [days.index(routes[position].day or "") for position in visited.get(stop.id, ())]
        if own and (field := DayRule.of(stop, days, problem.repeats).broken_by(own)):
            yield BrokenRule(rule=field, stop=stop.id)
    drivers = by_driver(routes)
    for positions in drivers:
        yield from driver_rules(
            problem, types[routes[positions[0]].vehicle], {at: routes[at] for at in positions}
        )
    for name, staff in Counter(routes[positions[0]].vehicle for positions in drivers).items():
        if (count := types[name].count) is not None and staff > count:
            yield BrokenRule(rule="count", by=staff - count)
    if rules.max_vehicles and len(drivers) > rules.max_vehicles:
        yield BrokenRule(rule="max_vehicles", by=len(drivers) - rules.max_vehicles)
    for lock in rules.locked:
        if not any(route.day == lock.day and keeps_lock(route, lock) for route in routes):
            yield BrokenRule(rule="locked", stop=lock.stops[0])


def driver_rules(problem: Problem, vehicle: Vehicle, routes: dict[int, Route]) -> Iterator[BrokenRule]:
    """List what one driver's routes break. They are given by their positions in the plan."""
    days = problem.days or []
    last = max(routes)
    by_day = {days.index(route.day or ""): position for position, route in routes.items()}
    if len(by_day) < len(routes) or len({(route.vehicle, route.name) for route in routes.values()}) > 1:
        yield BrokenRule(rule="number", route=last)
    for position, route in routes.items():
        if route.day not in (vehicle.days or days):
            yield BrokenRule(rule="days", route=position)
    if vehicle.max_days and len(routes) > vehicle.max_days:
        yield BrokenRule(rule="max_days", route=last, by=len(routes) - vehicle.max_days)
    limit = vehicle.max_total_duration
    if limit is not None and (excess := total_duration(list(routes.values())) - limit) > TOLERANCE:
        yield BrokenRule(rule="max_total_duration", route=last, by=excess)
    for earlier, later in steps(by_day, len(days), problem.repeats):
        position = by_day[later % len(days)]
        night = (
            (later - earlier) * day_length(problem.time_unit)
            + routes[position].start
            - routes[by_day[earlier]].end
        )
        if night < vehicle.min_rest - TOLERANCE:
            yield BrokenRule(rule="min_rest", route=position, by=vehicle.min_rest - night)


def week_costs(problem: Problem, rules: Rules, routes: Sequence[Route]) -> float:
    """Add up the costs of the visits' days, of extra drivers and of total overtime."""
    visited = _by_stop(routes)
    costs = []
    for stop in problem.stops:
        if own := [routes[position] for position in visited.get(stop.id, ())]:
            price = rules.extra_driver_cost if stop.extra_driver_cost is None else stop.extra_driver_cost
            costs.append(price * (len({route.number for route in own}) - 1))
            costs += [stop.cost_on(route.day or "") for route in own]
    overtimes = {vehicle.id: vehicle.total_overtime for vehicle in problem.vehicles}
    for positions in by_driver(routes):
        if overtime := overtimes[routes[positions[0]].vehicle]:
            costs.append(
                overtime.cost * max(total_duration([routes[at] for at in positions]) - overtime.after, 0)
            )
    return math.fsum(costs)


def total_duration(routes: Sequence[Route]) -> float:
    return math.fsum(route.end - route.start for route in routes)


def by_driver(routes: Sequence[Route]) -> list[list[int]]:
    """List the positions of each driver's routes."""
    found = defaultdict(list)
    for position, route in enumerate(routes):
        found[route.number].append(position)
    return list(found.values())


def _by_stop(routes: Sequence[Route]) -> dict[str, list[int]]:
    found = defaultdict(list)
    for position, route in enumerate(routes):
        for visit in route.visits:
            found[visit.stop].append(position)
    return found
