"""Changes to ruined routes that inserting stops one by one cannot make."""

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import SLACK, TRIPS
from softroute.routes.scheduling.segments import joins
from softroute.routes.travel.legs import leg
from softroute.search.editing.alternatives import exchange_at_random
from softroute.search.editing.links import (
    assign,
    connect,
    measure_legs,
    open_route,
    put_in,
    save_link,
    take_out,
    touch,
    unbook,
)
from softroute.search.editing.repair import repair
from softroute.search.evaluation.restrictions import is_open
from softroute.search.evaluation.time_labels import prefix_at, suffix_after
from softroute.search.moves.reversal import reverse_from_cut
from softroute.search.moves.rostering import change_driver
from softroute.search.solution.drivers import day_of, find_driver
from softroute.search.solution.random_numbers import below, uniform
from softroute.search.solution.reload_nodes import spare_reload
from softroute.search.solution.state import (
    CURRENT,
    NOWHERE,
    OUT,
    Search,
    first_slot,
    head,
    is_spare,
    is_stop,
    is_visit,
    tail,
)

_RELOAD_AT_RANDOM = 0.25
_TWICE_AT_RANDOM = 0.3
"""A better plan may need two routes at once that only chance can build."""


@inline
def reshape(search: Search) -> None:
    """Make at most one of the changes below, each by its chance."""
    parameters = search.parameters
    move = search.move
    draw = uniform(search) - parameters.random_insertion
    if move.failed:
        return
    if draw < 0:
        placed = _insert_at_random(search, 0)
        if placed < move.pooled and not move.failed and uniform(search) < _TWICE_AT_RANDOM:
            _insert_at_random(search, placed)
    elif move.touched == 0:
        return
    elif (draw := draw - parameters.change_type) < 0:
        if search.data.has_days:
            change_driver(search, move.routes[below(search, move.touched)])
        else:
            _change_type(search)
    elif (draw := draw - parameters.reverse) < 0:
        reverse_from_cut(search, move.routes[below(search, move.touched)])
    elif search.data.has_reloads and (draw := draw - parameters.move_reload) < 0:
        _move_reload(search, move.routes[below(search, move.touched)])
    elif draw < parameters.swap_tails and move.touched > 1:
        _swap_tails(search, move.routes[0], move.routes[1 + below(search, move.touched - 1)])


@entry_if(lambda data: data.has_reloads)
def _move_reload(search: Search, route: int) -> None:
    """Take one of the route's reloads out, or put one in, or both."""
    record = search.routes[route]
    vehicle = search.data.vehicles[record.vehicle]
    depots = signed(vehicle.end_reload_depot) - signed(vehicle.first_reload_depot)
    if not (record.size and depots) or record.lock == TRIPS:
        return
    gap = _gap_to_reshape(search, route)
    puts_in = is_stop(search, gap) and not search.nodes[gap].shipments and uniform(search) < 0.7
    if record.reloads and (not puts_in or record.reloads + 1 == vehicle.max_trips or uniform(search) < 0.5):
        before = signed(search.nodes[head(search, route)].trip_end)
        for _ in range(below(search, record.reloads)):
            before = signed(search.nodes[search.nodes[before].next].trip_end)
        take_out(search, before, 1)
    if puts_in:
        put_in(search, gap, _reload_somewhere(search, route))
    repair(search, route)


@kernel
def _gap_to_reshape(search: Search, route: int) -> int:
    """The route's cut. Ruin makes none between locked stops, so in a locked route it is any gap."""
    record = search.routes[route]
    if not record.lock:
        return signed(record.cut)
    at = head(search, route)
    for _ in range(below(search, signed(record.size) + signed(record.reloads) + 1)):
        at = signed(search.nodes[at].next)
    return at


@kernel
def _reload_somewhere(search: Search, route: int) -> int:
    """A spare node, as a reload at any of the depots that the route's vehicle may use."""
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    depots = search.data.reload_depots[vehicle.first_reload_depot : vehicle.end_reload_depot]
    return spare_reload(search, vehicle, depots[below(search, len(depots))])


@kernel
def _swap_tails(search: Search, one: int, other: int) -> None:
    """Two ruined routes exchange all that follows their cuts, if times and loads allow."""
    nodes = search.nodes
    cut = search.routes[one].cut
    other_cut = search.routes[other].cut
    if not (_may_reshape(search, one) and _may_reshape(search, other)):
        return
    if search.data.has_days and day_of(search, one) != day_of(search, other):
        return
    if search.data.has_shipments and (nodes[cut].shipments or nodes[other_cut].shipments):
        return
    if not (_may_follow(search, cut, other_cut) and _may_follow(search, other_cut, cut)):
        return
    moved = _load_after(search, other_cut) - _load_after(search, cut)
    least_room = min(search.routes[one].room - moved, search.routes[other].room + moved)
    if least_room < -SLACK:
        return
    first = nodes[cut].next
    last = nodes[tail(search, one)].previous
    other_first = nodes[other_cut].next
    other_last = nodes[tail(search, other)].previous
    _attach(search, one, cut, other_first, other_last)
    _attach(search, other, other_cut, first, last)
    for route in (one, other):
        if search.routes[one].vehicle != search.routes[other].vehicle:
            measure_legs(search, route)
        repair(search, route)


