"""Putting the pool's stops back, and judging the move as it goes."""

import math

from softroute.compiling import Floats, Hash, Indices, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK
from softroute.routes.travel.legs import leg
from softroute.search.editing.alternatives import exchange
from softroute.search.editing.customers import credit_customers, has_several_visits
from softroute.search.editing.links import book
from softroute.search.editing.repair import repair
from softroute.search.evaluation.pricing import price_of_route
from softroute.search.evaluation.time_labels import hashed
from softroute.search.insertion.joint import JOINT, cheapest_joint_insertion, insert_jointly
from softroute.search.insertion.single import Insertion, cheapest_insertion, insert, nowhere
from softroute.search.linking.delays import note_insertion, retime
from softroute.search.moves.linked_stops import begin_links, drop_unmet, mend_links, settle_links
from softroute.search.moves.losses import count_loss, is_better_skipped
from softroute.search.moves.rostering import finish_loading, settle_week
from softroute.search.moves.several_visits import place_visits
from softroute.search.solution.random_numbers import uniform
from softroute.search.solution.state import ACCEPTED, CURRENT, NOWHERE, OUT, Price, Search, head, tail

_MOST_DEPOTS_COMPARED = 16
_OTHER_DAY = 0.15


@kernel
def recreate(search: Search, tolerated: float) -> bool:
    """Insert each pooled stop at its cheapest place. False as soon as the move is not worth keeping.

    `tolerated` is the rise in cost that annealing allows this move.
    """
    move = search.move
    if search.data.has_links and (move.failed or not begin_links(search)):
        return False
    order_pool(search)
    if search.data.has_days:
        credit_customers(search)
    while move.placed < move.pooled and not move.failed:
        if not _place_next(search):
            return False
        if not search.parameters.exhaustive and not _is_worth_keeping(search, tolerated):
            return False
    return (
        not move.failed
        and (not search.data.has_links or drop_unmet(search, False))
        and _is_worth_keeping(search, tolerated)
        and _price_exactly(search)
        and (not search.data.has_days or settle_week(search))
        and (not search.data.has_links or settle_links(search))
        and _is_worth_keeping(search, tolerated)
    )


@inline
def fill(search: Search, stops: int) -> bool:
    """Insert so many more of the ordered pool, whatever they cost. True once all have had their turn."""
    move = search.move
    for _ in range(0 if move.gives_up else stops):
        if move.placed < move.pooled and not move.failed and not _place_next(search):
            route = signed(search.nodes[move.pool[move.placed - 1]].route)
            if route != OUT:
                repair(search, route)
            if search.data.has_links:
                mend_links(search, False)
    if move.failed or (move.placed < move.pooled and not move.gives_up):
        return False
    if search.data.has_links:
        mend_links(search, True)
    if search.data.has_days:
        finish_loading(search)
    else:
        _lose_the_unplaced(search)
    return not move.failed


@kernel
def _place_next(search: Search) -> bool:
    """Give the next stop of the pool its turn, unless it is served or goes in with its pickup."""
    stop = signed(search.move.pool[search.move.placed])
    search.move.placed += 1
    if has_several_visits(search, stop):
        return place_visits(search, stop) and (not search.data.has_links or retime(search))
    is_delivery = search.data.has_shipments and search.data.stop_rules[stop].is_delivery
    return search.nodes[stop].route != OUT or is_delivery or _place(search, search.move.placed - 1)


@inline
def _place(search: Search, index: int) -> bool:
    """Insert a pooled stop, with its delivery or as an alternative, or leave it out.

    False if that made a route invalid.
    """
    data = search.data
    insertion = _cheapest_alternative(search, index)
    stop = signed(search.move.pool[index])
    partner = data.stop_rules[stop].partner if data.has_shipments else NOBODY
    if insertion.before == NOWHERE or (data.has_optional and is_better_skipped(search, stop, insertion.cost)):
        count_loss(search, stop, 1)
        if partner != NOBODY:
            count_loss(search, partner, 1)
        return True
    if insertion.before == JOINT:
        return insert_jointly(search, stop) and (not data.has_links or retime(search))
    return insert(search, stop, insertion) and (not data.has_links or note_insertion(search, stop))


@inline
def _cheapest_alternative(search: Search, index: int) -> Insertion:
    """Find the cheapest insertion among a pooled stop and its alternatives, and put that stop in the pool."""
    data = search.data
    first = stop = signed(search.move.pool[index])
    best = nowhere()
    while True:
        is_single = not data.has_shipments or data.stop_rules[stop].partner == NOBODY
        insertion = cheapest_insertion(search, stop) if is_single else nowhere()
        if data.has_shipments or data.has_reloads:
            insertion = cheapest_joint_insertion(search, stop, insertion)
        if not data.has_alternatives:
            return insertion
        if insertion.cost < best.cost and not (data.has_links and _overlooks_day(search, stop)):
            best = insertion
            search.chosen[1] = search.chosen[0]
            exchange(search, index, stop)
        stop = signed(data.stop_rules[stop].next_alternative)
        if stop == first:
            search.chosen[0] = search.chosen[1]
            return best


