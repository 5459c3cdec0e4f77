"""The best timing of one whole route that leaves its depot within a range of times."""

import math

from softroute.compiling import entry_if, inline, kernel
from softroute.routes.data import ProblemData, VehicleType, needs_cost_functions
from softroute.routes.scheduling.buffers import ScheduleBuffers, row_at, transit_after
from softroute.routes.scheduling.cost_functions import Timing, clip
from softroute.routes.scheduling.transit import begin_ahead, begin_behind, best_origin, extend


@entry_if(needs_cost_functions)
def timing_within(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, lo: float, hi: float
) -> Timing:
    """Find the best timing that leaves within a range.

    It is sure to keep `max_duration` only if that is a point.
    """
    functions = buffers.functions
    end_by = min(vehicle.closes, hi + vehicle.max_duration)
    behind = row_at(buffers, buffers.size + 1)
    begin_behind(data, vehicle, functions, behind, end_by, buffers.span_rate)
    for at in range(buffers.size, -1, -1):
        if buffers.is_limited:
            _keep_within_limits(vehicle, buffers, at + 1)
        if at:
            extend(data, vehicle, functions, behind, transit_after(buffers, at), True, row_at(buffers, at))
            behind = row_at(buffers, at)
    begin_ahead(data, vehicle, functions, row_at(buffers, 0), lo, hi, buffers.span_rate)
    if buffers.is_limited:
        _keep_within_limits(vehicle, buffers, 0)
    best = best_origin(data, vehicle, functions, row_at(buffers, 0), transit_after(buffers, 0), behind)
    departure = min(max(best.start, lo), hi) if best.cost < math.inf else math.inf
    return Timing(best.violations, best.cost, best.span, departure)


@kernel
def _keep_within_limits(vehicle: VehicleType, buffers: ScheduleBuffers, at: int) -> None:
    """Cut a position's cost functions, which must not be held, down to its bounds on starts and on layers."""
    position = buffers.positions[at]
    for layer in range(vehicle.break_count + 1):
        row = row_at(buffers, at) + layer
        if not position.lowest <= layer <= position.highest:
            buffers.functions.sizes[row] = 0
        elif 0 < at <= buffers.size:
            clip(buffers.functions, row, 0.0, -position.not_after, -position.not_before, row)


@inline
def first_departure(buffers: ScheduleBuffers) -> float:
    return max(buffers.opens, buffers.positions[0].not_before) if buffers.is_limited else buffers.opens


@inline
def shortest_timing(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """Whatever its starts cost."""
    buffers.functions.held = not data.limits_waiting and not buffers.is_limited
    buffers.functions.unpriced = True
    shortest = timing_within(data, vehicle, buffers, first_departure(buffers), vehicle.leave_by)
    buffers.functions.unpriced = False
    return shortest
