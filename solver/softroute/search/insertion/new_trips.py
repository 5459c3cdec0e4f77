"""Listing the places for a new trip: before any of a route's trips, or after its last."""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK
from softroute.routes.scheduling.segments import followed_by, is_missed
from softroute.routes.travel.legs import leg
from softroute.search.evaluation.load_labels import fits_a_trip_alone
from softroute.search.evaluation.time_labels import prefix_at, stay_of
from softroute.search.insertion.shipments import cost_of_joining
from softroute.search.solution.additions import add, begin_walk, next_step
from softroute.search.solution.random_numbers import below
from softroute.search.solution.reload_nodes import spare_reload
from softroute.search.solution.state import Candidate, Search, first_slot, head, is_stop, is_visit, vehicle_of

_MOST_ROUTES = 24


@kernel
def list_trips(search: Search, stop: int) -> None:
    """List places for a stop on a trip of its own: on the routes that the move has touched,
    and some others.
    """
    move = search.move
    slots = search.slots - first_slot(search)
    offset = below(search, slots)
    search.gaps.count = 0
    first = 0 if search.parameters.thorough else max(move.touched - _MOST_ROUTES, 0)
    for route in move.routes[first : move.touched]:
        _list_along(search, stop, route)
    for index in range(slots if search.parameters.thorough else min(slots, _MOST_ROUTES)):
        other = first_slot(search) + (offset + index) % slots
        if not search.routes[other].touched:
            _list_along(search, stop, other)


@kernel
def _list_along(search: Search, stop: int, route: int) -> None:
    record = search.routes[route]
    vehicle = search.data.vehicles[record.vehicle]
    if not (
        record.size
        and record.reloads + 1 < vehicle.max_trips
        and fits_a_trip_alone(search, stop, record.vehicle)
    ):
        return
    at = head(search, route)
    while True:
        _list_gap(search, stop, at)
        last = signed(search.nodes[at].trip_end)
        at = signed(search.nodes[last].next)
        if not is_visit(search, at):
            _list_gap(search, stop, last)
            return


@kernel
def _list_gap(search: Search, stop: int, before: int) -> None:
    gaps = search.gaps
    gap = search.nodes[before]
    if gap.free > search.nodes[stop].closes + SLACK or gap.latest < search.nodes[stop].opens - SLACK:
        return
    vehicle = vehicle_of(search, before)
    for depot in search.data.reload_depots[vehicle.first_reload_depot : vehicle.end_reload_depot]:
        if gaps.count < len(gaps.candidates):
            candidate = gaps.candidates[gaps.count]
            candidate.before = candidate.later = before
            candidate.depot = depot
            spell_out(search, stop, candidate)
            gaps.estimates[gaps.count] = _estimate(search)
            gaps.count += 1


@kernel
def spell_out(search: Search, stop: int, candidate: Candidate) -> None:
    """Make a candidate the addition. A new last trip begins with its reload, and any other ends with it."""
    search.addition.count = 0
    before = candidate.before
    reload = (
        NOBODY
        if candidate.depot == NOBODY
        else spare_reload(search, vehicle_of(search, before), candidate.depot)
    )
    if reload != NOBODY and is_stop(search, before):
        add(search, before, reload)
    add(search, before, stop)
    if search.data.stop_rules[stop].partner != NOBODY:
        add(search, candidate.later, search.data.stop_rules[stop].partner)
    if reload != NOBODY and not is_stop(search, before):
        add(search, before, reload)


@inline
def _estimate(search: Search) -> float:
    """Estimate the cost of an addition that lies in one gap."""
    data = search.data
    walk = begin_walk(search)
    gap = search.nodes[walk.gap]
    vehicle = vehicle_of(search, walk.gap)
    prefix = prefix_at(gap)
    cost = -gap.cost
    while walk.added < search.addition.count:
        here = search.nodes[walk.at]
        walk = next_step(search, walk)
        step = leg(data, vehicle, here.place, search.nodes[walk.at].place)
        prefix = followed_by(data, prefix, step.duration, stay_of(data, search.nodes[walk.at]))
        cost += step.cost
        if is_missed(data, prefix):
            return math.inf
    step = leg(data, vehicle, search.nodes[walk.at].place, gap.next_place)
    return cost + step.cost + cost_of_joining(search, prefix, step.duration, gap)
