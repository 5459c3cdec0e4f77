"""A first plan in time that grows only in proportion to the stops."""

from collections.abc import Sequence

import numpy as np

from softroute.compiling import Floats
from softroute.model.runs import Tour
from softroute.routes.legs import legs_between
from softroute.routes.scenario import Scenario
from softroute.search.phases.filling import repaired

_NEIGHBOURS_JOINED = 30


def first_tours(scenario: Scenario, locked: Sequence[Tour], seed: int) -> list[Tour]:
    """By savings where only loads limit a route, and else by cheapest insertion."""
    data = scenario.data
    is_plain = not (data.has_times or data.has_cargo or data.restricted or data.has_alternatives)
    return repaired(scenario, _by_savings(scenario) if is_plain and len(data.vehicles) == 1 else locked, seed)


def _by_savings(scenario: Scenario) -> list[Tour]:
    """Clarke and Wright (1964): join the ends of two routes, first where that saves most."""
    stops = scenario.network.stops.tolist()
    loads = scenario.data.places["demand"].tolist()
    capacity = float(scenario.data.vehicles[0].capacity)
    may_turn = scenario.network.travel.symmetric
    by_end = {stop: [stop] for stop in stops}
    for last, first in _joins(scenario):
        if last not in by_end or first not in by_end:
            continue
        before = by_end[last]
        after = by_end[first]
        load = loads[last] + loads[first]
        if before is after or load > capacity or not (may_turn or (before[-1], after[0]) == (last, first)):
            continue
        del by_end[last], by_end[first]
        joined = (before if before[-1] == last else before[::-1]) + (
            after if after[0] == first else after[::-1]
        )
        for end in (joined[0], joined[-1]):
            by_end[end] = joined
            loads[end] = load
    return [Tour(0, route) for end, route in by_end.items() if end == route[0]]


def _joins(scenario: Scenario) -> list[tuple[int, int]]:
    """Pairs of neighbours, by how much the leg between them saves on going by the depot."""
    network = scenario.network
    vehicle = scenario.data.vehicles[0]
    neighbours = network.neighbours[network.stops, :_NEIGHBOURS_JOINED]
    lasts = np.repeat(network.stops, neighbours.shape[1])
    firsts = neighbours.flatten()
    home = network.legs(0, int(vehicle.end), inward=True)["distance"]
    out = network.legs(0, int(vehicle.start), inward=False)["distance"]
    direct: Floats = np.zeros(len(lasts))
    legs_between(network.travel, lasts, firsts, direct)
    savings = home[lasts] + out[firsts] - direct
    order = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings >= 0)]
    return list(zip(lasts[order].tolist(), firsts[order].tolist(), strict=True))
