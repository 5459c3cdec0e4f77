"""Ending an edit that may have changed anything about a route."""

from softroute.compiling import always, entry_if, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK
from softroute.routes.scheduling.segments import is_missed
from softroute.search.editing.links import count_leg, count_visit, room_when_empty, take_out, update
from softroute.search.editing.orphans import tidy
from softroute.search.evaluation.confirming import begin_relations, is_parted
from softroute.search.evaluation.load_labels import is_in_overloaded_trip
from softroute.search.evaluation.time_labels import prefix_at
from softroute.search.solution.random_numbers import uniform
from softroute.search.solution.state import Search, head, is_locked, is_stop, is_visit, tail

NO_STOP = -1
_ANY = -2
_REMOVED_ONE_BY_ONE = 24


@entry_if(always)
def repair(search: Search, route: int) -> None:
    """Add the route up anew from its links, and move stops to the pool until it is valid.

    The move has failed if only locked ones are left.
    """
    _recount(search, route)
    size = signed(search.routes[route].size)
    while not search.move.failed:
        tidy(search, route)
        misfit = _unfit_for_vehicle(search, route)
        if misfit == NO_STOP:
            search.buffers.blamed = NOBODY
            if update(search, route):
                return
            misfit = _late_stop(search, route) if search.buffers.blamed == NOBODY else search.buffers.blamed
        if misfit == _ANY or not is_stop(search, misfit) or is_locked(search, misfit):
            misfit = any_stop(search, route)
        if misfit == NO_STOP:
            search.move.failed = True
        else:
            take_out(search, search.nodes[misfit].previous, 1)
            _take_out_more(search, route, (size - signed(search.routes[route].size)) // _REMOVED_ONE_BY_ONE)


@inline
def _take_out_more(search: Search, route: int, count: int) -> None:
    """Hasten the repair of a long route that is far from valid, which is judged anew after each step."""
    for _ in range(count):
        stop = any_stop(search, route)
        if stop != NO_STOP:
            take_out(search, search.nodes[stop].previous, 1)


@inline
def _recount(search: Search, route: int) -> None:
    record = search.routes[route]
    record.size = record.reloads = 0
    record.room = room_when_empty(search, record.vehicle)
    record.distance = record.driving = record.travel_cost = 0.0
    for kind in range(search.loads.shape[1]):
        search.loads[route, kind] = 0.0
    at = head(search, route)
    count_leg(search, route, at, 1)
    while is_visit(search, search.nodes[at].next):
        at = search.nodes[at].next
        count_visit(search, route, at, 1)
        count_leg(search, route, at, 1)
    if search.nodes[record.cut].route != route:
        record.cut = head(search, route)


@inline
def _unfit_for_vehicle(search: Search, route: int) -> int:
    """Find a stop that has to go for its skills or relations, or for the route's load or size."""
    data = search.data
    record = search.routes[route]
    too_much = record.room < -SLACK - search.parameters.most_overload
    begin_relations(search)
    at = search.nodes[head(search, route)].next
    while is_visit(search, at) and (data.restricted or (data.has_relations and record.marks)):
        if is_stop(search, at) and (
            not data.qualified[record.vehicle, at] or (data.has_relations and is_parted(search, at, route))
        ):
            return signed(at)
        at = search.nodes[at].next
    if data.restricted:
        too_much |= record.size > data.vehicles[record.vehicle].max_stops
        for kind in range(search.loads.shape[1]):
            too_much |= search.loads[route, kind] > data.capacities[record.vehicle, kind] + SLACK
    return _ANY if too_much and record.size else NO_STOP


@inline
def _late_stop(search: Search, route: int) -> int:
    """The first that cannot start in time, or the last if the route ends late. Failing that, any."""
    at = head(search, route)
    while at != tail(search, route) and search.data.has_times:
        at = search.nodes[at].next
        node = search.nodes[at]
        if is_missed(search.data, prefix_at(node)):
            return signed(at if is_visit(search, at) else node.previous)
    return _ANY


@kernel
def any_stop(search: Search, route: int) -> int:
    """Pick a stop that is not locked, at random. One of an overloaded trip goes first."""
    chosen = NO_STOP
    highest = -1.0
    at = signed(search.nodes[head(search, route)].next)
    while is_visit(search, at):
        if is_stop(search, at) and not is_locked(search, at):
            draw = uniform(search) + (1 if search.data.has_cargo and is_in_overloaded_trip(search, at) else 0)
            if draw > highest:
                chosen = at
                highest = draw
        at = signed(search.nodes[at].next)
    return chosen
