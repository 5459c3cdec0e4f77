"""Choosing where a route's rests go.

Between two visits a pause is best taken as late as it can be. So the choice is on which legs to pause, and
whether for a short rest, a long one or a break. Resting before it is due may cost nothing in a wait, or keep
a later window. The pauses are chosen in order, depth first, and the most promising first.
"""

import math
from typing import NamedTuple

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData, VehicleType
from softroute.routes.rules.hours.allowance import (
    GRACE,
    LONG,
    NO_RULE,
    RemainingHours,
    after_pause,
    after_work,
    at_departure,
    least_resting,
    next_due,
    overrun_rule,
    rule_of,
)
from softroute.routes.rules.overtime import lasting
from softroute.routes.scheduling.breaks import break_of, way_count, way_of
from softroute.routes.scheduling.buffers import (
    PlannedPause,
    ScheduleBuffers,
    row_at,
    service_at,
    transit_after,
)
from softroute.routes.scheduling.cost_functions import Timing, better, impossible, improves
from softroute.routes.scheduling.duration_cases import best_by_duration
from softroute.routes.scheduling.timing import timing_within
from softroute.routes.scheduling.transit import Transit, begin_ahead, best_destination, best_origin, extend

_MOST_STEPS_BACK = 24


class _Spot(NamedTuple):
    """The last chance to pause between a position and the next."""

    after: int
    left: float
    """The driving that follows on that leg."""
    due: int
    """The rule that allows going no further, or NO_RULE."""
    short: float
    """The driver's `RemainingHours`."""
    long: float
    driving: float
    """From here to the end of the route. Likewise the next."""
    service: float
    busy: float
    """The whole route's work, and the pauses planned so far."""
    ahead: int
    """The row of the cost functions that lead up to the position."""


