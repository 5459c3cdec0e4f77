"""`end_empty`: a route whose last trip has collected something calls at a tip on its way home.

The tips are its vehicle's `reload_depots`. The call is no part of a tour: this rule adds it, at the tip with
the cheapest detour among those that the vehicle reaches in time.
"""

import math
from collections.abc import Iterator

import numpy as np

from softroute.compiling import FlagGrid, Struct, entry, inline, signed
from softroute.model.options import Rules
from softroute.routes.data import NOBODY, SLACK, ProblemData, VehicleType
from softroute.routes.rules.route_rules import Effect, RouteRule
from softroute.routes.scheduling.added_calls import add_call, distance_of
from softroute.routes.scheduling.buffers import ScheduleBuffers, service_at
from softroute.routes.travel.legs import leg
from softroute.routes.travel.network import Network
from softroute.routes.travel.traffic import arrival


class Tips(Struct, constant=True):
    needs_one: FlagGrid
    """By vehicle type and place: with this stop in its last trip, a route has to call at a tip."""
    allowed: FlagGrid
    """By vehicle type and depot."""


def route_rules(network: Network, _: Rules) -> Iterator[RouteRule]:
    index = network.index
    if not any(duty.tips for duty in index.duties):
        return
    allowed = np.array([np.isin(np.arange(network.first_stop), duty.tips) for duty in index.duties])
    collects = np.zeros(network.anywhere + 1, bool)
    collects[network.stops] = [stop.has_pickup for stop in network.problem.stops]
    needs_one = np.outer([bool(duty.tips) and duty.end not in duty.tips for duty in index.duties], collects)
    yield RouteRule(
        call_at_a_tip, Tips(needs_one=needs_one, allowed=allowed), needs_one.any(axis=0), Effect.CALL
    )


@entry
def call_at_a_tip(tips: Tips, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> float:
    last = route.size
    while (
        last and route.path[last] >= data.first_stop and not tips.needs_one[vehicle.number, route.path[last]]
    ):
        last -= 1
    if last == 0 or route.path[last] < data.first_stop:
        return 0.0
    tip = _cheapest_tip(tips, data, vehicle, route)
    if tip == NOBODY:
        return math.inf
    return add_call(data, vehicle, route, route.size, tip, signed(vehicle.first_reload) + tip)


@inline
def _cheapest_tip(tips: Tips, data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> int:
    free = _earliest_end_of_stops(data, vehicle, route)
    spare_distance = vehicle.max_distance - distance_of(route) + route.distances[route.size]
    chosen = NOBODY
    least = math.inf
    for depot in range(data.first_stop):
        if not tips.allowed[vehicle.number, depot]:
            continue
        terms = data.places[vehicle.first_reload + depot]
        inward = leg(data, vehicle, route.path[route.size], depot)
        outward = leg(data, vehicle, depot, vehicle.end)
        start = max(arrival(data, free, inward.duration), terms.opens)
        end = arrival(data, start + terms.service, outward.duration)
        is_in_time = start <= terms.closes + SLACK and end <= vehicle.closes + SLACK
        cost = inward.cost + outward.cost + vehicle.duration_cost * (inward.duration + outward.duration)
        if is_in_time and inward.distance + outward.distance <= spare_distance + SLACK and cost < least:
            chosen = depot
            least = cost
    return chosen


@inline
def _earliest_end_of_stops(data: ProblemData, vehicle: VehicleType, route: ScheduleBuffers) -> float:
    free = vehicle.opens
    for at in range(1, route.size + 1):
        start = max(arrival(data, free, route.durations[at - 1]), data.places[route.rows[at]].opens)
        free = start + service_at(data, route, at)
    return free
