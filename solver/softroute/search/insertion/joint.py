"""Inserting several visits at once: a shipment's two stops, or a stop and the reload for its new trip."""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import NOBODY
from softroute.routes.travel.legs import leg
from softroute.search.editing.links import open_route, put_in, touch, update
from softroute.search.evaluation.confirming import stretch_for
from softroute.search.evaluation.pricing import needs_pricing, price_of_route
from softroute.search.evaluation.restrictions import may_take
from softroute.search.insertion.gaps import list_between, list_further, list_near
from softroute.search.insertion.new_trips import list_trips, spell_out
from softroute.search.insertion.shipments import best_delivery, list_pairs
from softroute.search.insertion.single import Insertion, cost_of_using, limit_work, lowest_estimate, rise_to
from softroute.search.solution.additions import travel_added
from softroute.search.solution.state import NOWHERE, Search, first_slot, head, is_stop, vehicle_of

JOINT = -2
"""In place of an insertion's gap: it is the one in `Search.chosen`."""


@entry_if(lambda data: data.has_shipments or data.has_reloads)
def cheapest_joint_insertion(search: Search, stop: int, best: Insertion) -> Insertion:
    """`best` is the one to beat. Of a shipment, `stop` is the pickup."""
    if search.data.stop_rules[stop].partner != NOBODY:
        first, end = stretch_for(search, stop) if search.data.has_relations else (NOWHERE, NOWHERE)
        if first == NOWHERE:
            list_near(search, stop)
        else:
            list_between(search, stop, first, end)
        list_pairs(search, stop, best.cost)
        best = _best_listed(search, stop, best)
        if first == NOWHERE and best.cost >= (search.parameters.per_vehicle or math.inf):
            list_further(search, stop)
            list_pairs(search, stop, best.cost)
            best = _best_listed(search, stop, best)
    if search.data.has_reloads and _may_a_trip_be_cheaper(search, stop, best):
        list_trips(search, stop)
        best = _best_listed(search, stop, best)
    return best


@inline
def _may_a_trip_be_cheaper(search: Search, stop: int, best: Insertion) -> bool:
    """A trip of its own costs about the way from a depot and back."""
    if best.before == NOWHERE or search.parameters.exhaustive:
        return True
    vehicle = vehicle_of(search, search.chosen[0].before if best.before == JOINT else best.before)
    nearest = leg(search.data, vehicle, vehicle.start, stop).cost
    for depot in search.data.reload_depots[vehicle.first_reload_depot : vehicle.end_reload_depot]:
        nearest = min(nearest, leg(search.data, vehicle, depot, stop).cost)
    return best.cost >= 2 * nearest


@kernel
def _best_listed(search: Search, stop: int, best: Insertion) -> Insertion:
    gaps = search.gaps
    parameters = search.parameters
    priced = 0
    while True:
        index, estimate = lowest_estimate(search, gaps.count)
        if estimate >= (
            math.inf if parameters.exhaustive and not search.data.has_exact_labels else best.cost
        ):
            return best
        gaps.estimates[index] = math.inf
        candidate = gaps.candidates[index]
        spell_out(search, stop, candidate)
        cost = _confirmed(search, estimate)
        if cost < best.cost:
            best = Insertion(JOINT, cost, best.price)
            search.chosen[0] = candidate
        if cost == math.inf and candidate.depot == NOBODY:
            candidate.later, gaps.estimates[index] = best_delivery(
                search, stop, candidate.before, estimate, best.cost
            )
        priced += 1
        if priced >= parameters.most_priced and best.cost < (parameters.per_vehicle or math.inf):
            return best
        limit_work(search, candidate.before, priced)


@inline
def _confirmed(search: Search, estimate: float) -> float:
    """The true cost of the addition. Infinite if it is not allowed."""
    data = search.data
    if data.has_exact_labels and not data.restricted:
        return estimate
    addition = search.addition
    added = travel_added(search)
    gap = search.nodes[addition.befores[0]]
    marks = search.routes[gap.route].marks
    stops = 0
    for visit in addition.visits[: addition.count]:
        marks |= data.marks[search.nodes[visit].place]
        stops += 1 if is_stop(search, visit) else 0
    for index in range(addition.count if data.restricted else 0):
        visit = addition.visits[index]
        if is_stop(search, visit) and not may_take(search, addition.befores[index], visit, stops, added):
            return math.inf
    if not needs_pricing(search, marks):
        return estimate
    price = price_of_route(search, gap.route, marks, search.move.is_exact)
    cost = added.cost + gap.cost + cost_of_using(search, gap)
    return cost + rise_to(search, gap.route, price) if price.cost < math.inf else math.inf


@entry_if(lambda data: data.has_shipments or data.has_reloads)
def insert_jointly(search: Search, stop: int) -> bool:
    """Make the chosen insertion. False if rounding made the route invalid after all."""
    chosen = search.chosen[0]
    route = signed(search.nodes[chosen.before].route)
    if route < first_slot(search):
        route = open_route(search, search.routes[route].vehicle)
        chosen.before = chosen.later = head(search, route)
    touch(search, route)
    spell_out(search, stop, chosen)
    addition = search.addition
    for index in range(addition.count - 1, -1, -1):
        put_in(search, addition.befores[index], addition.visits[index])
    return update(search, route)
