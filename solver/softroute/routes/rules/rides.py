"""`max_ride`: a limit on the time that goods are on board: on their way out, back, or within a shipment.

A ride is a limit on the span between two starts of a route, which the scheduler keeps.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from softroute.compiling import Struct, Table, entry, inline, table
from softroute.model.options import Rules
from softroute.routes.data import SLACK, Place, ProblemData, StopRules, VehicleType
from softroute.routes.rules.route_rules import Effect, Flags, RouteRule
from softroute.routes.scheduling.buffers import ScheduleBuffers, limit_span, service_at
from softroute.routes.travel.network import Network


class Ride:
    """The longest rides of one place's goods."""

    out: float
    """From the trip's leaving to the start here."""
    back: float
    """From the end here to the end of the trip."""
    shipped: float
    """From the end of the shipment's pickup to the start here."""


class Rides(Struct, constant=True):
    by_place: Table[Ride]


def route_rules(network: Network, _: Rules) -> Iterator[RouteRule]:
    index = network.index
    rides = table(Ride, network.anywhere + 1)
    rides[:] = math.inf, math.inf, math.inf
    for place, stop in enumerate(index.problem.stops, index.first_stop):
        if stop.max_ride is not None:
            rides["back" if stop.is_collection else "out"][place] = stop.max_ride
    rides["shipped"][list(index.longest_rides)] = list(index.longest_rides.values())
    has_others = np.minimum(rides["back"], rides["shipped"]) < math.inf
    yield RouteRule(
        limit_rides,
        Rides(by_place=rides),
        has_others | (rides["out"] < math.inf),
        Effect.SPANS,
        partial(_narrow, network, rides),
        partial(_may_ride, network, rides),
        is_in_segments=not (network.has_reloads or has_others.any()),
    )


def _narrow(network: Network, rides: Table[Ride], places: Table[Place], stop_rules: Table[StopRules]) -> None:
    """Tie stops to their route's departure, and bound the hours of each end of a shipment by the other's."""
    if not network.has_reloads:
        stop_rules["within"] = rides["out"]
    for place, ride in network.index.longest_rides.items():
        stop_rules[place].reach = ride
        first = network.index.pickups[place]
        longest = ride + network.visits.services[:, first].max()
        places[first].opens = max(places[first].opens, places[place].opens - longest)
        places[place].closes = min(places[place].closes, places[first].closes + longest)


def _may_ride(network: Network, rides: Table[Ride], vehicle: int) -> Flags:
    """Say, by place, whether some ride there on this vehicle type may be short enough."""
    possible = network.shortest_way_out(vehicle) <= rides["out"] + SLACK
    possible &= network.shortest_way_back(vehicle) <= rides["back"] + SLACK
    for place, ride in () if network.has_short_cuts else network.index.longest_rides.items():
        direct = network.index.leg(vehicle, network.index.pickups[place], place)
        possible[place] &= direct is not None and direct.driving * network.least_pace <= ride + SLACK
    return np.asarray(possible)


@entry
def limit_rides(rides: Rides, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> float:
    leaving = 0
    for at in range(1, route.size + 1):
        ride = rides.by_place[route.path[at]]
        if route.path[at] < data.first_stop:
            leaving = at
        if ride.out < math.inf:
            limit_span(data, route, leaving, at, ride.out)
        if ride.back < math.inf:
            _limit_ride_back(data, vehicle, route, at, ride.back)
        for first in range(at - 1 if ride.shipped < math.inf else 0, leaving, -1):
            if route.path[first] == data.stop_rules[route.path[at]].partner:
                limit_span(data, route, first, at, ride.shipped)
                break
    return 0.0


@inline
def _limit_ride_back(
    data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers, first: int, longest: float
) -> None:
    """Limit the ride from a collection to the depot where its trip ends.

    It ends on arrival, and a reload may start later. So where the time of the last leg is known, the ride is
    measured to the stop before that. Elsewhere a wait for the reload counts too, which is on the safe side.
    """
    end = first + 1
    while end <= route.size and route.path[end] >= data.first_stop:
        end += 1
    if end <= route.size and not (data.has_traffic or vehicle.may_pause or data.has_charges):
        end -= 1
        longest -= service_at(data, route, end) + route.durations[end]
    limit_span(data, route, first, end, longest)
