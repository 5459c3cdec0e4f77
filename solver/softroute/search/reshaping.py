"""Changes to ruined routes that inserting stops one by one cannot make."""

from softroute.kernels import inline, kernel, signed
from softroute.routes.arrays import Arrays
from softroute.routes.legs import leg
from softroute.search.chance import below, uniform
from softroute.search.draft import OUT, Draft, Search, first_slot, head, is_stop, tail
from softroute.search.editing import assign, connect, is_spare, mend, open_route, withdraw
from softroute.search.times import joins


@kernel
def reshape(arrays: Arrays, search: Search, draw: float) -> None:
    """One of the changes below, as `draw` falls among their chances."""
    parameters = search.parameters
    if draw < parameters.random_insertion:
        _random_insertion(arrays, search)
    elif search.move.touched == 0:
        return
    elif draw < parameters.random_insertion + parameters.change_type:
        _change_type(arrays, search)
    elif search.move.touched > 1:
        other = search.touched[1 + below(search.move, search.move.touched - 1)]
        _swap_tails(arrays, search, signed(search.touched[0]), signed(other))


@inline
def _swap_tails(arrays: Arrays, search: Search, one: int, other: int) -> None:
    """Two ruined routes exchange all that follows their cuts, if times and loads allow."""
    draft = search.draft
    nodes = search.draft.nodes
    cut = draft.routes[one].cut
    other_cut = draft.routes[other].cut
    if not (draft.routes[one].size and draft.routes[other].size):
        return
    if not (_may_follow(arrays, draft, cut, other_cut) and _may_follow(arrays, draft, other_cut, cut)):
        return
    first = nodes[cut].next
    last = nodes[tail(draft, one)].previous
    other_first = nodes[other_cut].next
    other_last = nodes[tail(draft, other)].previous
    withdraw(search, one)
    withdraw(search, other)
    _attach(arrays, draft, cut, other_first, other_last, tail(draft, one))
    _attach(arrays, draft, other_cut, first, last, tail(draft, other))
    mend(arrays, search, one)
    mend(arrays, search, other)


@inline
def _may_follow(arrays: Arrays, draft: Draft, cut: int, other_cut: int) -> bool:
    before = draft.nodes[cut]
    after = draft.nodes[draft.nodes[other_cut].next]
    if not joins(before, leg(arrays.map, before.place, after.place)[1], after):
        return False
    record = draft.routes[before.route]
    load = record.load - _load_after(arrays, draft, cut) + _load_after(arrays, draft, other_cut)
    return load <= arrays.vehicles[record.vehicle].capacity


@inline
def _load_after(arrays: Arrays, draft: Draft, at: int) -> float:
    load = 0.0
    while is_stop(draft, draft.nodes[at].next):
        at = draft.nodes[at].next
        load += arrays.places[at].demand
    return load


@inline
def _attach(arrays: Arrays, draft: Draft, before: int, first: int, last: int, end: int) -> None:
    if is_stop(draft, first):
        connect(arrays, draft, before, first)
        before = last
    connect(arrays, draft, before, end)


@inline
def _change_type(arrays: Arrays, search: Search) -> None:
    """A ruined route takes another vehicle type: a spare one, or one that it swaps with another route."""
    draft = search.draft
    move = search.move
    route = signed(search.touched[below(move, move.touched)])
    old = signed(draft.routes[route].vehicle)
    new = below(move, len(draft.used))
    if old == new or not draft.routes[route].size:
        return
    partner = _route_of_type(search, new) if not is_spare(arrays, draft, new) or uniform(move) < 0.3 else OUT
    if partner == OUT and not is_spare(arrays, draft, new):
        return
    for changed, vehicle in ((route, new), (partner, old)):
        if changed != OUT:
            withdraw(search, changed)
            assign(arrays, draft, changed, vehicle)
            mend(arrays, search, changed)


@inline
def _route_of_type(search: Search, vehicle: int) -> int:
    """A ruined route of this type if there is one, else any other, else OUT."""
    draft = search.draft
    move = search.move
    slots = move.slots - first_slot(draft)
    offset = below(move, slots)
    for index in range(move.touched + slots):
        route = (
            search.touched[index] if index < move.touched else first_slot(draft) + (offset + index) % slots
        )
        if draft.routes[route].size and draft.routes[route].vehicle == vehicle:
            return signed(route)
    return OUT


@inline
def _random_insertion(arrays: Arrays, search: Search) -> None:
    """Put some pooled stops in at once, in random order, at a cut or on a new route.

    Forbidden legs and limits on waiting allow routes that are invalid with any one of their stops missing.
    """
    draft = search.draft
    move = search.move
    vehicle = below(move, len(draft.used))
    choice = below(move, move.touched + 1)
    if choice < move.touched and draft.routes[search.touched[choice]].size:
        route = signed(search.touched[choice])
        before = signed(draft.routes[route].cut)
    elif is_spare(arrays, draft, vehicle) and draft.totals.vehicles < search.parameters.max_routes:
        route = open_route(arrays, search, vehicle)
        before = head(draft, route)
    else:
        return
    withdraw(search, route)
    after = draft.nodes[before].next
    for index in range(min(1 + below(move, move.pooled + 2), move.pooled)):
        drawn = index + below(move, move.pooled - index)
        stop = search.pool[drawn]
        search.pool[drawn] = search.pool[index]
        search.pool[index] = stop
        connect(arrays, draft, before, stop)
        before = stop
    connect(arrays, draft, before, after)
    mend(arrays, search, route)
