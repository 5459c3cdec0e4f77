"""The cheapest place for one stop: estimate every gap in constant time, then confirm the most promising."""

import math
from typing import NamedTuple

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import SLACK, Place, drives_plainly
from softroute.routes.rules.overtime import pay_for
from softroute.routes.scheduling.segments import duration_with, start_range, stay_at
from softroute.routes.travel.legs import Leg, leg, leg_into
from softroute.search.editing.links import book, count_leg, count_stop, link, open_route, touch
from softroute.search.evaluation.confirming import stretch_for
from softroute.search.evaluation.driver_costs import (
    add_driver_costs,
    driver_cost,
    minds_drivers,
    price_of_hiring,
)
from softroute.search.evaluation.load_labels import label_loads, overloading_cost
from softroute.search.evaluation.pricing import left_to_labels, needs_pricing, price_of_route
from softroute.search.evaluation.restrictions import may_take
from softroute.search.evaluation.time_labels import (
    has_only_hard_windows,
    label_around,
    prefix_at,
    suffix_after,
)
from softroute.search.insertion.gaps import list_between, list_further, list_near
from softroute.search.linking.delays import add_delays, cost_of_delays
from softroute.search.solution.additions import add
from softroute.search.solution.random_numbers import uniform
from softroute.search.solution.state import NOWHERE, Node, Price, Search, driving_in, first_slot, head

_MOST_VISITS_PRICED = 10_000
_BLINK = 0.01
"""The chance of overlooking a gap, which keeps the search from repeating itself."""


class Insertion(NamedTuple):
    before: int
    cost: float
    price: Price
    """The route's, with the stop in it."""


@inline
def nowhere() -> Insertion:
    return Insertion(NOWHERE, math.inf, left_to_labels())


@inline
def blinks(search: Search) -> bool:
    """Whether to overlook the gap in hand."""
    return uniform(search) < _BLINK and search.moves > 0 and not search.parameters.thorough


@inline
def cheapest_insertion(search: Search, stop: int) -> Insertion:
    """Find a stop's cheapest gap. It looks further off only if nothing near will do, or to save a vehicle."""
    if search.data.has_relations and search.data.marks[stop]:
        first, end = stretch_for(search, stop)
        if first != NOWHERE:
            list_between(search, stop, first, end)
            return _best_listed(search, stop, nowhere())
    list_near(search, stop)
    best = _best_listed(search, stop, nowhere())
    if best.cost >= (search.parameters.per_vehicle or math.inf):
        list_further(search, stop)
        best = _best_listed(search, stop, best)
    return best


@kernel
def _best_listed(search: Search, stop: int, best: Insertion) -> Insertion:
    gaps = search.gaps
    parameters = search.parameters
    count = gaps.count
    # Each call is compiled for what is known in its branch.
    if has_only_hard_windows(search.data):  # noqa: SIM114
        _estimate_all(search, stop)
    elif drives_plainly(search.data) and not search.data.timed:  # noqa: SIM114
        _estimate_all(search, stop)
    elif drives_plainly(search.data):
        _estimate_all(search, stop)
    else:
        _estimate_all(search, stop)
    for index in range(count if search.data.has_cargo else 0):
        if search.data.has_cargo and gaps.estimates[index] < math.inf:
            gaps.estimates[index] += overloading_cost(search, gaps.nodes[index], stop)
    if search.data.has_days and minds_drivers(search):
        add_driver_costs(search, stop)
    if search.data.has_links:
        add_delays(search, stop)
    priced = 0
    while True:
        index, estimate = lowest_estimate(search, count)
        if estimate >= (
            math.inf if parameters.exhaustive and not search.data.has_exact_labels else best.cost
        ):
            return best
        gaps.estimates[index] = math.inf
        at = signed(gaps.nodes[index])
        if (search.data.restricted and not _is_allowed(search, stop, at)) or (count > 1 and blinks(search)):
            continue
        if search.data.has_exact_labels and not search.data.has_links:
            return Insertion(at, estimate, left_to_labels())
        found = _priced(search, stop, at, estimate)
        if search.data.has_links and found.cost < best.cost:
            found = _with_delays(search, stop, found)
        best = found if found.cost < best.cost else best
        priced += 1
        if priced >= parameters.most_priced and best.cost < (parameters.per_vehicle or math.inf):
            return best
        limit_work(search, at, priced)


@inline
def limit_work(search: Search, at: int, priced: int) -> None:
    """Drop all gaps but those of new routes, once many of a long route have been priced in vain."""
    if (
        priced * search.routes[search.nodes[at].route].size > _MOST_VISITS_PRICED
        and not search.parameters.thorough
    ):
        for index in range(search.gaps.count):
            if search.routes[search.nodes[search.gaps.nodes[index]].route].size:
                search.gaps.estimates[index] = math.inf


@inline
def lowest_estimate(search: Search, count: int) -> tuple[int, float]:
    lowest = 0
    least = math.inf
    for index in range(count):
        estimate = search.gaps.estimates[index]
        lowest = index if estimate < least else lowest
        least = estimate if estimate < least else least
    return lowest, least


@inline
def _estimate_all(search: Search, stop: int) -> None:
    gaps = search.gaps
    for index in range(gaps.count):
        gaps.estimates[index] = _estimate(search, stop, search.nodes[gaps.nodes[index]])


