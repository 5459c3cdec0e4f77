"""A last try for stops that can be reached, or left, only by way of others."""

from softroute.model.runs import Tour
from softroute.routes.checking.reasons import required, servable
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Paths
from softroute.search.phases.filling import repaired

_MOST_TRIES = 20


def with_stranded_stops(scenario: Scenario, tours: list[Tour], seed: int) -> list[Tour]:
    """Give unserved stops a new route along their quickest paths, where that serves more in the end."""
    if not scenario.network.has_short_cuts:
        return tours
    priority = scenario.data.places["priority"]
    index = scenario.network.index
    tries = 0
    served = {stop for tour in tours for stop in tour.stops}
    for stop in required(scenario, servable(scenario).tolist()):
        if not index.left_out([stop], served) or not (detour := _by_quickest_paths(scenario, stop)):
            continue
        others = [tour.without(detour.stops, scenario.network.first_stop) for tour in tours]
        trial = repaired(scenario, [detour, *others], seed)
        trial_served = {stop for tour in trial for stop in tour.stops}
        if priority[list(trial_served)].sum() > priority[list(served)].sum():
            tours = trial
            served = trial_served
        elif (tries := tries + 1) == _MOST_TRIES:
            break
    return tours


def _by_quickest_paths(scenario: Scenario, stop: int) -> Tour | None:
    network = scenario.network

    def between(paths: Paths) -> list[int]:
        way = [int(paths.via[stop])]
        while network.first_stop <= way[-1] < network.anywhere:
            way.append(int(paths.via[way[-1]]))
        return way[:-1]

    for number, kind in enumerate(scenario.data.vehicles):
        there = network.paths(number, int(kind.start), inward=False)
        back = network.paths(number, int(kind.end), inward=True)
        tour = Tour(number, list(dict.fromkeys([*reversed(between(there)), stop, *between(back)])))
        if len(tour.stops) > 1 and scenario.schedule(tour):
            return tour
    return None
