"""The exact scheduler: the best start times for a fixed order of stops.

Profiles are extended backwards from the end of the route. Then each start is chosen in turn, as the
earliest that keeps the optimum, which gives the tie-breaks: shortest, first to leave, earliest starts.
"""

import math

from softroute.compiling import entry, kernel
from softroute.routes.data import SLACK, Piece, ProblemData, VehicleType
from softroute.routes.duration_limit import timing_under_limit
from softroute.routes.legs import leg
from softroute.routes.profiles import Timing, append, impossible
from softroute.routes.timing import ScheduleBuffers, row_at, timing_within, transit_after
from softroute.routes.transit import best_destination


@entry
def schedule(data: ProblemData, number: int, buffers: ScheduleBuffers) -> tuple[float, float]:
    """Fill `buffers.starts` for the visits at `buffers.path[1:]`, on a vehicle of this type.

    Gives the violations that the objective counts, and the route's cost: infinite if no schedule is valid.
    """
    vehicle = data.vehicles[number]
    profiles = buffers.profiles
    best = best_timing(data, vehicle, buffers)
    if best.cost == math.inf:
        return math.inf, math.inf
    profiles.held = False
    timing_within(data, vehicle, buffers, best.start, best.start)
    start = buffers.starts[0] = best.start
    cost = vehicle.fixed_cost + best.cost
    for at in range(buffers.size + 1):
        profiles.sizes[row_at(0)] = 0
        append(profiles, row_at(0), Piece(start, start, 0.0, 0.0, 0.0, 0.0, 0.0))
        start = best_destination(data, profiles, row_at(0), transit_after(buffers, at), row_at(at + 1)).start
        buffers.starts[at + 1] = start
        cost += leg(data, vehicle, buffers.path[at], buffers.path[at + 1]).cost
    return best.violations, cost


@kernel
def best_timing(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """The violations, cost of time and duration of the route's best schedule, and when it leaves."""
    path = buffers.path
    path[0] = vehicle.start
    path[buffers.size + 1] = vehicle.end
    busy = 0.0
    for at in range(buffers.size + 1):
        buffers.durations[at] = leg(data, vehicle, path[at], path[at + 1]).duration
        busy += data.places[path[at]].service + buffers.durations[at]
    if busy == math.inf or busy > vehicle.max_duration + SLACK:
        return impossible()
    buffers.profiles.held = data.max_wait == math.inf
    best = timing_within(data, vehicle, buffers, vehicle.opens, vehicle.leave_by)
    if best.cost == math.inf or best.span <= vehicle.max_duration + SLACK:
        return best
    return timing_under_limit(data, vehicle, buffers, busy) if data.has_penalties else impossible()
