"""The first routes of a part, at once."""

import numpy as np

from softroute.compiling import Floats
from softroute.irci.construction import Construction
from softroute.model.runs import RunSpec, Tour
from softroute.routes.scenario import Scenario
from softroute.routes.travel.legs import legs_between
from softroute.search.phases.filling import repaired

_NEIGHBOURS_JOINED = 50
_SHAPE = 1.3
"""The weight of a join's own leg, against the ways by the depot that it saves. It keeps routes compact."""
_WITH_PAID_TIME = 1e9, 0.2, 0.79, 0.01, 0, 0.1, 0.1
_WITH_UNPAID_TIME = 1e9, 0.53, 0.4, 0.07, 0, 0, 0


def first_tours(scenario: Scenario, seed: int) -> list[Tour]:
    """Build routes by savings where only loads limit a route, and else by IRCI's nearest neighbour."""
    data = scenario.data
    is_plain = not (
        data.has_times or data.has_cargo or data.restricted or data.has_alternatives or data.has_rules
    )
    if is_plain and len(data.vehicles) == 1:
        return repaired(scenario, _by_savings(scenario), seed)
    delta = _WITH_PAID_TIME if data.vehicles["duration_cost"].any() else _WITH_UNPAID_TIME
    spec = RunSpec(stage="construct", rules=scenario.rules, delta=delta, width=1, rollout="route", seed=seed)
    construction = Construction(scenario, spec)
    while construction.step(1, 0):
        pass
    return construction.tours()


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
    savings = home[lasts] + out[firsts] - _SHAPE * direct
    order = np.argsort(-savings, kind="stable")[: np.count_nonzero(savings >= 0)]
    return list(zip(lasts[order].tolist(), firsts[order].tolist(), strict=True))
