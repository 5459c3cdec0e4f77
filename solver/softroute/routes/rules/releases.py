"""`release`: a trip leaves no earlier than the goods of its stops are ready.

That holds back the route's departure, or the end of a reload. A reload has a row of places for each release,
in which it opens so much later.
"""

import math

import numpy as np

from softroute.compiling import Floats, Indices, Table, kernel
from softroute.routes.data import ProblemData, StopRules
from softroute.routes.network import Network


def release_times(network: Network) -> Floats:
    """By place. Without one it is minus infinity."""
    times = np.full(network.anywhere + 1, -math.inf)
    times[network.stops] = [-math.inf if s.release is None else s.release for s in network.problem.stops]
    times -= network.origin
    return times


def distinct_releases(network: Network) -> Floats:
    """In the order of the reloads' rows. The first is that of a trip without any."""
    has_reloads = any(vehicle.max_trips > 1 for vehicle in network.problem.vehicles)
    return np.unique(release_times(network)) if has_reloads else np.array([-math.inf])


def note_releases(stop_rules: Table[StopRules], network: Network, rows_for_each: int) -> None:
    stop_rules["release"] = times = release_times(network)
    ranks = np.searchsorted(distinct_releases(network), times, "right") - 1
    stop_rules["release_rows"] = rows_for_each * ranks


def earliest_arrivals(network: Network, vehicle: int) -> Floats:
    """By place: no trip that waits for its release gets there sooner."""
    times = release_times(network)
    return times if times.max() == -math.inf else times + shortest_rides(network, vehicle)


def shortest_rides(network: Network, vehicle: int) -> Floats:
    """By place: no trip gets there sooner after leaving. It is 0 where none gets at all."""
    duty = network.index.duties[vehicle]
    ways = [network.paths(vehicle, depot, inward=False).least for depot in {duty.start, *duty.reload_depots}]
    quickest = np.minimum.reduce(ways) * network.least_pace
    return np.where(np.isfinite(quickest), quickest, 0)


@kernel
def hold_trips_back(data: ProblemData, path: Indices, size: int, terms: Indices) -> float:
    """Move the `terms` of each reload on to the row of its trip's release. Gives that of the first trip."""
    release = -math.inf
    rows = 0
    for at in range(size, 0, -1):
        rules = data.stop_rules[path[at]]
        if path[at] < data.first_stop:
            terms[at] += rows
            release = -math.inf
            rows = 0
        elif rules.release > release:
            release = rules.release
            rows = rules.release_rows
    return release
