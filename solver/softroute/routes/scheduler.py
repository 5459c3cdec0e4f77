"""The exact scheduler: the best start times, and breaks, for a fixed order of visits.

Profiles are extended backwards from the end of the route. Then each start is chosen in turn, as the
earliest that keeps the optimum, which gives the tie-breaks: shortest, first to leave, earliest starts.
"""

import math

from softroute.compiling import entry, inline, kernel, signed
from softroute.routes.breaks import layer_opens, place_breaks, way_count, way_of
from softroute.routes.data import SLACK, Piece, ProblemData, VehicleType, terms_for
from softroute.routes.duration_bisection import timing_by_bisection
from softroute.routes.duration_limit import timing_under_limit
from softroute.routes.legs import leg
from softroute.routes.profiles import Timing, append, better, impossible, price_at
from softroute.routes.rules.releases import hold_trips_back
from softroute.routes.timing import ScheduleBuffers, row_at, timing_within, transit_after
from softroute.routes.transit import best_destination


@entry
def schedule(data: ProblemData, number: int, buffers: ScheduleBuffers) -> tuple[float, float]:
    """Fill in the starts of the visits at `buffers.path[1:]` and of the breaks, on a vehicle of this type.

    Gives the violations that the objective counts, and the route's cost: infinite if no schedule is valid.
    """
    vehicle = data.vehicles[number]
    best = best_timing(data, vehicle, buffers)
    if best.cost == math.inf:
        return math.inf, math.inf
    buffers.profiles.held = False
    timing_within(data, vehicle, buffers, best.start, best.start)
    buffers.starts[0] = best.start
    lowest = highest = 0
    for pause in range(vehicle.break_count):
        buffers.break_starts[pause] = math.inf
        if best.start >= layer_opens(data, vehicle, pause + 1) - SLACK:
            highest = pause + 1
    cost = vehicle.fixed_cost
    for at in range(buffers.size + 1):
        lowest = highest = _choose_next_start(data, vehicle, buffers, at, lowest, highest)
        cost += leg(data, vehicle, buffers.path[at], buffers.path[at + 1]).cost
    if buffers.profiles.overflowed:  # Then `best` is only a bound.
        best = _timing_of_starts(data, vehicle, buffers)
    return best.violations, cost + best.cost


@kernel
def _timing_of_starts(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """What the starts that have been chosen come to."""
    span = buffers.starts[buffers.size + 1] - buffers.starts[0]
    violations = 0.0
    cost = vehicle.duration_cost * span
    for at in range(1, buffers.size + 1):
        price = price_at(data, buffers.terms[at], buffers.starts[at])
        violations += price.violations
        cost += price.cost
    return Timing(violations, cost if span < math.inf else math.inf, span, buffers.starts[0])


@inline
def _choose_next_start(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, at: int, lowest: int, highest: int
) -> int:
    """The visit `at` is in a layer from `lowest` to `highest`. Gives the layer of the next."""
    profiles = buffers.profiles
    start = buffers.starts[at]
    here = row_at(buffers, 0)
    profiles.sizes[here] = 0
    append(profiles, here, Piece(start, start, 0.0, 0.0, 0.0, 0.0, 0.0))
    transit = transit_after(buffers, at)
    best = impossible()
    chosen = highest, highest, way_of(data, vehicle, highest, highest, transit.duration, 0)
    for first in range(highest, lowest - 1, -1):
        for end in range(first, vehicle.break_count + 1):
            for number in range(way_count(data, vehicle, first, end)):
                way = way_of(data, vehicle, first, end, transit.duration, number)
                found = best_destination(data, profiles, here, transit, way, row_at(buffers, at + 1) + end)
                if better(found, best):
                    best = found
                    chosen = first, end, way
    buffers.starts[at + 1] = best.start
    first, end, way = chosen
    free = start + data.places[transit.origin].service
    place_breaks(data, vehicle, first, end, way, free, buffers.break_starts)
    return end


@kernel
def best_timing(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """The violations, cost of time and duration of the route's best schedule, and when it leaves."""
    busy = prepare_route(data, vehicle, buffers)
    if busy == math.inf or busy > vehicle.max_duration + SLACK:
        return impossible()
    best = timing_within(data, vehicle, buffers, buffers.opens, vehicle.leave_by)
    if best.cost == math.inf or best.span <= vehicle.max_duration + SLACK:
        return best
    if not data.has_penalties:
        return impossible()
    if data.has_traffic or vehicle.break_count:
        return timing_by_bisection(data, vehicle, buffers)
    return timing_under_limit(data, vehicle, buffers, busy)


@kernel
def prepare_route(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> float:
    """Complete `buffers` from the visits in its path. Gives the least time for travel and service."""
    path = buffers.path
    path[0] = buffers.terms[0] = vehicle.start
    path[buffers.size + 1] = buffers.terms[buffers.size + 1] = vehicle.end
    for at in range(1, buffers.size + 1):
        row = path[at] if path[at] >= data.first_stop else vehicle.first_reload + path[at]
        buffers.terms[at] = terms_for(data, vehicle, signed(row))
    buffers.opens = vehicle.opens
    if data.has_releases:
        buffers.opens = max(vehicle.opens, hold_trips_back(data, path, buffers.size, buffers.terms))
    busy = 0.0
    for at in range(buffers.size + 1):
        buffers.durations[at] = leg(data, vehicle, path[at], path[at + 1]).duration
        busy += data.places[buffers.terms[at]].service + buffers.durations[at] * data.least_pace
    buffers.profiles.held = data.max_wait == math.inf
    return busy
