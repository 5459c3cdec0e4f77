"""Listing the gaps that a stop might go in, with work that does not grow with the problem.

The tests here are rough, and have no branches: which gap passes them is too hard for a processor to guess.
"""

from typing import NamedTuple

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import SLACK
from softroute.search.solution.drivers import day_of, find_driver
from softroute.search.solution.random_numbers import below
from softroute.search.solution.state import CURRENT, Search, first_slot, head, is_spare, is_visit, tail

_MOST_ROUTES = 32


class Needs(NamedTuple):
    """What a gap must offer a stop at the least."""

    room: float
    free_by: float
    latest: float


@inline
def needs_of(search: Search, stop: int) -> Needs:
    place = search.data.places[stop]
    room = place.demand - search.parameters.most_overload - SLACK
    return Needs(room, place.closes + SLACK, place.opens + place.service - SLACK)


@inline
def list_near(search: Search, stop: int) -> None:
    """Beside its neighbours, on the long legs that no neighbour marks, and on new routes."""
    gaps = search.gaps
    move = search.move
    needs = needs_of(search, stop)
    gaps.listing = (gaps.listing + 1) & 0xFFFFFFFF
    count = _beside_neighbours(search, stop, needs, 0, search.parameters.near, 0)
    for index in range(max(move.touched - _MOST_ROUTES, 0), move.touched):
        route = move.routes[index]
        record = search.routes[route]
        if record.size and record.room >= needs.room and _is_of_its_day(search, route, stop):
            count = _add(search, head(search, route), needs, True, count)
            count = _add(search, search.nodes[tail(search, route)].previous, needs, True, count)
            count = _add(search, record.cut, needs, search.nodes[record.cut].route == route, count)
    if search.data.has_days:
        count = _on_new_routes_of_its_day(search, stop, needs, count)
    elif search.totals[CURRENT].vehicles < search.parameters.max_routes:
        for vehicle in range(len(search.used)):
            fits = is_spare(search, vehicle) and search.routes[1 + vehicle].room >= needs.room
            count = _add(search, head(search, 1 + vehicle), needs, fits, count)
    gaps.count = count


@inline
def _is_of_its_day(search: Search, route: int, stop: int) -> bool:
    return not search.data.has_days or day_of(search, route) == search.data.week.customers[stop].day


@kernel
def _on_new_routes_of_its_day(search: Search, stop: int, needs: Needs, count: int) -> int:
    week = search.data.week
    for kind in range(len(week.terms)):
        vehicle = signed(week.vehicles[kind, week.customers[stop].day])
        if vehicle < len(search.used) and search.routes[1 + vehicle].room >= needs.room:
            count = _add(search, head(search, 1 + vehicle), needs, find_driver(search, vehicle), count)
    return count


@kernel
def list_further(search: Search, stop: int) -> None:
    """The gaps not yet listed: of all routes or, if there are many, of the other neighbours and a few."""
    needs = needs_of(search, stop)
    slots = search.slots - first_slot(search)
    count = 0
    routes = slots
    most = _MOST_ROUTES * (search.data.week.day_count if search.data.has_days else 1)
    if slots > most and not search.parameters.thorough:
        count = _beside_neighbours(search, stop, needs, search.parameters.near, search.neighbours.shape[1], 0)
        routes = most
    route = first_slot(search) + below(search, slots)
    for _ in range(routes):
        route = route + 1 if route + 1 < search.slots else first_slot(search)
        record = search.routes[route]
        if record.size and record.room >= needs.room and _is_of_its_day(search, route, stop):
            count = _along_route(search, route, needs, count)
    search.gaps.count = count


@kernel
def list_between(search: Search, stop: int, first: int, end: int) -> None:
    """List the gaps from one node of a route up to another."""
    needs = needs_of(search, stop)
    search.gaps.listing = (search.gaps.listing + 1) & 0xFFFFFFFF
    has_room = search.routes[search.nodes[first].route].room >= needs.room
    count = _add(search, first, needs, has_room, 0)
    at = signed(search.nodes[first].next)
    while at != end and is_visit(search, at):
        count = _add(search, at, needs, has_room, count)
        at = signed(search.nodes[at].next)
    search.gaps.count = count


@inline
def _beside_neighbours(search: Search, stop: int, needs: Needs, first: int, end: int, count: int) -> int:
    for index in range(first, end):
        near = search.neighbours[stop, index]
        node = search.nodes[near]
        has_room = search.routes[node.route].room >= needs.room
        count = _add(search, near, needs, has_room, count)
        count = _add(search, node.previous, needs, has_room, count)
    return count


@inline
def _along_route(search: Search, route: int, needs: Needs, count: int) -> int:
    at = head(search, route)
    while search.nodes[at].free <= needs.free_by:
        count = _add(search, at, needs, True, count)
        at = search.nodes[at].next
        if not is_visit(search, at):
            break
    return count


@inline
def _add(search: Search, at: int, needs: Needs, allowed: bool, count: int) -> int:
    """List a gap if it passes the rough tests, and give the new count."""
    node = search.nodes[at]
    listing = search.gaps.listing
    passes = allowed & (node.listed != listing) & (node.free <= needs.free_by) & (node.latest >= needs.latest)
    node.listed = listing if allowed else node.listed
    search.gaps.nodes[count] = at
    return count + 1 if passes else count
