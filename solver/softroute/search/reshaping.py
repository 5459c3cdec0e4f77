"""Changes to ruined routes that inserting stops one by one cannot make."""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import SLACK
from softroute.routes.legs import leg
from softroute.search.editing import assign, connect, open_route, touch, unbook
from softroute.search.random_numbers import below, uniform
from softroute.search.repair import repair
from softroute.search.state import CURRENT, OUT, Search, first_slot, head, is_spare, is_stop, tail
from softroute.search.time_labels import joins

_REVERSALS_TRIED = 12


@inline
def reshape(search: Search) -> None:
    """At most one of the changes below, each by its chance."""
    parameters = search.parameters
    move = search.move
    draw = uniform(search) - parameters.random_insertion
    if draw < 0:
        _insert_at_random(search)
    elif move.touched == 0:
        return
    elif draw < parameters.change_type:
        _change_type(search)
    elif draw < parameters.change_type + parameters.reverse:
        _reverse_from_cut(search, move.routes[below(search, move.touched)])
    elif draw < parameters.change_type + parameters.reverse + parameters.swap_tails and move.touched > 1:
        _swap_tails(search, move.routes[0], move.routes[1 + below(search, move.touched - 1)])


@kernel
def _swap_tails(search: Search, one: int, other: int) -> None:
    """Two ruined routes exchange all that follows their cuts, if times and loads allow."""
    nodes = search.nodes
    cut = search.routes[one].cut
    other_cut = search.routes[other].cut
    if not (search.routes[one].size and search.routes[other].size):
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
            _measure_legs(search, route)
        repair(search, route)


@inline
def _may_follow(search: Search, cut: int, other_cut: int) -> bool:
    before = search.nodes[cut]
    vehicle = search.data.vehicles[search.routes[before.route].vehicle]
    other = search.nodes[other_cut]
    return joins(before, leg(search.data, vehicle, before.place, other.next_place).duration, other)


@inline
def _load_after(search: Search, at: int) -> float:
    load = 0.0
    while is_stop(search, search.nodes[at].next):
        at = search.nodes[at].next
        load += search.data.places[at].demand
    return load


@inline
def _attach(search: Search, route: int, before: int, first: int, last: int) -> None:
    if is_stop(search, first):
        connect(search, route, before, first)
        before = last
    connect(search, route, before, tail(search, route))


@kernel
def _measure_legs(search: Search, route: int) -> None:
    at = head(search, route)
    while at != tail(search, route):
        connect(search, route, at, search.nodes[at].next)
        at = search.nodes[at].next


@kernel
def _reverse_from_cut(search: Search, route: int) -> None:
    """2-opt: turn round the stretch between the cut and the gap nearby that shortens the route most."""
    nodes = search.nodes
    cut = signed(search.routes[route].cut)
    forwards = uniform(search) < 0.5
    end = cut if forwards else signed(nodes[cut].next)
    if not is_stop(search, end):
        return
    best = -1
    least = math.inf
    for near in search.neighbours[end, :_REVERSALS_TRIED]:
        other = signed(near if forwards else nodes[near].previous)
        if (
            nodes[near].route == route
            and other != cut
            and cut != nodes[other].next
            and other != nodes[cut].next
        ):
            change = _change_by_reversal(search, cut, other)
            if change < least:
                best = other
                least = change
    if best >= 0 and least < 0:
        first, last = (cut, best) if _comes_before(search, cut, best) else (best, cut)
        _reverse(search, route, first, last)
        repair(search, route)


@inline
def _change_by_reversal(search: Search, one: int, other: int) -> float:
    """In the cost of the two legs at its ends."""
    a = search.nodes[one]
    b = search.nodes[other]
    vehicle = search.data.vehicles[search.routes[a.route].vehicle]
    joined = (
        leg(search.data, vehicle, a.place, b.place).cost
        + leg(search.data, vehicle, a.next_place, b.next_place).cost
    )
    return joined - a.cost - b.cost


@inline
def _comes_before(search: Search, one: int, other: int) -> bool:
    """It walks on from both, so it takes no longer than the stretch between them."""
    from_one = one
    from_other = other
    while True:
        from_one = search.nodes[from_one].next
        from_other = search.nodes[from_other].next
        if from_one == other or not is_stop(search, from_other):
            return True
        if from_other == one or not is_stop(search, from_one):
            return False


@inline
def _reverse(search: Search, route: int, before: int, last: int) -> None:
    after = signed(search.nodes[last].next)
    at = signed(search.nodes[before].next)
    while True:
        following = signed(search.nodes[at].next)
        connect(search, route, at, after)
        if at == last:
            break
        after = at
        at = following
    connect(search, route, before, last)


@kernel
def _change_type(search: Search) -> None:
    """A ruined route takes another vehicle type: a spare one, or one that it swaps with another route."""
    route = signed(search.move.routes[below(search, search.move.touched)])
    old = signed(search.routes[route].vehicle)
    new = below(search, len(search.used))
    if old == new or not search.routes[route].size:
        return
    partner = _route_of_type(search, new) if not is_spare(search, new) or uniform(search) < 0.3 else OUT
    if partner == OUT and not is_spare(search, new):
        return
    for changed, vehicle in ((route, new), (partner, old)):
        if changed != OUT:
            touch(search, changed)
            unbook(search, changed)
            assign(search, changed, vehicle)
            _measure_legs(search, changed)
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
        if search.routes[route].size and search.routes[route].vehicle == vehicle:
            return route
    return OUT


@kernel
def _insert_at_random(search: Search) -> None:
    """Put some pooled stops in at once, in random order, at a cut or on a new route.

    Forbidden legs and limits on waiting allow routes that are invalid with any one of their stops missing.
    """
    move = search.move
    vehicle = below(search, len(search.used))
    choice = below(search, move.touched + 1)
    if choice < move.touched and search.routes[move.routes[choice]].size:
        route = signed(move.routes[choice])
    elif is_spare(search, vehicle) and search.totals[CURRENT].vehicles < search.parameters.max_routes:
        route = open_route(search, vehicle)
        search.routes[route].cut = head(search, route)
    else:
        return
    before = signed(search.routes[route].cut)
    after = search.nodes[before].next
    for index in range(min(1 + below(search, move.pooled + 2), move.pooled)):
        drawn = index + below(search, move.pooled - index)
        move.pool[drawn], move.pool[index] = move.pool[index], move.pool[drawn]
        connect(search, route, before, move.pool[index])
        before = signed(move.pool[index])
    connect(search, route, before, after)
    repair(search, route)
