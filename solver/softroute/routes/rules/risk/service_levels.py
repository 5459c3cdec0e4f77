"""The chance that each stop is to have under `on_time`: the job's, or the best that it can have alone."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from softroute.compiling import Floats
from softroute.model.runs import Tour
from softroute.routes.data import ProblemData
from softroute.routes.travel.network import Network

_CAUTION = 0.88
"""The share of the tolerated misses that is planned for, as moments only come near the true chance."""
_LEAST = -2.0
_HALVINGS = 6
_GIVE = 0.02
"""Below the best that a stop can have, so that it need not be served in that very way."""


def certainty_of(chance: float) -> float:
    return NormalDist().inv_cdf(1 - _CAUTION * (1 - chance))


def note_certainties(
    network: Network, data: ProblemData, chance: float, holds: Callable[[Tour], bool]
) -> None:
    """`holds` says whether a tour has a schedule under `data`.

    A stop that is locked or on board has to be served whatever its chance, and so needs none.
    """
    index = network.index
    wanted = certainty_of(chance)
    certainties = data.stop_rules["certainty"]
    certainties[:] = -math.inf
    is_free = data.stop_rules["lock"] == 0
    is_free[[index.stop_numbers[stop] for stop in index.carriers if stop in index.stop_numbers]] = False
    stops = network.stops[is_free[network.stops]]
    is_easy = _has_room(network, data, wanted)
    certainties[stops[is_easy[stops]]] = wanted
    for stop in stops[~is_easy[stops]].tolist():
        alone = list(dict.fromkeys([index.pickups.get(stop, stop), index.deliveries.get(stop, stop)]))
        types = np.flatnonzero(data.qualified[:, stop] & (data.vehicles["count"] > 0)).tolist()
        tours = [Tour(vehicle, alone) for vehicle in types if index.duties[vehicle].start < index.first_stop]
        _lower_until_it_holds(certainties, stop, wanted, tours, holds)


def _lower_until_it_holds(
    certainties: Floats, stop: int, wanted: float, tours: list[Tour], holds: Callable[[Tour], bool]
) -> None:
    def can_have(certainty: float) -> bool:
        certainties[stop] = certainty
        return any(map(holds, tours))

    if can_have(wanted):
        return
    if not can_have(min(_LEAST, wanted)):
        certainties[stop] = -math.inf
        return
    low = _LEAST
    high = wanted
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if can_have(middle) else (low, middle)
    certainties[stop] = low - _GIVE


def _has_room(network: Network, data: ProblemData, certainty: float) -> Floats:
    """Say, by place, whether a stop surely has the chance alone, as its one window leaves time to spare."""
    places = data.places[: network.anywhere + 1]
    spread = math.hypot(data.travel_spread, data.day_spread)
    has_room = (places["end_window"] - places["first_window"] == 1) & (not data.has_traffic)
    has_room &= data.marks & ~data.order_marks == 0
    has_room[list(network.index.partners)] = False
    for number in network.index.vehicle_numbers.values():
        kind = data.vehicles[number]
        there = network.legs(number, int(kind.start), inward=False)["duration"] + data.visits["setup"].max(
            axis=0
        )
        delay = there * math.expm1(spread * (abs(certainty) + 1))
        has_room &= np.maximum(kind.opens + there, places["ready"]) + delay <= places["due"]
    return np.asarray(has_room)
