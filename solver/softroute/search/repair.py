"""Ending an edit that may have changed anything about a route."""

from softroute.compiling import inline, kernel
from softroute.routes.data import SLACK
from softroute.search.editing import count_leg, count_stop, take_out, update
from softroute.search.random_numbers import below
from softroute.search.state import Search, head, is_stop, tail

_NONE = -1


@kernel
def repair(search: Search, route: int) -> None:
    """Add the route up anew from its links, and move stops to the pool until it is valid."""
    _recount(search, route)
    while True:
        misfit = _unfit_for_vehicle(search, route)
        if misfit == _NONE:
            if update(search, route):
                return
            misfit = _late_stop(search, route)
        take_out(search, search.nodes[misfit].previous, 1)


@inline
def _recount(search: Search, route: int) -> None:
    record = search.routes[route]
    record.size = 0
    record.room = search.data.vehicles[record.vehicle].capacity
    record.distance = record.travel_cost = 0.0
    for kind in range(search.loads.shape[1]):
        search.loads[route, kind] = 0.0
    at = head(search, route)
    count_leg(search, route, at, 1)
    while is_stop(search, search.nodes[at].next):
        at = search.nodes[at].next
        count_stop(search, route, at, 1)
        count_leg(search, route, at, 1)
    if search.nodes[record.cut].route != route:
        record.cut = head(search, route)


@inline
def _unfit_for_vehicle(search: Search, route: int) -> int:
    """A stop that has to go for its skills, or for the route's load or size."""
    data = search.data
    record = search.routes[route]
    too_much = record.room < -SLACK - search.parameters.most_overload
    if data.restricted:
        at = search.nodes[head(search, route)].next
        while is_stop(search, at):
            if not data.qualified[record.vehicle, at]:
                return at
            at = search.nodes[at].next
        too_much |= record.size > data.vehicles[record.vehicle].max_stops
        for kind in range(search.loads.shape[1]):
            too_much |= search.loads[route, kind] > data.capacities[record.vehicle, kind] + SLACK
    return _any_stop(search, route) if too_much and record.size else _NONE


@inline
def _late_stop(search: Search, route: int) -> int:
    """The first that cannot start in time, or the last if the route ends late. Failing that, any."""
    at = head(search, route)
    while at != tail(search, route) and search.data.has_times:
        at = search.nodes[at].next
        node = search.nodes[at]
        if node.free > node.free_by + SLACK:
            return at if is_stop(search, at) else node.previous
    return _any_stop(search, route)


@kernel
def _any_stop(search: Search, route: int) -> int:
    at = head(search, route)
    for _ in range(1 + below(search, search.routes[route].size)):
        at = search.nodes[at].next
    return at
