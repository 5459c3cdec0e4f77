"""The best timing under `max_duration`, which ties the two ends of a route together.

Some start of a best schedule lies on the edge of a piece, and every wait between it and one end of the route
is zero or the longest allowed. That fixes the departure: directly, or by way of the limit. So there are
finitely many departures to try, and a branch and bound passes over most of them.
"""

import math

from softroute.compiling import entry_if, inline, kernel
from softroute.routes.data import HORIZON, SLACK, ProblemData, VehicleType, has_paid_limits
from softroute.routes.scheduling.buffers import ScheduleBuffers, row_at
from softroute.routes.scheduling.cost_functions import Timing, better, impossible
from softroute.routes.scheduling.timing import timing_within

_MOST_PIECES = 3_000_000
"""After so much work it settles for the best so far, which is valid. Only thousands of windows need more."""


@entry_if(has_paid_limits)
def timing_under_limit(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, busy: float
) -> Timing:
    """`busy` is the route's travel and service."""
    spare = max(vehicle.max_duration - busy, 0.0)
    earliest, latest = _departure_range(data, vehicle, buffers, spare)
    if earliest > latest + SLACK:
        return impossible()
    earliest = min(earliest, max(latest, buffers.opens))
    count = _list_departures(data, vehicle, buffers, spare, earliest, min(latest + SLACK, HORIZON / 2))
    return _best_departure(data, vehicle, buffers, count)


@inline
def _departure_range(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, spare: float
) -> tuple[float, float]:
    """Outside this range some stop is missed, or the route waits for more than `spare`."""
    earliest = buffers.opens
    latest = vehicle.leave_by
    elapsed = buffers.durations[0]
    for at in range(1, buffers.size + 1):
        place = data.places[buffers.rows[at]]
        earliest = max(earliest, place.opens - elapsed - spare)
        latest = min(latest, place.closes - elapsed)
        elapsed += place.service + buffers.durations[at]
    return earliest, min(latest, vehicle.closes - elapsed)


@inline
def _list_departures(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, spare: float, lo: float, hi: float
) -> int:
    buffers.departures[0] = lo
    count = _add_departures(data, buffers, 1, vehicle.leave_by, spare, lo, hi)
    elapsed = buffers.durations[0]
    for at in range(1, buffers.size + 1):
        place = data.places[buffers.rows[at]]
        edge = -math.inf
        for price in data.prices[place.first_price : place.end_price]:
            if price.lo > edge:
                count = _add_departures(data, buffers, count, price.lo - elapsed, spare, lo, hi)
            edge = price.hi
            count = _add_departures(data, buffers, count, edge - elapsed, spare, lo, hi)
        elapsed += place.service + buffers.durations[at]
    return _add_departures(data, buffers, count, vehicle.closes - elapsed, spare, lo, hi)


@kernel
def _add_departures(
    data: ProblemData, buffers: ScheduleBuffers, count: int, direct: float, spare: float, lo: float, hi: float
) -> int:
    """List the departures that go with one edge, which a route that leaves at `direct` meets
    without waiting.
    """
    longest_waits = int(min(spare / data.max_wait, buffers.size)) if data.max_wait > 0 else 0
    for waits in range(longest_waits + 1):
        waited = waits * data.max_wait if waits else 0.0
        for departure in (direct - waited, direct - (spare - waited)):
            if not lo < departure <= hi:
                continue
            if count == len(buffers.departures):
                buffers.functions.overflowed = True
            else:
                buffers.departures[count] = departure
                count += 1
    return count


@inline
def _best_departure(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, count: int) -> Timing:
    """Works through the departures from the left, in groups. `splits` is a stack of where those end."""
    best = impossible()
    first = depth = work = 0
    buffers.splits[0] = count
    while depth >= 0 and (work < _MOST_PIECES or best.cost == math.inf):
        end = buffers.splits[depth]
        lo, hi = _extremes(buffers, first, end)
        bound = timing_within(data, vehicle, buffers, lo, hi)
        work += _pieces_in_use(buffers)
        if better(bound, best):
            if bound.span <= vehicle.max_duration + SLACK or lo == hi:
                best = bound
            else:
                depth += 1
                buffers.splits[depth] = _partition(buffers, first, end, lo + (hi - lo) / 2)
                continue
        first = end
        depth -= 1
    buffers.cut_short = depth >= 0
    return best


@inline
def _extremes(buffers: ScheduleBuffers, first: int, end: int) -> tuple[float, float]:
    """Departures that differ by rounding alone count as one, which also bounds the depth of the splits."""
    lo = hi = buffers.departures[first]
    for departure in buffers.departures[first:end]:
        lo = min(lo, departure)
        hi = max(hi, departure)
    return lo, hi if hi - lo > 1e-9 + 1e-15 * abs(hi) else lo


@inline
def _partition(buffers: ScheduleBuffers, first: int, end: int, pivot: float) -> int:
    """Put the departures up to `pivot` first. Gives where the others begin."""
    departures = buffers.departures
    for index in range(first, end):
        if departures[index] <= pivot:
            departures[first], departures[index] = departures[index], departures[first]
            first += 1
    return first


@inline
def _pieces_in_use(buffers: ScheduleBuffers) -> int:
    total = 0
    for size in buffers.functions.sizes[: row_at(buffers, buffers.size + 2)]:
        total += size
    return total
