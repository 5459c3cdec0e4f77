"""The exact scheduler: the best start times, and breaks, for a fixed order of visits.

Cost functions are extended backwards from the end of the route. Then each start is chosen in turn, as the
earliest that keeps the optimum, which gives the tie-breaks: shortest, first to leave, earliest starts.
"""

import math

from softroute.compiling import entry_if, inline, kernel
from softroute.routes.data import SLACK, Piece, ProblemData, VehicleType, needs_cost_functions
from softroute.routes.scheduling.breaks import layer_opens, place_breaks, way_count, way_of
from softroute.routes.scheduling.buffers import ScheduleBuffers, row_at, service_at, transit_after
from softroute.routes.scheduling.cost_functions import Timing, append, better, impossible, price_at
from softroute.routes.scheduling.duration_bisection import timing_by_bisection
from softroute.routes.scheduling.duration_limit import timing_under_limit
from softroute.routes.scheduling.timing import first_departure, timing_within
from softroute.routes.scheduling.transit import best_destination


@entry_if(needs_cost_functions)
def best_timing(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """The violations, cost of time and duration of the prepared route's best schedule, and when it leaves."""
    busy = 0.0
    for at in range(buffers.size + 1):
        busy += service_at(data, buffers, at) + buffers.durations[at] * data.least_pace
    if busy == math.inf or busy > vehicle.max_duration + SLACK:
        return impossible()
    buffers.functions.held = not data.limits_waiting and not buffers.is_limited
    best = timing_within(data, vehicle, buffers, first_departure(buffers), vehicle.leave_by)
    if best.cost == math.inf or best.span <= vehicle.max_duration + SLACK:
        return best
    if not data.has_penalties:
        return impossible()
    if data.has_traffic or vehicle.break_count or buffers.is_limited:
        return timing_by_bisection(data, vehicle, buffers)
    return timing_under_limit(data, vehicle, buffers, busy)


@entry_if(needs_cost_functions)
def choose_starts(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, best: Timing) -> Timing:
    """Fill in the timetable of the route's best timing, if it is valid. Gives what that comes to."""
    if best.cost == math.inf:
        return best
    buffers.functions.held = False
    timing_within(data, vehicle, buffers, best.start, best.start)
    timetable = buffers.timetable
    timetable.starts[0] = best.start
    timetable.pause_count = lowest = highest = 0
    for pause in range(vehicle.break_count):
        timetable.break_starts[pause] = math.inf
        if best.start >= layer_opens(data, vehicle, pause + 1) - SLACK:
            highest = pause + 1
    if buffers.is_limited:
        lowest = buffers.positions[0].lowest
        highest = min(highest, buffers.positions[0].highest)
    for at in range(buffers.size + 1):
        lowest = highest = _choose_next_start(data, vehicle, buffers, at, lowest, highest)
    # After an overflow `best` is only a bound.
    is_certain = timetable.starts[buffers.size + 1] < math.inf and not buffers.functions.overflowed
    return best if is_certain else timing_of_starts(data, vehicle, buffers)


@kernel
def timing_of_starts(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """What the timetable comes to."""
    starts = buffers.timetable.starts
    span = starts[buffers.size + 1] - starts[0]
    violations = 0.0
    cost = vehicle.duration_cost * span
    for at in range(1, buffers.size + 1):
        price = price_at(data, buffers.rows[at], starts[at])
        violations += price.violations
        cost += price.cost
    return Timing(violations, cost, span, starts[0]) if span + cost < math.inf else impossible()


@inline
def _choose_next_start(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, at: int, lowest: int, highest: int
) -> int:
    """The visit `at` is in a layer from `lowest` to `highest`. Gives the layer of the next."""
    functions = buffers.functions
    timetable = buffers.timetable
    start = timetable.starts[at]
    here = row_at(buffers, 0)
    functions.sizes[here] = 0
    append(functions, here, Piece(start, start, 0.0, 0.0, 0.0, 0.0, 0.0))
    transit = transit_after(buffers, at)
    best = impossible()
    chosen = highest, highest, way_of(data, vehicle, highest, highest, transit.duration, 0)
    for first in range(highest, lowest - 1, -1):
        for end in range(first, vehicle.break_count + 1):
            for number in range(way_count(data, vehicle, first, end)):
                way = way_of(data, vehicle, first, end, transit.duration, number)
                found = best_destination(data, functions, here, transit, way, row_at(buffers, at + 1) + end)
                if better(found, best):
                    best = found
                    chosen = first, end, way
    first, end, way = chosen
    timetable.starts[at + 1] = best.start
    timetable.layers[at] = first
    timetable.layers[at + 1] = end
    place_breaks(
        data, vehicle, first, end, way, start + service_at(data, buffers, at), timetable.break_starts
    )
    return end