@inline
def _estimate(search: Search, stop: int, gap: Node) -> float:
    """Estimate what a stop costs in a gap: exactly with hard windows, and otherwise seldom too high."""
    data = search.data
    place = data.places[stop]
    route = search.routes[gap.route]
    vehicle = data.vehicles[route.vehicle]
    inward, outward = _legs(search, stop, gap)
    cost = _cost_without_times(search, stop, gap, inward, outward)
    if not data.has_times:
        return cost
    prefix = prefix_at(gap)
    stay = stay_at(data, stop)
    suffix = suffix_after(gap)
    earliest, latest = start_range(data, prefix, inward.duration, stay, outward.duration, suffix)
    fits = earliest <= latest + SLACK
    if data.timed:
        driving = route.driving - driving_in(gap) + inward.duration + outward.duration
        duration = duration_with(
            data, vehicle, prefix, inward.duration, stay, outward.duration, suffix, driving
        )
        fits &= duration + route.delay < vehicle.max_duration + SLACK
        cost += pay_for(vehicle, duration) - pay_for(vehicle, route.least_duration)
    if data.has_penalties:
        cost += least_penalty(search, place, earliest, latest)
    return cost if fits else math.inf


@inline
def least_penalty(search: Search, place: Place, earliest: float, latest: float) -> float:
    late = max(earliest - place.due, 0.0)
    early = max(place.ready - latest, 0.0)
    violation = search.parameters.per_violation if max(late, early) > SLACK else 0.0
    return place.late_rate * late + place.early_rate * early + violation


@inline
def _legs(search: Search, stop: int, gap: Node) -> tuple[Leg, Leg]:
    vehicle = search.data.vehicles[search.routes[gap.route].vehicle]
    return leg_into(search.data, vehicle, gap.place, stop), leg(search.data, vehicle, stop, gap.next_place)


@inline
def _cost_without_times(search: Search, stop: int, gap: Node, inward: Leg, outward: Leg) -> float:
    room = search.routes[gap.route].room
    overload = max(search.data.places[stop].demand - max(room, 0.0), 0.0)
    return inward.cost + outward.cost + cost_of_using(search, gap) + search.parameters.per_overload * overload


@inline
def cost_of_using(search: Search, gap: Node) -> float:
    """Give what using a gap costs by itself: its leg is saved, or an empty route is opened."""
    route = search.routes[gap.route]
    hiring = price_of_hiring(search, route.driver) if search.data.has_days else search.parameters.per_vehicle
    opening = hiring + search.data.vehicles[route.vehicle].fixed_cost
    return -gap.cost if route.size else opening


@inline
def _is_allowed(search: Search, stop: int, at: int) -> bool:
    gap = search.nodes[at]
    inward, outward = _legs(search, stop, gap)
    distance = inward.distance + outward.distance - gap.distance
    return may_take(
        search, at, stop, 1, Leg(distance, inward.duration + outward.duration - driving_in(gap), 0.0)
    )


@inline
def _priced(search: Search, stop: int, at: int, estimate: float) -> Insertion:
    gap = search.nodes[at]
    marks = search.routes[gap.route].marks | search.data.marks[stop]
    if not needs_pricing(search, marks):
        return Insertion(at, estimate, left_to_labels())
    search.addition.count = 0
    add(search, at, stop)
    price = price_of_route(search, gap.route, marks, search.move.is_exact)
    if price.cost == math.inf:
        return nowhere()
    inward, outward = _legs(search, stop, gap)
    cost = _cost_without_times(search, stop, gap, inward, outward) + rise_to(search, gap.route, price)
    if search.data.has_cargo:
        cost += overloading_cost(search, at, stop)
    if search.data.has_days and minds_drivers(search):
        cost += driver_cost(search, stop, at)
    return Insertion(at, cost, price)


@inline
def _with_delays(search: Search, stop: int, found: Insertion) -> Insertion:
    """Raise the cost of an insertion to that of its detour and of the lateness that it causes over links."""
    gap = search.nodes[found.before]
    inward, outward = _legs(search, stop, gap)
    cost = _cost_without_times(search, stop, gap, inward, outward) + cost_of_delays(
        search, stop, found.before
    )
    return Insertion(found.before, max(cost, found.cost), found.price)


@inline
def rise_to(search: Search, route: int, price: Price) -> float:
    """Give what a new price adds to a route's.

    What one lower bound did not show, the next will not either.
    """
    record = search.routes[route]
    per_violation = search.parameters.per_violation
    rise = price.cost - record.time_cost + per_violation * (price.violations - record.violations)
    return rise if price.is_exact else rise + record.hidden_cost + per_violation * record.hidden_violations


@inline
def insert(search: Search, stop: int, insertion: Insertion) -> bool:
    """False if rounding made the route invalid after all."""
    before = insertion.before
    route = signed(search.nodes[before].route)
    if route < first_slot(search):
        route = open_route(search, search.routes[route].vehicle)
        before = head(search, route)
    touch(search, route)
    gap = search.nodes[before]
    inward, outward = _legs(search, stop, gap)
    count_leg(search, route, before, -1)
    link(search, stop, gap.next, outward)
    link(search, before, stop, inward)
    count_leg(search, route, before, 1)
    count_leg(search, route, stop, 1)
    count_stop(search, route, stop, 1)
    if not label_around(search, stop) or (search.data.has_cargo and not label_loads(search, route)):
        return False
    book(search, route, insertion.price)
    return True
