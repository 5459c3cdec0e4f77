"""The exact scheduler: the best start times for a fixed order of stops.

Profiles are extended backwards from the end of the route. Then each start is chosen in turn, as the
earliest that keeps the optimum, which gives the tie-breaks: shortest, first to leave, earliest starts.
"""

import math
from typing import NamedTuple

import numpy as np

from softroute.kernels import Floats, Indices, Table, entry, indices, inline, kernel
from softroute.routes.arrays import HORIZON, SLACK, Arrays, Piece, Place, VehicleType
from softroute.routes.legs import leg
from softroute.routes.pieces import added, delayed, load, meet, mirrored
from softroute.routes.profiles import (
    Profiles,
    Timing,
    begin,
    best_start,
    better,
    extend,
    impossible,
    leaving,
    lowest,
    new_profiles,
    returning,
)


class ScheduleBuffers(NamedTuple):
    """Room to schedule one route. Position 0 is the depot, and row 0 of the profiles is scratch."""

    path: Indices
    lapses: Floats
    """From the start at each position to the arrival at the next."""
    starts: Floats
    profiles: Profiles


def new_schedule_buffers(stops: int, room: int) -> ScheduleBuffers:
    return ScheduleBuffers(
        indices(stops + 2), np.zeros(stops + 2), np.zeros(stops + 2), new_profiles(stops + 2, room)
    )


@entry
def schedule(arrays: Arrays, vehicle: int, buffers: ScheduleBuffers, size: int) -> tuple[float, float]:
    """Fill `buffers.starts` for the `size` stops at `buffers.path[1:]`.

    Gives the violations that the objective counts, and the route's cost: infinite if no schedule is valid.
    """
    kind = arrays.vehicles[vehicle]
    best = best_timing(arrays, kind, buffers, size)
    if best.cost == math.inf:
        return math.inf, math.inf
    _timing_within(arrays, kind, buffers, size, best.start, best.start)
    buffers.starts[0] = best.start
    for at in range(1, size + 1):
        before = buffers.starts[at - 1]
        begin(
            buffers.profiles,
            0,
            Piece(before, min(before + arrays.terms.max_wait, HORIZON), 0.0, 0.0, 0.0, 0.0, 0.0),
        )
        prices = arrays.prices[price_rows(arrays.places[buffers.path[at]])]
        found = best_start(buffers.profiles, 0, buffers.lapses[at - 1], prices, at + 1, buffers.lapses[at])
        buffers.starts[at] = found.start
    distance = 0.0
    for at in range(size + 1):
        distance += leg(arrays.map, buffers.path[at], buffers.path[at + 1])[0]
    return best.violations, kind.fixed_cost + kind.distance_cost * distance + best.cost


@kernel
def best_timing(arrays: Arrays, vehicle: VehicleType, buffers: ScheduleBuffers, size: int) -> Timing:
    """The violations, cost of time and duration of the route's best schedule, and when it leaves."""
    buffers.path[0] = vehicle.start
    buffers.path[size + 1] = vehicle.end
    busy = 0.0
    for at in range(size + 1):
        here = buffers.path[at]
        buffers.lapses[at] = arrays.places[here].service + leg(arrays.map, here, buffers.path[at + 1])[1]
        busy += buffers.lapses[at]
    if busy == math.inf or busy > vehicle.max_duration + SLACK or vehicle.opens > vehicle.leave_by:
        return impossible()
    best = _timing_within(arrays, vehicle, buffers, size, vehicle.opens, vehicle.leave_by)
    if best.cost == math.inf or best.span <= vehicle.max_duration + SLACK:
        return best
    return _timing_under_duration_limit(arrays, vehicle, buffers, size, busy)


@inline
def price_rows(place: Place) -> slice:
    return slice(place.first_price, place.end_price)


@kernel
def _timing_within(
    arrays: Arrays, vehicle: VehicleType, buffers: ScheduleBuffers, size: int, earliest: float, latest: float
) -> Timing:
    """The best schedule that leaves in this range. `max_duration` is sure to hold if the range is a point."""
    profiles = buffers.profiles
    wait = arrays.terms.max_wait
    begin(profiles, size + 1, returning(vehicle, min(vehicle.closes, latest + vehicle.max_duration), 1.0))
    for at in range(size, 0, -1):
        extend(
            profiles,
            at + 1,
            at,
            buffers.lapses[at],
            arrays.prices[price_rows(arrays.places[buffers.path[at]])],
            True,
            wait,
        )
    best = impossible()
    departure = leaving(vehicle, earliest, latest, 1.0)
    for index in range(profiles.sizes[1]):
        onward = mirrored(delayed(load(profiles.pieces[1, index]), buffers.lapses[0]))
        if meet(onward, departure, SLACK):
            found = lowest(added(onward, departure))
            best = found if better(found, best) else best
    return best


@kernel
def _timing_under_duration_limit(
    arrays: Arrays, vehicle: VehicleType, buffers: ScheduleBuffers, size: int, busy: float
) -> Timing:
    """The limit ties the two ends of the route together, so each departure that could be best is tried.

    Some start of a best schedule lies on the edge of a piece, and every wait between it and one end of the
    route is zero or the longest allowed. That fixes the departure: directly, or by way of the limit.
    """
    spare = max(vehicle.max_duration - busy, 0.0)
    wait = arrays.terms.max_wait
    earliest, latest = _departure_range(arrays, vehicle, buffers, size, spare)
    if earliest > latest + SLACK:
        return impossible()
    earliest = min(earliest, max(latest, vehicle.opens))
    best = _timing_within(arrays, vehicle, buffers, size, earliest, earliest)
    longest_waits = min(size, int(min(spare / wait, size))) if wait > 0 else 0
    elapsed = 0.0
    for at in range(size + 2):
        prices = arrays.prices[price_rows(arrays.places[buffers.path[at]])]
        for edge in range(max(2 * len(prices), 2)):
            time = _edge(prices, edge) if len(prices) else vehicle.closes if edge else vehicle.leave_by
            for choice in range(2 * longest_waits + 2):
                waited = choice // 2 * wait if choice > 1 else 0.0
                departure = time - elapsed - (spare - waited if choice % 2 else waited)
                if earliest < departure <= min(latest + SLACK, HORIZON / 2):
                    found = _timing_within(arrays, vehicle, buffers, size, departure, departure)
                    best = found if better(found, best) else best
        elapsed += buffers.lapses[at]
    return best


@inline
def _edge(prices: Table[Piece], edge: int) -> float:
    return prices[edge // 2].hi if edge % 2 else prices[edge // 2].lo


@inline
def _departure_range(
    arrays: Arrays, vehicle: VehicleType, buffers: ScheduleBuffers, size: int, spare: float
) -> tuple[float, float]:
    """Outside this range some stop is missed, or the route waits for more than `spare`."""
    earliest = vehicle.opens
    latest = vehicle.leave_by
    elapsed = buffers.lapses[0]
    for at in range(1, size + 1):
        place = arrays.places[buffers.path[at]]
        earliest = max(earliest, place.opens - elapsed - spare)
        latest = min(latest, place.closes - elapsed)
        elapsed += buffers.lapses[at]
    return earliest, min(latest, vehicle.closes - elapsed)
