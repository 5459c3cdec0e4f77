"""The legs between places, as kernels read them."""

import math

from softroute.kernels import Floats, Indices, Table, entry, inline
from softroute.routes.arrays import DIMACS, GLOBE, MATRIX, NEAREST, Leg, Map, Place

_WAIT_WEIGHT = 0.2


@inline
def leg(roads: Map, here: int, there: int) -> tuple[float, float]:
    """Distance and duration. Quickest when `here` stays the same from call to call."""
    if roads.kind == MATRIX:
        found = roads.legs[0, here, there]
        return found.distance, found.duration
    return _measure(roads, here, there)


@inline
def leg_into(roads: Map, here: int, there: int) -> tuple[float, float]:
    """The same as `leg`, but quickest when `there` stays the same."""
    if roads.kind == MATRIX:
        found = roads.legs[len(roads.legs) - 1, there, here]
        return found.distance, found.duration
    return _measure(roads, here, there)


@inline
def _measure(roads: Map, here: int, there: int) -> tuple[float, float]:
    if there == len(roads.points) - 1:
        return 0.0, 0.0
    a, b = roads.points[here], roads.points[there]
    x, y, z = a.x - b.x, a.y - b.y, a.z - b.z
    distance = math.sqrt(x * x + y * y + z * z)
    if roads.kind == GLOBE:
        distance = roads.diameter * math.asin(min(distance / 2, 1.0))
    elif roads.kind == DIMACS:
        distance = int(distance * 10) / 10
    elif roads.kind == NEAREST:
        distance = float(int(distance + 0.5))
    return distance, distance / roads.speed


@entry
def legs_of(roads: Map, place: int, inward: bool, row: Table[Leg]) -> None:
    """Fill `row` with the legs from `place` to every other, or from every other to it."""
    for other in range(len(row)):
        found = leg_into(roads, other, place) if inward else leg(roads, place, other)
        row[other].distance, row[other].duration = found


@entry
def find_neighbours(
    roads: Map, places: Table[Place], first_stop: int, neighbours: Indices, remoteness: Floats
) -> None:
    """For each stop, list the stops most likely to come just before or after it, nearest first."""
    width, end = neighbours.shape[1], len(places) - 1
    for stop in range(first_stop, end):
        found = 0
        for other in range(first_stop, end):
            outward, inward = leg(roads, stop, other)[1], leg_into(roads, other, stop)[1]
            if other == stop or (found == width and min(outward, inward) >= remoteness[width - 1]):
                continue
            apart = min(
                _remoteness(places[stop], places[other], outward),
                _remoteness(places[other], places[stop], inward),
            )
            if found == width and apart >= remoteness[width - 1]:
                continue
            at = min(found, width - 1)
            while at > 0 and remoteness[at - 1] > apart:
                remoteness[at], neighbours[stop, at] = remoteness[at - 1], neighbours[stop, at - 1]
                at -= 1
            remoteness[at], neighbours[stop, at] = apart, other
            found = min(found + 1, width)


@inline
def _remoteness(first: Place, second: Place, duration: float) -> float:
    """Travel time, plus the least waiting and lateness that `second` has straight after `first`."""
    wait = second.ready - (first.due + first.service + duration)
    lateness = first.ready + first.service + duration - second.due
    return duration + _WAIT_WEIGHT * max(wait, 0.0) + max(lateness, 0.0)
