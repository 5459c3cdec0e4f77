"""The earliest schedule that keeps a route's windows and every limit on the time between two of its starts.

The first end of each span that is too long is delayed, and the delay is carried on, until no span is too long
or a window is missed. That finds the earliest valid schedule, or shows that there is none.
"""

import math

from softroute.compiling import entry_if, inline, signed
from softroute.routes.data import SLACK, Place, ProblemData, VehicleType, wait_limit
from softroute.routes.scheduling.buffers import ScheduleBuffers, service_at
from softroute.routes.travel.traffic import arrival, departure

MOST_ROUNDS = 140
_EXACT_ROUNDS = 40
"""Only in traffic can delays creep on for longer. They then grow, and may pass over a narrow chance."""
_GROWTH = 1.2


@entry_if(lambda data: data.has_span_limits or data.has_traffic or data.limits_waiting)
def find_earliest_starts(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> bool:
    """Raise each position's `not_before` to its earliest valid start. It is exact if there are no breaks."""
    positions = route.positions
    positions[0].not_before = max(positions[0].not_before, route.opens)
    positions[0].not_after = min(positions[0].not_after, vehicle.leave_by)
    positions[route.size + 1].not_after = min(positions[route.size + 1].not_after, vehicle.closes)
    first = 0
    for turn in range(MOST_ROUNDS + route.limit_count):
        if not _carry_on(data, route, first):
            return False
        first = _delay(data, vehicle, route, growth_in(turn - route.limit_count))
        if first > route.size:
            return True
    return False


@inline
def growth_in(turn: int) -> float:
    """Give the factor by which the delays of this round are enlarged."""
    return math.pow(_GROWTH, turn - _EXACT_ROUNDS) if turn > _EXACT_ROUNDS else 1.0


@inline
def _carry_on(data: ProblemData, route: ScheduleBuffers, first: int) -> bool:
    """Carry the earliest starts on from one position to the end. False if one comes too late."""
    time = -math.inf
    for at in range(first, route.size + 2):
        position = route.positions[at]
        time = max(time, position.not_before)
        if 0 < at <= route.size:
            time = first_start(data, data.places[route.rows[at]], time)
        if time > position.not_after + SLACK or time == math.inf:
            return False
        position.not_before = time
        time = arrival(data, time + service_at(data, route, at), route.durations[at])
    return True


@inline
def first_start(data: ProblemData, place: Place, time: float) -> float:
    """Give the first time from this one on at which a visit may start."""
    for number in range(signed(place.first_price), signed(place.end_price)):
        if time <= data.prices[number].hi + SLACK:
            return max(time, data.prices[number].lo)
    return math.inf


@inline
def last_start(data: ProblemData, place: Place, time: float) -> float:
    for number in range(signed(place.end_price) - 1, signed(place.first_price) - 1, -1):
        if time >= data.prices[number].lo - SLACK:
            return min(time, data.prices[number].hi)
    return -math.inf


@inline
def _delay(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, growth: float) -> int:
    """Delay the first end of each span, wait or route that is too long. Give the first position delayed."""
    positions = route.positions
    first = end = route.size + 1
    for number in range(route.limit_count - 1, -1, -1):
        limit = route.limits[number]
        wanted = positions[limit.last].not_before - limit.longest
        first = min(first, _raise_to(route, signed(limit.first), wanted, growth))
    bounds_waits = data.limits_waiting and not vehicle.break_count
    for at in range(route.size if bounds_waits else 0, 0, -1):
        arrives = positions[at].not_before - wait_limit(data, signed(route.rows[at]))
        if arrives > -math.inf:
            wanted = departure(data, arrives, route.durations[at - 1]) - service_at(data, route, at - 1)
            first = min(first, _raise_to(route, at - 1, wanted, 1.0))
    return min(first, _raise_to(route, 0, positions[end].not_before - vehicle.max_duration, growth))


@inline
def _raise_to(route: ScheduleBuffers, at: int, time: float, growth: float) -> int:
    """Delay a position to this time and give it, or give the route's end if it starts that late already."""
    position = route.positions[at]
    if time <= position.not_before + SLACK / 2:
        return route.size + 1
    position.not_before += (time - position.not_before) * growth
    return at
