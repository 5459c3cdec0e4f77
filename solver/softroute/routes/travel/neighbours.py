"""For each stop, the stops most likely to be served just before or after it."""

import math

from softroute.compiling import Floats, IndexGrid, Indices, Table, always, entry_if, inline
from softroute.routes.data import Place, TravelData
from softroute.routes.travel.legs import between

_WAIT_WEIGHT = 0.2


@entry_if(always)
def find_neighbours(
    travel: TravelData, places: Table[Place], order: Indices, pace: float, neighbours: IndexGrid, keys: Floats
) -> None:
    """Nearest first.

    `order` sorts the stops by x, and a unit of x takes at least `pace`, so each side can end early.
    """
    width = neighbours.shape[1]
    for rank in range(len(order)):
        stop = order[rank]
        found = 0
        bar = math.inf
        for gap in range(1, len(order)):
            looked = False
            for at in (rank - gap, rank + gap):
                if (
                    0 <= at < len(order)
                    and pace * abs(travel.points[order[at]].x - travel.points[stop].x) <= bar
                ):
                    looked = True
                    other = order[at]
                    out = between(travel, travel.matrix, stop, other)[1]
                    back = out if travel.symmetric else between(travel, travel.matrix, other, stop)[1]
                    apart = min(_remoteness(places, stop, other, out), _remoteness(places, other, stop, back))
                    if apart < bar or found < width:
                        found = insert_sorted(neighbours[stop], keys, found, other, apart)
                        bar = keys[width - 1] if found == width else math.inf
            if not looked:
                break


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
def _remoteness(places: Table[Place], here: int, there: int, duration: float) -> float:
    """Travel time, plus the least waiting and lateness that `there` has straight after `here`."""
    first = places[here]
    second = places[there]
    wait = second.ready - (first.due + first.service + duration)
    lateness = first.ready + first.service + duration - second.due
    return duration + _WAIT_WEIGHT * max(wait, 0.0) + max(lateness, 0.0)
