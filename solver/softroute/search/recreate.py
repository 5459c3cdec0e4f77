"""Putting the pool's stops back, and judging the move as it goes."""

import math

from softroute.kernels import inline, kernel, signed
from softroute.routes.arrays import SLACK, Arrays
from softroute.routes.legs import leg, leg_into
from softroute.search.chance import uniform
from softroute.search.draft import OUT, Search, Totals, first_slot, head
from softroute.search.editing import carry, link, mend, open_route, settle, withdraw
from softroute.search.insertion import cheapest_gap


@kernel
def recreate(arrays: Arrays, search: Search, accepted: Totals, tolerated: float) -> bool:
    """Insert each pooled stop at its cheapest place. False as soon as the move is not worth keeping.

    `tolerated` is the rise in cost that annealing allows this move. An infinite one keeps any move.
    """
    move = search.move
    index = 0
    _order_pool(arrays, search)
    while index < move.pooled:
        stop = signed(search.pool[index])
        index += 1
        if search.draft.nodes[stop].route != OUT:
            continue
        gap = cheapest_gap(arrays, search, stop)
        if gap.before < 0:
            move.lost += arrays.places[stop].priority
            move.lost_worth += search.worth[stop]
        elif not _insert(arrays, search, stop, gap.before) and tolerated < math.inf:
            return False
        if not search.parameters.patient and not _worth_keeping(search, accepted, tolerated):
            return False
    return _worth_keeping(search, accepted, tolerated)


@inline
def _worth_keeping(search: Search, accepted: Totals, tolerated: float) -> bool:
    parameters = search.parameters
    move = search.move
    totals = search.draft.totals
    if tolerated == math.inf:
        return True
    if parameters.reducing:
        return (
            move.lost < -SLACK or move.lost_worth <= SLACK
        ) and totals.violations <= parameters.max_violations
    if abs(move.lost) > SLACK:
        return move.lost < 0
    rise = totals.cost - accepted.cost
    rise += parameters.per_vehicle * (totals.vehicles - accepted.vehicles)
    rise += parameters.per_violation * (totals.violations - accepted.violations)
    if totals.overloaded or accepted.overloaded:
        rise += parameters.per_overload * (totals.overload - accepted.overload)
    return rise <= tolerated


@inline
def _insert(arrays: Arrays, search: Search, stop: int, before: int) -> bool:
    """False if rounding made the route invalid after all, and it had to be mended."""
    draft = search.draft
    nodes = draft.nodes
    route = signed(draft.nodes[before].route)
    if route < first_slot(draft):
        route = open_route(arrays, search, signed(draft.routes[route].vehicle))
        before = head(draft, route)
    withdraw(search, route)
    after = nodes[before].next
    record = draft.routes[route]
    record.distance -= nodes[before].distance
    link(draft, before, stop, leg_into(arrays.map, nodes[before].place, stop))
    link(draft, stop, after, leg(arrays.map, stop, nodes[after].place))
    record.distance += nodes[before].distance + nodes[stop].distance
    carry(arrays, draft, route, stop, 1)
    if settle(arrays, search, stop, stop, False):
        return True
    mend(arrays, search, route)
    return False


@inline
def _order_pool(arrays: Arrays, search: Search) -> None:
    """Sort the pool by one of several measures, drawn at random."""
    pool = search.pool
    keys = search.keys
    draw = uniform(search.move)
    for index in range(search.move.pooled):
        stop = pool[index]
        at = index
        key = _sort_key(arrays, search, stop, draw)
        while at > 0 and keys[at - 1] > key:
            pool[at] = pool[at - 1]
            keys[at] = keys[at - 1]
            at -= 1
        pool[at] = stop
        keys[at] = key


@inline
def _sort_key(arrays: Arrays, search: Search, stop: int, draw: float) -> float:
    place = arrays.places[stop]
    if draw < 0.30:
        return uniform(search.move) / place.priority
    if draw < 0.50:
        return -place.demand * (1 + 0.2 * uniform(search.move))
    if draw < 0.72:
        from_depot = leg(arrays.map, arrays.vehicles[0].start, stop)[1]
        return -from_depot if draw < 0.65 else from_depot
    if draw < 0.86:
        return place.due - place.ready
    return place.ready if draw < 0.93 else -place.due
