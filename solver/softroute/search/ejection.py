"""Bringing an absent stop in by ejecting the few stops that have been absent least.

After Nagata and Bräysy, "A powerful route minimization heuristic for the vehicle routing problem with time
windows", Operations Research Letters 37 (2009). It looks at windows and the first kind of load alone: the
repair that ends it sees to all other rules.
"""

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import SLACK
from softroute.routes.legs import leg
from softroute.search.editing import connect, take_out, touch
from softroute.search.random_numbers import below
from softroute.search.repair import repair
from softroute.search.state import Ejection, Search, first_slot, head, is_stop

_NONE = 0
"""No stop has this number, as depots come first."""
_MOST_ROUTES = 100
_STEPS_IN_A_ROUTE = 2000
_BEST, _IN_HAND, _FIRST_OPEN = range(3)
"""Rows of `search.ejections`. From the last one on it is a stack."""


@kernel
def insert_by_ejection(search: Search, stop: int) -> None:
    """Does nothing unless those that it would eject are worth less than `stop`."""
    best = search.ejections[_BEST]
    best.worth = search.worth[stop]
    best.placed = False
    slots = search.slots - first_slot(search)
    offset = below(search, slots)
    for index in range(min(slots, _MOST_ROUTES)):
        route = first_slot(search) + (offset + index) % slots
        if search.routes[route].size and search.data.qualified[search.routes[route].vehicle, stop]:
            _try_route(search, stop, route)
    if best.placed:
        _carry_out(search, stop, best)


@inline
def _try_route(search: Search, stop: int, route: int) -> None:
    """Depth first along the route: at each node put `stop` in before it, eject it, or keep it."""
    partial = search.ejections[_IN_HAND]
    _begin(search, search.ejections[_FIRST_OPEN], stop, route)
    top = _FIRST_OPEN + 1
    for _ in range(_STEPS_IN_A_ROUTE):
        if top == _FIRST_OPEN or top + 2 > len(search.ejections):
            return
        top -= 1
        search.ejections[_IN_HAND] = search.ejections[top]
        if partial.worth >= search.ejections[_BEST].worth:
            continue
        if partial.placed and _rest_fits(search, partial):
            search.ejections[_BEST] = partial
            continue
        if not partial.placed and partial.free > search.nodes[stop].closes + SLACK:
            continue
        if is_stop(search, partial.at) and not (partial.placed and partial.third != _NONE):
            top = _push_kept(search, stop, top)
            top = _push_ejected(search, top)
        if not partial.placed:
            top = _push_placed(search, stop, top)


@inline
def _begin(search: Search, partial: Ejection, stop: int, route: int) -> None:
    start = search.nodes[head(search, route)]
    partial.last = head(search, route)
    partial.at = start.next
    partial.free = start.free
    partial.room = search.routes[route].room - search.data.places[stop].demand
    partial.worth = 0.0
    partial.placed = False
    partial.first = partial.second = partial.third = _NONE


@inline
def _arrival(search: Search, partial: Ejection, node: int) -> float:
    vehicle = search.data.vehicles[search.routes[search.nodes[partial.at].route].vehicle]
    here = search.nodes[partial.last].place
    return partial.free + leg(search.data, vehicle, here, search.nodes[node].place).duration


@inline
def _rest_fits(search: Search, partial: Ejection) -> bool:
    latest = search.nodes[search.nodes[partial.at].previous].latest
    return partial.room >= -SLACK and _arrival(search, partial, partial.at) <= latest + SLACK


@inline
def _visit(search: Search, partial: Ejection, stop: int) -> bool:
    """False if it comes too late."""
    node = search.nodes[stop]
    start = max(_arrival(search, partial, stop), node.opens)
    partial.last = stop
    partial.free = start + node.service
    return start <= node.closes + SLACK


@inline
def _push_kept(search: Search, stop: int, top: int) -> int:
    """Each of these gives the new top of the stack."""
    search.ejections[top] = search.ejections[_IN_HAND]
    partial = search.ejections[top]
    node = search.nodes[partial.at]
    if not _visit(search, partial, partial.at):
        return top
    partial.at = node.next
    ejected_in_vain = (
        partial.first != _NONE
        and not partial.placed
        and partial.free >= node.free
        and search.routes[node.route].room >= search.data.places[stop].demand
    )
    return top if ejected_in_vain else top + 1


@inline
def _push_ejected(search: Search, top: int) -> int:
    search.ejections[top] = search.ejections[_IN_HAND]
    partial = search.ejections[top]
    ejected = partial.at
    partial.worth += search.worth[ejected]
    if partial.third != _NONE or partial.worth >= search.ejections[_BEST].worth:
        return top
    partial.third = partial.second
    partial.second = partial.first
    partial.first = ejected
    partial.room += search.data.places[ejected].demand
    partial.at = search.nodes[ejected].next
    return top + 1


@inline
def _push_placed(search: Search, stop: int, top: int) -> int:
    search.ejections[top] = search.ejections[_IN_HAND]
    partial = search.ejections[top]
    partial.placed = True
    partial.before = partial.last
    return top + 1 if _visit(search, partial, stop) else top


@inline
def _carry_out(search: Search, stop: int, ejection: Ejection) -> None:
    before = signed(ejection.before)
    route = signed(search.nodes[before].route)
    touch(search, route)
    for ejected in (ejection.first, ejection.second, ejection.third):
        if ejected != _NONE:
            take_out(search, search.nodes[ejected].previous, 1)
    connect(search, route, stop, search.nodes[before].next)
    connect(search, route, before, stop)
    repair(search, route)
