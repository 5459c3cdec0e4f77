"""Giving a route to the simplest scheduler that is exact for it.

Plain times need no cost functions. The scheduler with cost functions knows soft windows, breaks, traffic and
`max_duration`. What it cannot see is laid around it: pauses outermost, then `duration_cases`, then
`span_limits`.
"""

import math

from softroute.compiling import always, entry_if, inline
from softroute.routes.data import SLACK, ProblemData, VehicleType
from softroute.routes.rules.hours.allowance import least_duration
from softroute.routes.rules.hours.placement import timing_with_pauses
from softroute.routes.rules.overtime import lasting
from softroute.routes.scheduling.buffers import SHIFTED, ScheduleBuffers, copy_timetable, lift_limits
from softroute.routes.scheduling.cost_functions import Timing, impossible
from softroute.routes.scheduling.earliest_starts import find_earliest_starts
from softroute.routes.scheduling.plain_times import plain_timing
from softroute.routes.scheduling.scheduler import best_timing, choose_starts
from softroute.routes.travel.traffic import FORWARDS

_OTHER_DEPARTURES = 8


@entry_if(always)
def timing_as_planned(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Find the best schedule for a day on which nothing varies, with its timetable if the route wants one.

    If the route `takes_a_bound`, the result may be a lower bound, and the route then says that it `is_bound`.
    """
    route.is_limited = False
    route.planned_count = 0
    driving = _driving(route) * data.least_pace if data.has_hours else 0.0
    if driving > vehicle.max_driving + SLACK:
        return impossible()
    if not (data.priced or data.has_traffic):
        timing = plain_timing(data, vehicle, route)
        busy = route.positions[route.size + 1].busy
        least = least_duration(data, vehicle, driving, busy) if data.has_hours else busy
        if least == busy or timing.cost == math.inf:
            return timing
        if route.takes_a_bound:
            route.is_bound = True
            unpaid = Timing(0.0, vehicle.duration_cost * timing.span, timing.span, timing.start)
            return lasting(vehicle, unpaid, least)
    elif are_times_free(data, vehicle) and not route.wants_timetable:
        return earliest_timing(data, vehicle, route)
    elif not (data.has_hours or route.limit_count):
        best = best_timing(data, vehicle, route)
        return choose_starts(data, vehicle, route, best) if route.wants_timetable else best
    return _timing_by_trial(data, vehicle, route)


@inline
def _driving(route: ScheduleBuffers) -> float:
    driving = 0.0
    for at in range(route.size + 1):
        driving += route.durations[at]
    return driving


@inline
def are_times_free(data: ProblemData, vehicle: VehicleType) -> bool:
    """Whether the vehicle's starts cost nothing and it takes no pause, so that any valid schedule will do."""
    is_paid = data.has_penalties or vehicle.duration_cost > 0 or vehicle.overtime_cost > 0
    is_limited = min(vehicle.max_driving, vehicle.max_duration) < math.inf
    return not (is_paid or vehicle.may_pause or (data.has_traffic and is_limited))


@inline
def earliest_timing(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Give the earliest schedule that keeps the route's windows and span limits, as if it cost nothing."""
    lift_limits(route)
    if not find_earliest_starts(data, vehicle, route):
        return impossible()
    start = route.positions[0].not_before
    return Timing(0.0, 0.0, route.positions[route.size + 1].not_before - start, start)


@entry_if(lambda data: data.needs_trials)
def _timing_by_trial(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Schedule a route with pauses to place, paid overtime or span limits. It need not be the best."""
    if _driving(route) == math.inf or (route.limit_count and earliest_timing(data, vehicle, route).cost > 0):
        return impossible()
    for at in range(route.size + 1):
        route.positions[at].leg = route.durations[at]
    route.driver.drove_too_long = False
    best = timing_with_pauses(data, vehicle, route)
    if best.cost == math.inf and route.driver.drove_too_long:
        best = _in_other_traffic(data, vehicle, route)
    for at in range(route.size + 1):
        route.durations[at] = route.positions[at].leg
    if route.wants_timetable:
        copy_timetable(route.kept, route.timetable, route.size)
    route.cut_short = True
    return best


@inline
def _in_other_traffic(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Retry a route whose best schedule drives too long: it leaves at once, or not before a later period."""
    opens = route.opens
    route.variants[SHIFTED] = vehicle
    shifted = route.variants[SHIFTED]
    periods = data.traffic.shape[1]
    found = impossible()
    for period in range(0, periods, 1 + periods // _OTHER_DEPARTURES):
        route.opens = data.traffic[FORWARDS, period].start if period else opens
        shifted.leave_by = vehicle.leave_by if period else opens
        if found.cost == math.inf and (period == 0 or opens < route.opens <= vehicle.leave_by):
            found = timing_with_pauses(data, shifted, route)
    route.opens = opens
    return found