@inline
def _may_reshape(search: Search, route: int) -> bool:
    return bool(search.routes[route].size and not search.routes[route].lock)


@inline
def _may_follow(search: Search, cut: int, other_cut: int) -> bool:
    before = search.nodes[cut]
    vehicle = search.data.vehicles[search.routes[before.route].vehicle]
    other = search.nodes[other_cut]
    duration = leg(search.data, vehicle, before.place, other.next_place).duration
    return joins(search.data, prefix_at(before), duration, suffix_after(other))


@inline
def _load_after(search: Search, at: int) -> float:
    load = 0.0
    while is_stop(search, search.nodes[at].next):
        at = search.nodes[at].next
        load += search.data.places[at].demand
    return load


@inline
def _attach(search: Search, route: int, before: int, first: int, last: int) -> None:
    if is_visit(search, first):
        connect(search, route, before, first)
        before = last
    connect(search, route, before, tail(search, route))


@entry_if(lambda data: len(data.vehicles) > 1 and not data.has_days)
def _change_type(search: Search) -> None:
    """A ruined route takes another vehicle type: a spare one, or one that it swaps with another route."""
    route = signed(search.move.routes[below(search, search.move.touched)])
    old = signed(search.routes[route].vehicle)
    new = below(search, len(search.used))
    if old == new or not _may_reshape(search, route):
        return
    partner = _route_of_type(search, new) if not is_spare(search, new) or uniform(search) < 0.3 else OUT
    if partner == OUT and not is_spare(search, new):
        return
    for changed, vehicle in ((route, new), (partner, old)):
        if changed != OUT:
            touch(search, changed)
            unbook(search, changed)
            assign(search, changed, vehicle)
            measure_legs(search, changed)
            repair(search, changed)


@inline
def _route_of_type(search: Search, vehicle: int) -> int:
    """A ruined route of this type if there is one, else any other, else OUT."""
    move = search.move
    slots = search.slots - first_slot(search)
    offset = below(search, slots)
    for index in range(move.touched + slots):
        route = (
            signed(move.routes[index])
            if index < move.touched
            else first_slot(search) + (offset + index) % slots
        )
        if _may_reshape(search, route) and search.routes[route].vehicle == vehicle:
            return route
    return OUT


@kernel
def _insert_at_random(search: Search, first: int) -> int:
    """Put some pooled stops in at once, in random order and perhaps with reloads, in a gap or a new route.

    Forbidden legs, limits on waiting and reloads allow routes that are invalid, or dear, with any one of
    their visits missing. It draws from the pool from `first` on, and gives the end of those that it took.
    """
    move = search.move
    before = _gap_at_random(search)
    if before == NOWHERE:
        return first
    route = signed(search.nodes[before].route)
    reloads = search.data.vehicles[search.routes[route].vehicle].max_trips - 1
    after = search.nodes[before].next
    end = min(first + 1 + below(search, move.pooled - first + 2), move.pooled)
    for index in range(first, end + 1):
        if search.data.has_reloads and reloads and uniform(search) < _RELOAD_AT_RANDOM:
            reloads -= 1
            before = _append(search, route, before, _reload_somewhere(search, route))
        if index < end:
            drawn = index + below(search, move.pooled - index)
            move.pool[drawn], move.pool[index] = move.pool[index], move.pool[drawn]
            if search.data.has_alternatives:
                exchange_at_random(search, index)
            before = _append(search, route, before, move.pool[index])
    connect(search, route, before, after)
    repair(search, route)
    return end


@inline
def _gap_at_random(search: Search) -> int:
    """Draw a gap in a ruined route or a new one. It is NOWHERE if that route cannot take stops."""
    move = search.move
    vehicle = below(search, len(search.used))
    choice = below(search, move.touched + 1)
    if choice < move.touched and search.routes[move.routes[choice]].size:
        gap = _gap_to_reshape(search, move.routes[choice])
        return gap if is_open(search, gap) else NOWHERE
    is_in_fleet = is_spare(search, vehicle) and search.totals[CURRENT].vehicles < search.parameters.max_routes
    if find_driver(search, vehicle) if search.data.has_days else is_in_fleet:
        route = open_route(search, vehicle)
        search.routes[route].cut = head(search, route)
        return head(search, route)
    return NOWHERE


@inline
def _append(search: Search, route: int, before: int, visit: int) -> int:
    """Link a visit on, which makes it taken. Its own link is left for the next. Gives the visit."""
    connect(search, route, before, visit)
    save_link(search, visit)
    return signed(visit)
