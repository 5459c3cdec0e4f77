"""The legs between places, as kernels read them."""

import math

from softroute.kernels import Floats, Indices, Table, entry, inline
from softroute.routes.arrays import DIMACS, GLOBE, MATRIX, NEAREST, Leg, Map, Place

_WAIT_WEIGHT = 0.2


@inline
def leg(travel_map: Map, here: int, there: int) -> tuple[float, float]:
    """Distance and duration. Quickest when `here` stays the same from call to call."""
    if travel_map.kind == MATRIX:
        found = travel_map.legs[0, here, there]
        return found.distance, found.duration
    return _measure(travel_map, here, there)


@inline
def leg_into(travel_map: Map, here: int, there: int) -> tuple[float, float]:
    """The same as `leg`, but quickest when `there` stays the same."""
    if travel_map.kind == MATRIX:
        found = travel_map.legs[len(travel_map.legs) - 1, there, here]
        return found.distance, found.duration
    return _measure(travel_map, here, there)


@inline
def _measure(travel_map: Map, here: int, there: int) -> tuple[float, float]:
    if there == len(travel_map.points) - 1:
        return 0.0, 0.0
    a = travel_map.points[here]
    b = travel_map.points[there]
    x = a.x - b.x
    y = a.y - b.y
    z = a.z - b.z
    distance = math.sqrt(x * x + y * y + z * z)
    if travel_map.kind == GLOBE:
        distance = travel_map.diameter * math.asin(min(distance / 2, 1.0))
    elif travel_map.kind == DIMACS:
        distance = int(distance * 10) / 10
    elif travel_map.kind == NEAREST:
        distance = float(int(distance + 0.5))
    return distance, distance / travel_map.speed


@entry
def legs_of(travel_map: Map, place: int, inward: bool, row: Table[Leg]) -> None:
    """Fill `row` with the legs from `place` to every other, or from every other to it."""
    for other in range(len(row)):
        found = leg_into(travel_map, other, place) if inward else leg(travel_map, place, other)
        row[other].distance, row[other].duration = found


@entry
def find_neighbours(
    travel_map: Map,
    places: Table[Place],
    order: Indices,
    pace: float,
    neighbours: Indices,
    remoteness: Floats,
) -> None:
    """For each stop, list the stops most likely to come just before or after it, nearest first.

    `order` sorts the stops by x, and a unit of x takes at least `pace`, so each side can end early.
    """
    width = neighbours.shape[1]
    for rank in range(len(order)):
        stop = order[rank]
        found = 0
        bar = math.inf
        sides_open = 2
        gap = 0
        while sides_open:
            sides_open = 0
            gap = gap + 1
            for at in (rank - gap, rank + gap):
                if (
                    0 <= at < len(order)
                    and pace * abs(travel_map.points[order[at]].x - travel_map.points[stop].x) <= bar
                ):
                    sides_open += 1
                    apart = _apart(travel_map, places, stop, order[at])
                    if apart < bar or found < width:
                        found = insert_sorted(neighbours[stop], remoteness, found, order[at], apart)
                        bar = remoteness[width - 1] if found == width else math.inf


@inline
def insert_sorted(entries: Indices, keys: Floats, found: int, entry: int, key: float) -> int:
    """Put `entry` among the `found` with the lowest keys, in place of the last if the list is full."""
    at = min(found, len(entries) - 1)
    while at > 0 and keys[at - 1] > key:
        entries[at] = entries[at - 1]
        keys[at] = keys[at - 1]
        at -= 1
    entries[at] = entry
    keys[at] = key
    return min(found + 1, len(entries))


@inline
def _apart(travel_map: Map, places: Table[Place], stop: int, other: int) -> float:
    outward = leg(travel_map, stop, other)[1]
    inward = leg_into(travel_map, other, stop)[1]
    return min(
        _remoteness(places[stop], places[other], outward), _remoteness(places[other], places[stop], inward)
    )


@inline
def _remoteness(first: Place, second: Place, duration: float) -> float:
    """Travel time, plus the least waiting and lateness that `second` has straight after `first`."""
    wait = second.ready - (first.due + first.service + duration)
    lateness = first.ready + first.service + duration - second.due
    return duration + _WAIT_WEIGHT * max(wait, 0.0) + max(lateness, 0.0)
