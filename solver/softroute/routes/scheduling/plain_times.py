"""The exact scheduler of a route with *plain times*: one hard window a visit, and no traffic or pauses.

Every rule of such a route bounds a start, or the difference of two. So its shortest schedule follows from the
earliest end and the latest departure, without any cost function.
"""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import SLACK, ProblemData, VehicleType, wait_limit
from softroute.routes.rules.overtime import pay_for
from softroute.routes.scheduling.buffers import ScheduleBuffers, service_at
from softroute.routes.scheduling.cost_functions import Timing, impossible
from softroute.routes.scheduling.earliest_starts import find_earliest_starts


@entry_if(lambda data: not (data.priced or data.has_traffic))
def plain_timing(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Find the shortest schedule, and of those the first to leave. It fills in the timetable if asked to."""
    first = route.positions[0]
    end = route.positions[route.size + 1]
    latest = _bound_by_windows(data, vehicle, route)
    span = max(end.busy, end.not_before - latest)
    if not (latest >= route.opens - SLACK and span <= vehicle.max_duration + SLACK):
        return impossible()
    has_limits = data.limits_waiting or _may_be_too_long(route, span)
    if has_limits:
        if _is_too_busy(route) or not find_earliest_starts(data, vehicle, route):
            return impossible()
        is_waiting = end.not_before - first.not_before > end.busy
        span = max(end.busy, end.not_before - _latest_departure(data, route)) if is_waiting else end.busy
    start = max(first.not_before, end.not_before - span)
    if route.wants_timetable:
        _fill_timetable(data, vehicle, route, start, has_limits)
    return Timing(0.0, pay_for(vehicle, span), span, start)


@inline
def _bound_by_windows(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> float:
    """Note each position's earliest start and its window. Give the latest departure, or minus infinity."""
    time = route.positions[0].not_before = route.opens
    latest = route.positions[0].not_after = vehicle.leave_by
    busy = route.positions[0].busy = service = 0.0
    for at in range(1, route.size + 2):
        place = data.places[route.rows[at]]
        opens, closes = (place.opens, place.closes) if at <= route.size else (-math.inf, vehicle.closes)
        step = service + route.durations[at - 1]
        position = route.positions[at]
        position.busy = busy = busy + step
        position.not_before = time = max(time + step, opens)
        position.not_after = closes
        latest = min(latest, closes - busy) if time <= closes + SLACK else -math.inf
        service = place.service
    return latest


@inline
def _may_be_too_long(route: ScheduleBuffers, span: float) -> bool:
    """Whether any of the route's span limits is shorter than the whole route."""
    shortest = math.inf
    for limit in route.limits[: route.limit_count]:
        shortest = min(shortest, limit.longest)
    return shortest < span


@inline
def _is_too_busy(route: ScheduleBuffers) -> bool:
    for limit in route.limits[: route.limit_count]:
        if route.positions[limit.last].busy - route.positions[limit.first].busy > limit.longest + SLACK:
            return True
    return False


@kernel
def _latest_departure(data: ProblemData, route: ScheduleBuffers) -> float:
    """Lower each `not_after` of a valid route to its latest start, and give the first."""
    positions = route.positions
    last = route.size + 1
    for _ in range(route.limit_count + route.size + 2):
        for at in range(last, 0, -1):
            step = positions[at].busy - positions[at - 1].busy
            positions[at - 1].not_after = min(positions[at - 1].not_after, positions[at].not_after - step)
        last = 0
        for limit in route.limits[: route.limit_count]:
            last = max(
                last, _lower_to(route, signed(limit.last), positions[limit.first].not_after + limit.longest)
            )
        for at in range(1, route.size + 1 if data.limits_waiting else 0):
            step = positions[at].busy - positions[at - 1].busy + wait_limit(data, signed(route.rows[at]))
            last = max(last, _lower_to(route, at, positions[at - 1].not_after + step))
        if not last:
            break
    return positions[0].not_after


@inline
def _lower_to(route: ScheduleBuffers, at: int, time: float) -> int:
    """Bring a position's latest start forward to this time, and give the position, or 0 if it is as early."""
    if time >= route.positions[at].not_after - SLACK / 2:
        return 0
    route.positions[at].not_after = time
    return at


@inline
def _fill_timetable(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, start: float, has_limits: bool
) -> None:
    """Start each visit as soon as it can, after leaving at this time."""
    route.positions[0].not_before = start
    if has_limits:
        find_earliest_starts(data, vehicle, route)
    time = -math.inf
    for at in range(route.size + 2):
        route.timetable.starts[at] = time = max(time, route.positions[at].not_before)
        time += service_at(data, route, at) + route.durations[at]
    route.timetable.pause_count = 0
