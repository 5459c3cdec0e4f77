"""Scheduling one whole route under every rule: the entry that Python and the search share."""

import math

from softroute.compiling import Floats, always, entry, entry_if, inline, signed
from softroute.routes.data import NOBODY, ProblemData, VehicleType, row_for
from softroute.routes.rules.risk.chance_constraint import timing_on_varying_days
from softroute.routes.rules.route_rules import apply_rules
from softroute.routes.scheduling.added_calls import confine_starts
from softroute.routes.scheduling.buffers import WITHOUT_BREAK, ScheduleBuffers
from softroute.routes.scheduling.cost_functions import Timing
from softroute.routes.scheduling.dispatch import timing_as_planned
from softroute.routes.travel.legs import leg


@entry_if(always)
def schedule(data: ProblemData, number: int, route: ScheduleBuffers) -> tuple[float, float]:
    """Fill in the timetable of the visits at `route.path[1:]`, on a vehicle of this type.

    It gives the violations that the objective counts, and the route's cost: infinite if no schedule is valid.
    Rules of order alone are not asked.
    """
    vehicle = data.vehicles[number]
    cost, marks = complete_route(data, vehicle, route)
    if data.has_links and route.is_confined:
        confine_starts(data, route)
    cost += apply_rules(data, vehicle, route, marks & ~data.order_marks)
    if cost == math.inf:
        return cost, cost
    best = timing_of_route(data, vehicle, route)
    return best.violations, cost + best.cost


@entry
def is_in_order(data: ProblemData, number: int, route: ScheduleBuffers) -> bool:
    """Whether the visits at `route.path[1:]` keep the rules of order, on a vehicle of this type."""
    vehicle = data.vehicles[number]
    _, marks = complete_route(data, vehicle, route)
    return apply_rules(data, vehicle, route, marks & data.order_marks) < math.inf


@entry
def price_alone(data: ProblemData, number: int, route: ScheduleBuffers, costs: Floats) -> None:
    """Fill in, by place, what the rules charge a route of this type for that stop or its shipment alone."""
    vehicle = data.vehicles[number]
    for stop in range(data.first_stop, data.anywhere):
        rules = data.stop_rules[stop]
        route.size = 1 if rules.partner == NOBODY else 2
        route.path[route.size] = stop if rules.partner == NOBODY or rules.is_delivery else rules.partner
        route.path[1] = rules.partner if rules.is_delivery else stop
        _, marks = complete_route(data, vehicle, route)
        costs[stop] = apply_rules(data, vehicle, route, marks & ~data.order_marks)


@inline
def complete_route(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> tuple[float, int]:
    """Work out the ends, rows and legs of a route from its visits.

    Give its cost without time, and its marks.
    """
    path = route.path
    path[0] = route.rows[0] = vehicle.start
    path[route.size + 1] = route.rows[route.size + 1] = vehicle.end
    cost = vehicle.fixed_cost
    marks = 0
    for at in range(route.size + 1):
        route.distances[at], route.durations[at], leg_cost = leg(data, vehicle, path[at], path[at + 1])
        cost += leg_cost
        if at:
            row = path[at] if path[at] >= data.first_stop else vehicle.first_reload + path[at]
            route.rows[at] = row_for(data, vehicle, signed(row))
            marks |= data.marks[path[at]]
    return cost, marks


@inline
def timing_of_route(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Find the best schedule of a route that has been put before its rules."""
    if data.has_charges and route.row_with_break != NOBODY:
        route.variants[WITHOUT_BREAK] = vehicle
        vehicle = route.variants[WITHOUT_BREAK]
        vehicle.break_count = 0
        vehicle.owed_after = math.inf
    if data.times_vary:
        return timing_on_varying_days(data, vehicle, route)
    return timing_as_planned(data, vehicle, route)
