"""Finding the cheapest place for one stop, with work that does not grow with the problem."""

import math
from typing import NamedTuple

from softroute.kernels import inline, signed
from softroute.routes.arrays import SLACK, Arrays
from softroute.routes.legs import leg, leg_into
from softroute.routes.profiles import Timing
from softroute.search.chance import below, uniform
from softroute.search.draft import OUT, Route, Search, first_slot, head, is_stop, tail
from softroute.search.editing import is_spare
from softroute.search.prices import timing_in_full, timing_with
from softroute.search.times import duration_with, start_range

_BLINK = 0.01
"""The chance of overlooking a place, which keeps the search from repeating itself."""

_ROUTES_IN_A_WIDE_LOOK = 32


class Gap(NamedTuple):
    """The place after a node, and what it costs to put the stop there."""

    before: int
    cost: float


@inline
def cheapest_gap(arrays: Arrays, search: Search, stop: int) -> Gap:
    """Beside its neighbours, in the routes being rebuilt, or on a new route; failing those, further off."""
    best = _beside_neighbours(arrays, search, stop, Gap(-1, math.inf))
    best = _at_loose_ends(arrays, search, stop, best)
    if best.cost >= (search.parameters.per_vehicle or math.inf):
        best = _along_routes(arrays, search, stop, best)
    return best


@inline
def _beside_neighbours(arrays: Arrays, search: Search, stop: int, best: Gap) -> Gap:
    nodes = search.draft.nodes
    for index in range(search.parameters.near):
        near = search.neighbours[stop, index]
        if nodes[near].route != OUT:
            boarding_cost = _boarding_cost(arrays, search, nodes[near].route, stop)
            if boarding_cost < best.cost:
                best = _better_gap(arrays, search, stop, near, boarding_cost, best)
                best = _better_gap(arrays, search, stop, nodes[near].previous, boarding_cost, best)
    return best


@inline
def _at_loose_ends(arrays: Arrays, search: Search, stop: int, best: Gap) -> Gap:
    """The long legs that no neighbour marks: where the ruin cut, to and from depots, and on new routes."""
    draft = search.draft
    touched = search.move.touched
    may_open = draft.totals.vehicles < search.parameters.max_routes
    for index in range(min(touched, _ROUTES_IN_A_WIDE_LOOK) + len(draft.used) * may_open):
        new = index >= min(touched, _ROUTES_IN_A_WIDE_LOOK)
        route = (
            1 + index - min(touched, _ROUTES_IN_A_WIDE_LOOK) if new else search.touched[touched - 1 - index]
        )
        record = draft.routes[route]
        if not (is_spare(arrays, draft, record.vehicle) if new else record.size > 0):
            continue
        boarding_cost = _boarding_cost(arrays, search, route, stop)
        if new:
            kind = arrays.vehicles[record.vehicle]
            boarding_cost += (
                search.parameters.per_vehicle + kind.fixed_cost + kind.distance_cost * record.distance
            )
        for end in range(0 if boarding_cost == math.inf else 1 if new else 3):
            before = (
                record.cut
                if end == 2
                else draft.nodes[tail(draft, route)].previous
                if end
                else head(draft, route)
            )
            if draft.nodes[before].route == route:
                best = _better_gap(arrays, search, stop, before, boarding_cost, best)
    return best


@inline
def _along_routes(arrays: Arrays, search: Search, stop: int, best: Gap) -> Gap:
    """Every place in all routes, or in a run of them if there are many."""
    draft = search.draft
    closes = arrays.places[stop].closes + SLACK
    slots = search.move.slots - first_slot(draft)
    route = first_slot(draft) + below(search.move, slots)
    for _ in range(min(slots, _ROUTES_IN_A_WIDE_LOOK)):
        route = route + 1 if route + 1 < search.move.slots else first_slot(draft)
        boarding_cost = _boarding_cost(arrays, search, route, stop) if draft.routes[route].size else math.inf
        before = head(draft, route)
        while boarding_cost < best.cost and draft.nodes[before].free <= closes:
            best = _better_gap(arrays, search, stop, before, boarding_cost, best)
            before = draft.nodes[before].next
            if not is_stop(draft, before):
                break
    return best


@inline
def _boarding_cost(arrays: Arrays, search: Search, route: int, stop: int) -> float:
    """What it costs to take the stop on board at all: infinite if the route may not."""
    record = search.draft.routes[route]
    vehicle = arrays.vehicles[record.vehicle]
    if arrays.terms.restricted:
        if record.size >= vehicle.max_stops or not arrays.qualified[record.vehicle, stop]:
            return math.inf
        for kind in range(arrays.demands.shape[1]):
            load = search.draft.loads[route, kind] + arrays.demands[stop, kind]
            if load > arrays.capacities[record.vehicle, kind] + SLACK:
                return math.inf
    added = record.load + arrays.places[stop].demand - vehicle.capacity - record.overload
    return search.parameters.per_overload * added if added > SLACK else 0.0


@inline
def _better_gap(arrays: Arrays, search: Search, stop: int, at: int, boarding_cost: float, best: Gap) -> Gap:
    """The place after node `at` if it is valid and beats `best`. The cheap tests come first."""
    draft = search.draft
    place = arrays.places[stop]
    terms = arrays.terms
    before = draft.nodes[at]
    after = draft.nodes[before.next]
    record = draft.routes[before.route]
    vehicle = arrays.vehicles[record.vehicle]
    distance_in, time_in = leg_into(arrays.map, before.place, stop)
    distance_out, time_out = leg(arrays.map, stop, after.place)
    detour = distance_in + distance_out - before.distance
    cost = boarding_cost + vehicle.distance_cost * detour
    earliest, latest = start_range(terms, before, time_in, place, time_out, after)
    if (cost >= best.cost) | (earliest > latest + SLACK):
        return best
    if record.distance + detour > vehicle.max_distance + SLACK or uniform(search.move) < _BLINK:
        return best
    if terms.timed:
        duration = duration_with(before, time_in, place, time_out, after)
        if duration > vehicle.max_duration + SLACK:
            return best
        if not terms.priced:
            cost += vehicle.duration_cost * duration - record.time_cost
    if terms.priced:
        surely_violated = terms.violations_level and (
            earliest > place.due + SLACK or latest < place.ready - SLACK
        )
        if at == best.before or (surely_violated and cost + search.parameters.per_violation >= best.cost):
            return best
        timing = timing_with(arrays, search, signed(at), time_in, stop, time_out, signed(before.next))
        if timing.span > vehicle.max_duration + SLACK and cost + _rise(search, record, timing) < best.cost:
            timing = timing_in_full(arrays, search, signed(at), stop, signed(before.next))
        cost += _rise(search, record, timing)
    return Gap(signed(at), cost) if cost < best.cost else best


@inline
def _rise(search: Search, route: Route, timing: Timing) -> float:
    """What this timing costs more than the one that the route has."""
    violations = timing.violations - route.violations
    return search.parameters.per_violation * violations + timing.cost - route.time_cost