@kernel
def timing_with_pauses(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """The best that it finds has the kept timetable."""
    buffers.planned_count = 0
    best = impossible()
    _expect_planned_rests(buffers)
    for position in buffers.positions[: buffers.size + 1]:
        position.driven = position.driving = position.leg
    # Until a route has been driven, nobody knows how long its legs take, and which breaks fall well.
    if data.has_traffic or vehicle.break_count or not _needs_a_pause(data, vehicle, buffers):
        best = best_by_duration(data, vehicle, buffers, best)
        for position in buffers.positions[: buffers.size + 1]:
            position.driving = position.driven
        if not _needs_a_pause(data, vehicle, buffers) or (best.cost < math.inf and not _has_rested(buffers)):
            return best
    return _best_placement(data, vehicle, buffers, best)


@inline
def _has_rested(buffers: ScheduleBuffers) -> bool:
    return buffers.kept.pause_count > 0


@kernel
def _needs_a_pause(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> bool:
    driving, service = _work_from(data, buffers, 0)
    return overrun_rule(after_work(data, vehicle, at_departure(data, vehicle), driving, service)) != NO_RULE


@kernel
def _work_from(data: ProblemData, buffers: ScheduleBuffers, first: int) -> tuple[float, float]:
    """Driving and service, from the start at a position to the end."""
    driving = service = 0.0
    for at in range(first, buffers.size + 1):
        driving += buffers.positions[at].driving
        service += service_at(data, buffers, at)
    return driving, service


@kernel
def _expect_planned_rests(buffers: ScheduleBuffers) -> None:
    for at in range(buffers.size + 1):
        buffers.durations[at] = buffers.positions[at].leg
    for pause in buffers.planned[: buffers.planned_count]:
        buffers.durations[pause.after] += pause.forgone


@inline
def _best_placement(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, best: Timing
) -> Timing:
    depth = steps_back = 0
    _list_options(data, vehicle, buffers)
    while depth >= 0 and steps_back < _MOST_STEPS_BACK:
        if not _plan_next_option(buffers, depth, best):
            depth -= 1
            steps_back += 1
        elif buffers.planned[depth].more == 0:
            _expect_planned_rests(buffers)
            best = best_by_duration(data, vehicle, buffers, best)
            steps_back += 1
        elif depth + 1 < len(buffers.planned):
            depth += 1
            _list_options(data, vehicle, buffers)
    return best


@inline
def _plan_next_option(buffers: ScheduleBuffers, depth: int, best: Timing) -> bool:
    """Make the most promising at this depth the last planned pause. False if none might beat `best`."""
    if buffers.option_counts[depth] == 0:
        return False
    buffers.option_counts[depth] -= 1
    buffers.planned[depth] = buffers.options[depth, buffers.option_counts[depth]]
    buffers.planned_count = depth + 1
    return improves(_promise(buffers.planned[depth]), best)


@inline
def _promise(pause: PlannedPause) -> Timing:
    """Give the timing that an option may lead to. Among equals, less resting still to be done is better."""
    return Timing(pause.violations, pause.cost, pause.span, pause.more)


@kernel
def _list_options(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> None:
    """List the places for the pause after the planned ones: each spot up to where one is due."""
    functions = buffers.functions
    buffers.option_counts[buffers.planned_count] = 0
    _expect_planned_rests(buffers)
    buffers.is_limited = False
    functions.held = not data.limits_waiting
    if timing_within(data, vehicle, buffers, buffers.opens, vehicle.leave_by).cost == math.inf:
        return
    begin_ahead(data, vehicle, functions, _ahead(buffers, 0), buffers.opens, vehicle.leave_by, 1.0)
    spot = _last_planned(data, vehicle, buffers)
    first = spot.after
    for at in range(buffers.size + 1):
        if at >= first:
            left = spot.left if at == first else buffers.positions[at].driving
            spot = _next_spot(data, vehicle, buffers, spot, at, left)
            if (at > first or spot.left < left) and (at < buffers.size or spot.due != NO_RULE):
                _add_options(data, vehicle, buffers, spot)
            if spot.due != NO_RULE or at == buffers.size:
                return
        transit = transit_after(buffers, at)
        extend(data, vehicle, functions, _ahead(buffers, at), transit, False, _ahead(buffers, at + 1))


@inline
def _ahead(buffers: ScheduleBuffers, position: int) -> int:
    return row_at(buffers, buffers.size + 2 + position % 2)


@inline
def _last_planned(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> _Spot:
    """Give the spot of the last planned pause, or that of the departure."""
    after = 0
    left = buffers.positions[0].driving
    short, long = at_departure(data, vehicle)
    driving, service = _work_from(data, buffers, 0)
    busy = driving + service
    for pause in buffers.planned[: buffers.planned_count]:
        after = pause.after
        left = pause.left
        short = pause.short
        long = pause.long
        busy += pause.length
    driving, service = _work_from(data, buffers, after + 1)
    return _Spot(after, left, NO_RULE, short, long, driving + left, service, busy, 0)


@inline
def _next_spot(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, spot: _Spot, at: int, left: float
) -> _Spot:
    """Go on from `spot` without a pause, along what is `left` of the leg after a position."""
    served = service_at(data, buffers, at) if at > spot.after else 0.0
    due, spare = next_due(after_work(data, vehicle, RemainingHours(spot.short, spot.long), 0.0, served))
    driven = spare if spare < left - GRACE else left
    remaining = after_work(data, vehicle, RemainingHours(spot.short, spot.long), driven, served)
    if driven == left:
        due = overrun_rule(after_work(data, vehicle, remaining, 0.0, service_at(data, buffers, at + 1)))
    driving = spot.driving - driven
    service = spot.service - served
    return _Spot(
        at,
        left - driven,
        due,
        remaining.short,
        remaining.long,
        driving,
        service,
        spot.busy,
        _ahead(buffers, at),
    )


@kernel
def _add_options(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, spot: _Spot) -> None:
    """List each rest, and each break, that is long enough to be of use at this spot."""
    transit = transit_after(buffers, spot.after)
    behind = row_at(buffers, spot.after + 1)
    at_the_end = after_work(data, vehicle, RemainingHours(spot.short, spot.long), spot.driving, spot.service)
    shortest = math.inf
    for rule in range(max(spot.due, 0), LONG + 1):
        if at_the_end[rule] < -GRACE:
            length = rule_of(data, vehicle, rule).duration
            shortest = min(shortest, length)
            longer = Transit(
                transit.origin, transit.destination, transit.duration + _forgone(buffers, spot, length)
            )
            timing = best_origin(data, vehicle, buffers.functions, spot.ahead, longer, behind)
            _add_option(data, vehicle, buffers, spot, NOBODY, length, timing)
    for number in range(_first_unplanned_break(buffers), signed(vehicle.break_count)):
        length = break_of(data, vehicle, number).duration
        best = impossible()
        for choice in range(way_count(data, vehicle, number, number + 1) if length >= shortest else 0):
            way = way_of(data, vehicle, number, number + 1, transit.duration, choice)
            found = best_destination(
                data, buffers.functions, spot.ahead + number, transit, way, behind + number + 1
            )
            best = found if better(found, best) else best
        _add_option(data, vehicle, buffers, spot, number, length, best)


@inline
def _first_unplanned_break(buffers: ScheduleBuffers) -> int:
    first = 0
    for pause in buffers.planned[: buffers.planned_count]:
        first = max(first, pause.break_number + 1)
    return first


@inline
def _forgone(buffers: ScheduleBuffers, spot: _Spot, length: float) -> float:
    """The free-traffic driving that could be done during a rest, at the pace of its leg."""
    position = buffers.positions[spot.after]
    return length * position.leg / position.driving if position.driving > 0 else length


@kernel
def _add_option(
    data: ProblemData,
    vehicle: VehicleType,
    buffers: ScheduleBuffers,
    spot: _Spot,
    break_number: int,
    length: float,
    timing: Timing,
) -> None:
    """`timing` knows of no later pause. The list is in order: last comes the best, or latest of equals."""
    remaining = after_pause(data, vehicle, RemainingHours(spot.short, spot.long), length)
    more = least_resting(data, vehicle, after_work(data, vehicle, remaining, spot.driving, spot.service))
    least = spot.busy + length + more
    if timing.cost == math.inf or (least > vehicle.max_duration + SLACK and not data.has_traffic):
        return
    violations, cost, span, _ = lasting(vehicle, timing, least)
    index = _make_room(buffers, Timing(violations, cost, span, more))
    if index < 0:
        return
    option = buffers.options[buffers.planned_count, index]
    option.after = spot.after
    option.break_number = break_number
    option.length = length
    option.forgone = _forgone(buffers, spot, length) if break_number == NOBODY else 0.0
    option.not_before = -math.inf
    if break_number != NOBODY and spot.left > 0:
        option.not_before = break_of(data, vehicle, break_number).opens - _time_to(data, buffers, spot)
    option.left = spot.left
    option.short, option.long = remaining
    option.violations = violations
    option.cost = cost
    option.span = span
    option.more = more


@inline
def _time_to(data: ProblemData, buffers: ScheduleBuffers, spot: _Spot) -> float:
    """Give the time from the start at a spot's position to the spot."""
    time = service_at(data, buffers, spot.after) + buffers.positions[spot.after].driving - spot.left
    for pause in buffers.planned[: buffers.planned_count]:
        time += pause.length if pause.after == spot.after else 0.0
    return time


@inline
def _make_room(buffers: ScheduleBuffers, promise: Timing) -> int:
    """Make room for an option in the list, and give its place: negative if a full list has no worse one."""
    depth = buffers.planned_count
    options = buffers.options
    count = buffers.option_counts[depth]
    worse = 0
    while worse < count and not better(_promise(options[depth, worse]), promise):
        worse += 1
    if count == options.shape[1]:
        for index in range(1, worse):
            options[depth, index - 1] = options[depth, index]
        return worse - 1
    for index in range(count, worse, -1):
        options[depth, index] = options[depth, index - 1]
    buffers.option_counts[depth] += 1
    return worse
