"""The best timing under `max_duration` when there are breaks, traffic, or limits on single starts.

The departures worth trying can then no longer be listed, as `duration_limit` does. So ranges of departures
are halved, the most promising first. The result is always valid, and the best unless the bisections run out.
"""

import math

from softroute.compiling import entry_if, inline, kernel
from softroute.routes.data import SLACK, ProblemData, VehicleType, has_paid_limits
from softroute.routes.scheduling.buffers import DepartureRange, ScheduleBuffers
from softroute.routes.scheduling.cost_functions import Timing, better, impossible
from softroute.routes.scheduling.timing import first_departure, shortest_timing, timing_within

_ROUNDING = 1e-10
"""Bisection would home in on any more slack, and slow traffic would stretch that past the tolerance."""


@entry_if(lambda data: has_paid_limits(data) and (data.has_traffic or data.has_breaks or data.needs_trials))
def timing_by_bisection(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    shortest = shortest_timing(data, vehicle, buffers)
    if shortest.span > vehicle.max_duration + SLACK:
        return impossible()
    best = timing_within(data, vehicle, buffers, shortest.start, shortest.start)
    buffers.functions.slack = _ROUNDING
    best = _explore(data, vehicle, buffers, 0, first_departure(buffers), vehicle.leave_by, best)
    for count in range(1, len(buffers.ranges)):
        index = _most_promising(buffers, count)
        chosen = buffers.ranges[index]
        buffers.cut_short = better(_bound(chosen), best)
        if not buffers.cut_short:
            break
        # Neither half holds the schedule that was too long.
        middle = chosen.start + (chosen.span - vehicle.max_duration) / 2
        best = _explore(data, vehicle, buffers, count, middle, chosen.hi, best)
        best = _explore(data, vehicle, buffers, index, chosen.lo, middle, best)
    buffers.functions.slack = SLACK
    return best


@kernel
def _explore(
    data: ProblemData,
    vehicle: VehicleType,
    buffers: ScheduleBuffers,
    index: int,
    lo: float,
    hi: float,
    best: Timing,
) -> Timing:
    """Note the range's bound at `index`, and try keeping either end of the schedule that has it."""
    bound = timing_within(data, vehicle, buffers, lo, hi)
    entry = buffers.ranges[index]
    entry.lo = lo
    entry.hi = hi
    entry.violations, entry.cost, entry.span, entry.start = bound
    if bound.cost == math.inf or not better(bound, best):
        return best
    if bound.span <= vehicle.max_duration + _ROUNDING:
        return bound
    for departure in (bound.start, min(bound.start + bound.span - vehicle.max_duration, hi)):
        found = timing_within(data, vehicle, buffers, departure, departure)
        best = found if better(found, best) else best
    return best


@inline
def _most_promising(buffers: ScheduleBuffers, count: int) -> int:
    lowest = 0
    for index in range(1, count):
        if better(_bound(buffers.ranges[index]), _bound(buffers.ranges[lowest])):
            lowest = index
    return lowest


@inline
def _bound(entry: DepartureRange) -> Timing:
    return Timing(entry.violations, entry.cost, entry.span, entry.start)