@inline
def _overlooks_day(search: Search, stop: int) -> bool:
    """Whether to pass over one day of a linked stop, as its cheapest may leave its partner none."""
    rules = search.data.stop_rules[stop]
    has_a_choice = rules.is_linked and rules.next_alternative != stop
    return bool(has_a_choice) and search.moves > 0 and uniform(search) < _OTHER_DAY


@inline
def _lose_the_unplaced(search: Search) -> None:
    """A repair may have taken out stops whose turn had passed."""
    move = search.move
    move.lost = move.skipped = 0.0
    for stop in move.pool[: move.pooled]:
        if search.nodes[stop].route == OUT:
            count_loss(search, stop, 1)


@inline
def _is_worth_keeping(search: Search, tolerated: float) -> bool:
    parameters = search.parameters
    move = search.move
    totals = search.totals[CURRENT]
    accepted = search.totals[ACCEPTED]
    if parameters.reducing:
        return (
            move.lost < -SLACK or move.lost_worth <= SLACK
        ) and totals.violations <= parameters.max_violations
    if abs(move.lost) > SLACK and not parameters.per_absence:
        return move.lost < 0
    rise = totals.cost + move.skipped - accepted.cost
    rise += parameters.per_absence * move.lost + parameters.per_worth * move.lost_worth
    rise += parameters.per_vehicle * (totals.vehicles - accepted.vehicles)
    rise += parameters.per_violation * (totals.violations - accepted.violations)
    rise += parameters.per_overload * (totals.overload - accepted.overload)
    return rise <= tolerated


@inline
def _price_exactly(search: Search) -> bool:
    """Replace each lower bound on a route's price with the true one. False if a route is not valid."""
    for route in search.move.routes[: search.move.touched]:
        record = search.routes[route]
        if record.exact:
            continue
        saved = search.journal.routes[route]
        signature = _signature(search, route)
        price = Price(saved.violations, saved.time_cost, 0.0, True)
        if not (saved.in_use and saved.signature == signature):
            search.addition.count = 0
            price = price_of_route(search, route, record.marks, True)
        if price.cost == math.inf:
            return False
        shown = record.violations, record.time_cost
        book(search, route, price)
        record.signature = signature
        record.hidden_violations = price.violations - shown[0]
        record.hidden_cost = price.cost - shown[1]
    return True


@inline
def _signature(search: Search, route: int) -> Hash:
    at = head(search, route)
    digest = search.nodes[at].prefix_hash
    while at != tail(search, route):
        at = search.nodes[at].next
        digest = hashed(digest, search.nodes[at].row)
    return digest


@kernel
def order_pool(search: Search) -> None:
    """Sort the pool by one of several measures, drawn at random."""
    pool = search.move.pool
    keys = search.move.keys
    draw = uniform(search)
    for index in range(search.move.pooled):
        keys[index] = _sort_key(search, pool[index], draw)
    _shell_sort(pool, keys, search.move.pooled)
    search.move.placed = 0


@inline
def _shell_sort(entries: Indices, keys: Floats, count: int) -> None:
    """Sort entries by their keys. On the few stops of a usual move this is an insertion sort."""
    stride = 1
    while stride < count // 9:
        stride = 3 * stride + 1
    while stride:
        for index in range(stride, count):
            entry = entries[index]
            key = keys[index]
            at = index
            while at >= stride and keys[at - stride] > key:
                entries[at] = entries[at - stride]
                keys[at] = keys[at - stride]
                at -= stride
            entries[at] = entry
            keys[at] = key
        stride //= 3


@inline
def _sort_key(search: Search, stop: int, draw: float) -> float:
    data = search.data
    place = data.places[stop]
    if draw < 0.30:
        return uniform(search) / (place.priority or 1e-9)
    if draw < 0.50:
        return -place.demand * (1 + 0.2 * uniform(search))
    if draw < 0.72:
        from_depot = _from_nearest_depot(search, stop)
        return -from_depot if draw < 0.65 else from_depot
    if not data.has_times:
        return uniform(search)
    if draw < 0.86:
        return place.due - place.ready
    return place.ready if draw < 0.93 else -place.due


@inline
def _from_nearest_depot(search: Search, stop: int) -> float:
    least = math.inf
    for vehicle in search.data.vehicles[:_MOST_DEPOTS_COMPARED]:
        least = min(least, leg(search.data, vehicle, vehicle.start, stop).duration)
    return least
