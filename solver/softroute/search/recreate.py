"""Putting the pool's stops back, and judging the move as it goes."""

import math

from softroute.compiling import inline, kernel
from softroute.routes.data import SLACK
from softroute.routes.legs import leg
from softroute.routes.profiles import Timing
from softroute.search.editing import book
from softroute.search.insertion import NOWHERE, cheapest_insertion, insert
from softroute.search.pricing import NO_STOP, timing_in_full
from softroute.search.random_numbers import uniform
from softroute.search.repair import repair
from softroute.search.state import ACCEPTED, CURRENT, OUT, Search, head


@kernel
def recreate(search: Search, tolerated: float) -> bool:
    """Insert each pooled stop at its cheapest place. False as soon as the move is not worth keeping.

    `tolerated` is the rise in cost that annealing allows this move. An infinite one keeps any move.
    """
    move = search.move
    _order_pool(search)
    index = 0
    while index < move.pooled:
        stop = move.pool[index]
        index += 1
        if search.nodes[stop].route != OUT:
            continue
        insertion = cheapest_insertion(search, stop)
        if insertion.before == NOWHERE:
            move.lost += search.data.places[stop].priority
            move.lost_worth += search.worth[stop]
        elif not insert(search, stop, insertion):
            if tolerated < math.inf:
                return False
            repair(search, search.nodes[stop].route)
        if not search.parameters.exhaustive and not _is_worth_keeping(search, tolerated):
            return False
    if tolerated == math.inf:
        _lose_the_rest(search)
        return True
    return (
        _is_worth_keeping(search, tolerated)
        and _price_exactly(search)
        and _is_worth_keeping(search, tolerated)
    )


@inline
def _lose_the_rest(search: Search) -> None:
    """A repair may have taken out stops whose turn had passed."""
    move = search.move
    move.lost = 0.0
    for stop in move.pool[: move.pooled]:
        if search.nodes[stop].route == OUT:
            move.lost += search.data.places[stop].priority


@inline
def _is_worth_keeping(search: Search, tolerated: float) -> bool:
    parameters = search.parameters
    move = search.move
    totals = search.totals[CURRENT]
    accepted = search.totals[ACCEPTED]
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
    rise += parameters.per_overload * (totals.overload - accepted.overload)
    return rise <= tolerated


@inline
def _price_exactly(search: Search) -> bool:
    """Replace each lower bound on a route's times with their true cost. False if a route is not valid."""
    for route in search.move.routes[: search.move.touched]:
        record = search.routes[route]
        if record.exact:
            continue
        saved = search.journal.routes[route]
        if saved.in_use and saved.signature == record.signature:
            timing = Timing(saved.violations, saved.time_cost, 0.0, 0.0)
        else:
            timing = timing_in_full(search, head(search, route), NO_STOP)
        if timing.cost == math.inf:
            return False
        book(search, route, timing)
    return True


@inline
def _order_pool(search: Search) -> None:
    """Sort the pool by one of several measures, drawn at random."""
    pool = search.move.pool
    keys = search.move.keys
    draw = uniform(search)
    for index in range(search.move.pooled):
        stop = pool[index]
        key = _sort_key(search, stop, draw)
        at = index
        while at > 0 and keys[at - 1] > key:
            pool[at] = pool[at - 1]
            keys[at] = keys[at - 1]
            at -= 1
        pool[at] = stop
        keys[at] = key


@inline
def _sort_key(search: Search, stop: int, draw: float) -> float:
    data = search.data
    place = data.places[stop]
    if draw < 0.30:
        return uniform(search) / place.priority
    if draw < 0.50:
        return -place.demand * (1 + 0.2 * uniform(search))
    if draw < 0.72:
        from_depot = leg(data, data.vehicles[0], data.vehicles[0].start, stop).duration
        return -from_depot if draw < 0.65 else from_depot
    if not data.has_times:
        return uniform(search)
    if draw < 0.86:
        return place.due - place.ready
    return place.ready if draw < 0.93 else -place.due
