"""The quickest and shortest ways between a depot and every place, where a detour can be a short cut."""

import math

from softroute.compiling import Floats, Integers, entry
from softroute.routes.data import TravelData
from softroute.routes.travel.legs import between


@entry
def shortest_paths(
    travel: TravelData, matrix: int, inward: bool, scales: Floats, stays: Floats, least: Floats, via: Integers
) -> None:
    """Dijkstra's method, from the direct legs in `least`.

    `scales` weigh a leg's distance and duration. `stays` has what passing each place adds, which is infinite
    where no route may pass. It is used up.
    """
    while True:
        nearest = 0
        for place in range(len(least)):
            if least[place] + stays[place] < least[nearest] + stays[nearest]:
                nearest = place
        onward = least[nearest] + stays[nearest]
        if onward == math.inf:
            return
        stays[nearest] = math.inf
        for other in range(len(least)):
            here, there = (other, nearest) if inward else (nearest, other)
            distance, duration = between(travel, matrix, here, there)
            if duration < math.inf and onward + (scales[0] * distance + scales[1] * duration) < least[other]:
                least[other] = onward + (scales[0] * distance + scales[1] * duration)
                via[other] = nearest
