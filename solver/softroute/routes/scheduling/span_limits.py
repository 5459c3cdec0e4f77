"""Keeping limits on the time between two starts of a route, which cost functions cannot see.

Each span that is too long in the best schedule is *pinned*: confined to a stretch of time as long as it may
take. The result is always valid, but need not be the cheapest.
"""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import SLACK, ProblemData, VehicleType
from softroute.routes.scheduling.breaks import break_of
from softroute.routes.scheduling.buffers import UNPRICED, ScheduleBuffers, SpanLimit, service_at
from softroute.routes.scheduling.cost_functions import Timing, impossible, improves
from softroute.routes.scheduling.earliest_starts import MOST_ROUNDS, find_earliest_starts, growth_in
from softroute.routes.scheduling.scheduler import best_timing, choose_starts

_NONE = -1
_PINS = 5


@entry_if(lambda data: data.has_span_limits and data.needs_trials)
def timing_within_limits(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Find a cheap schedule that keeps the route's span limits, and fill in its timetable."""
    if not find_earliest_starts(data, vehicle, route):
        return impossible()
    route.is_limited = True
    for position in route.positions[: route.size + 2]:
        position.unpinned = position.not_before
    timing = _scheduled(data, vehicle, route)
    if timing.cost == math.inf:
        return timing
    for _ in range(route.limit_count + 1):
        number = first_broken_limit(route)
        if number == _NONE:
            return timing
        if not _pin_best(data, vehicle, route, route.limits[number], timing):
            break
        timing = _scheduled(data, vehicle, route)
    return _pinned_at_the_earliest(data, vehicle, route)


@kernel
def first_broken_limit(route: ScheduleBuffers) -> int:
    """Give the number of the first limit that the timetable breaks, which is negative if it keeps all."""
    starts = route.timetable.starts
    for number in range(route.limit_count):
        limit = route.limits[number]
        if starts[limit.last] - starts[limit.first] > limit.longest + SLACK:
            return number
    return _NONE


@kernel
def _scheduled(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    return choose_starts(data, vehicle, route, best_timing(data, vehicle, route))


@kernel
def _pin_best(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, limit: SpanLimit, bound: Timing
) -> bool:
    """Pin a span at the best of a few times. False if none leaves a valid schedule."""
    best = impossible()
    chosen = math.inf
    for number in range(_PINS):
        end = _pin_to_try(data, route, limit, number)
        found = best if end == chosen else _timing_if_pinned(data, vehicle, route, limit, end)
        if improves(found, best):
            best = found
            chosen = end
        if not improves(bound, best):
            break
    return chosen < math.inf and _pin(data, vehicle, route, limit, chosen)


@inline
def _timing_if_pinned(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, limit: SpanLimit, end: float
) -> Timing:
    """Try a pin, and leave the bounds on starts as they were."""
    positions = route.positions
    not_after = positions[limit.last].not_after
    for at in range(route.size + 2):
        positions[at].untried = positions[at].not_before
    found = best_timing(data, vehicle, route) if _pin(data, vehicle, route, limit, end) else impossible()
    for at in range(route.size + 2):
        positions[at].not_before = positions[at].untried
    positions[limit.last].not_after = not_after
    return found


@inline
def _pin_to_try(data: ProblemData, route: ScheduleBuffers, limit: SpanLimit, number: int) -> float:
    """Give an end for the span: one that keeps either start as it is or on time, and last the earliest."""
    starts = route.timetable.starts
    first = data.places[route.rows[limit.first]]
    earliest = route.positions[limit.last].not_before
    closes = first.closes if limit.first else route.positions[0].not_after
    sooner = max(starts[limit.first] + limit.longest, earliest)
    later = max(min(starts[limit.last], closes + limit.longest), earliest)
    if number < 2:
        return float(sooner if number else later)
    if number == _PINS - 1:
        return earliest
    punctual = data.places[route.rows[limit.last]].due if number == 2 else first.due + limit.longest
    return float(max(min(punctual, later), sooner))


@kernel
def _pin(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, limit: SpanLimit, end: float
) -> bool:
    first = route.positions[limit.first]
    last = route.positions[limit.last]
    first.not_before = max(first.not_before, end - limit.longest)
    last.not_after = min(last.not_after, end)
    return find_earliest_starts(data, vehicle, route)


@kernel
def _pinned_at_the_earliest(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> Timing:
    """Delay starts as `find_earliest_starts` does, but in schedules with breaks. This is the last resort."""
    for position in route.positions[: route.size + 2]:
        position.not_before = position.unpinned
        position.not_after = math.inf
    whole = route.limits[route.limit_count]
    whole.first = 0
    whole.last = route.size + 1
    whole.longest = vehicle.max_duration
    for turn in range(MOST_ROUNDS):
        if not _schedule_earliest(data, vehicle, route):
            break
        if not _delay_in_timetable(data, vehicle, route, growth_in(turn)):
            starts = route.timetable.starts
            for limit in route.limits[: route.limit_count]:
                last = route.positions[limit.last]
                route.positions[limit.first].not_before = starts[limit.first]
                last.not_after = min(last.not_after, starts[limit.first] + limit.longest)
            timing = _scheduled(data, vehicle, route)
            return timing if first_broken_limit(route) == _NONE else impossible()
    return impossible()


@inline
def _schedule_earliest(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> bool:
    route.variants[UNPRICED] = vehicle
    unpriced = route.variants[UNPRICED]
    unpriced.duration_cost = route.span_rate = 0.0
    unpriced.max_duration = math.inf
    route.functions.unpriced = True
    timing = _scheduled(data, unpriced, route)
    route.functions.unpriced = False
    route.span_rate = 1.0
    return timing.cost < math.inf


@inline
def _delay_in_timetable(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, growth: float
) -> bool:
    """Delay each span that is too long, past a break if it has no room for that. False if none is."""
    timetable = route.timetable
    is_delayed = False
    for limit in route.limits[: route.limit_count + 1]:
        excess = timetable.starts[limit.last] - timetable.starts[limit.first] - limit.longest
        if excess <= SLACK / 2:
            continue
        is_delayed = True
        first = route.positions[limit.first]
        least = 0.0
        for at in range(signed(limit.first), signed(limit.last)):
            least += service_at(data, route, at) + route.durations[at] * data.least_pace
        for number in range(timetable.layers[limit.first], timetable.layers[limit.last]):
            least += break_of(data, vehicle, number).duration
        if least > limit.longest + SLACK:
            first.lowest = timetable.layers[limit.first] + 1
        else:
            first.not_before = max(first.not_before, timetable.starts[limit.first] + excess * growth)
    return is_delayed
