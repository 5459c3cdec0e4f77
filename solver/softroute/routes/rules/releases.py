"""`release`: a trip leaves no earlier than the goods of its stops are ready.

That holds back the route's departure, or the end of a reload. A reload has a row of places for each release,
in which it opens so much later.
"""

import math
from collections.abc import Iterator

import numpy as np

from softroute.compiling import Floats, Integers, Struct, Table, entry
from softroute.model.options import Rules
from softroute.routes.data import Place, ProblemData, StopRules, VehicleType
from softroute.routes.rules.route_rules import Effect, RouteRule
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.travel.network import Network


class Releases(Struct, constant=True):
    times: Floats
    """By place. Without a release it is minus infinity."""
    rows: Integers
    """By place: how much further on a reload's row is, if its trip waits for this release."""


def route_rules(network: Network, _: Rules) -> Iterator[RouteRule]:
    times = _times(network)
    rows_for_each = len({vehicle.reload_time for vehicle in network.problem.vehicles}) * network.first_stop
    rows = rows_for_each * (np.searchsorted(earliest_trip_starts(network), times, "right") - 1)

    def narrow(places: Table[Place], stop_rules: Table[StopRules]) -> None:
        if not network.has_reloads:
            stop_rules["leave_from"] = times
        quickest = np.minimum.reduce(
            [network.shortest_way_out(n) for n in range(len(network.problem.vehicles))]
        )
        places["opens"][: len(times)] = np.maximum(places["opens"][: len(times)], times + quickest)

    tables = Releases(times=times, rows=rows)
    marks = times > -math.inf
    yield RouteRule(
        hold_trips_back, tables, marks, Effect.DELAY, narrow, is_in_segments=not network.has_reloads
    )


def earliest_trip_starts(network: Network) -> Floats:
    """List the times that a reload may have to wait for, in the order of the reloads' rows."""
    return np.unique(_times(network)) if network.has_reloads else np.array([-math.inf])


def _times(network: Network) -> Floats:
    times = np.full(network.anywhere + 1, -math.inf)
    times[network.stops] = [-math.inf if s.release is None else s.release for s in network.problem.stops]
    times -= network.origin
    return times


@entry
def hold_trips_back(releases: Releases, data: ProblemData, _: VehicleType, route: ScheduleBuffers) -> float:
    """Move each reload on to the row of its trip's release, and the departure to that of the first trip."""
    release = -math.inf
    rows = 0
    for at in range(route.size, 0, -1):
        place = route.path[at]
        if place < data.first_stop:
            route.rows[at] += rows
            route.is_held_back |= rows > 0
            release = -math.inf
            rows = 0
        elif releases.times[place] > release:
            release = releases.times[place]
            rows = releases.rows[place]
    route.is_held_back |= release > route.opens
    route.opens = max(route.opens, release)
    return 0.0
