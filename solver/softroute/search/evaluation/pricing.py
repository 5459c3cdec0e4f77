"""Pricing a route with an addition, where its labels alone cannot tell what it costs or
whether it is valid.
"""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import SLACK, VehicleType
from softroute.routes.rules.hours.allowance import least_duration
from softroute.routes.rules.overtime import lasting, pay_for
from softroute.routes.rules.route_rules import apply_rules
from softroute.routes.scheduling.cost_functions import Timing, impossible
from softroute.routes.scheduling.dispatch import are_times_free, earliest_timing
from softroute.routes.scheduling.timing import shortest_timing
from softroute.routes.scheduling.transit import Transit, best_origin, extend
from softroute.routes.scheduling.whole_route import timing_of_route
from softroute.routes.travel.legs import leg
from softroute.search.evaluation.confirming import copy_route, parts_any_mates
from softroute.search.evaluation.node_costs import TRIALS, costs_ahead, costs_behind, place_row, trial_row
from softroute.search.solution.additions import begin_walk, next_step, travel_added
from softroute.search.solution.state import CURRENT, OUT, Price, Search, tail

_LABELS_TELL = -1.0


@inline
def needs_pricing(search: Search, marks: int) -> bool:
    """Whether the labels do not suffice for a route with these marks."""
    data = search.data
    return (
        data.priced
        or data.times_vary
        or marks & data.pricing_marks != 0
        or (data.needs_trials and search.move.is_exact)
    )


@inline
def left_to_labels() -> Price:
    """Give the stand-in for the price of a route that `needs_pricing` does not hold for."""
    return Price(0.0, 0.0, _LABELS_TELL, True)


@inline
def with_labels(search: Search, route: int, price: Price) -> Price:
    """Replace that stand-in, once the labels are up to date. A route that owes pauses gets a lower bound."""
    if price.span != _LABELS_TELL:
        return price
    if not search.data.timed:
        return Price(0.0, 0.0, 0.0, True)
    record = search.routes[route]
    is_exact = not search.data.has_hours or _takes_no_pause(search, route, record.least_duration)
    pay = pay_for(search.data.vehicles[record.vehicle], record.least_duration)
    return Price(0.0, pay, record.least_duration, is_exact)


@inline
def forbidden() -> Price:
    return Price(math.inf, math.inf, math.inf, True)


@entry_if(lambda data: not data.has_exact_labels)
def price_of_route(search: Search, route: int, marks: int, is_exact: bool) -> Price:
    """Price the times and the rules of a route with the search's addition, which has these marks in all.

    Unless the price has to be exact it may be a lower bound, and then says so.
    """
    data = search.data
    buffers = search.buffers
    vehicle = data.vehicles[search.routes[route].vehicle]
    is_whole = not data.priced or data.times_vary or (is_exact and data.has_hours)
    rules_cost = 0.0
    buffers.is_bound = buffers.is_held_back = False
    buffers.limit_count = 0
    if marks or is_whole:
        copy_route(search, route)
        rules_cost = apply_rules(data, vehicle, buffers, marks)
        if rules_cost == math.inf or (data.has_relations and parts_any_mates(search, route)):
            return forbidden()
    buffers.takes_a_bound = not is_exact
    if (
        is_whole
        or buffers.is_held_back
        or (buffers.limit_count and (is_exact or are_times_free(data, vehicle)))
    ):
        timing = timing_of_route(data, vehicle, buffers) if data.has_times else Timing(0.0, 0.0, 0.0, 0.0)
    else:
        timing = _timing_by_cost_functions(search, route, is_exact)
    record = search.routes[route]
    others = search.totals[CURRENT].violations - (record.violations if record.in_use else 0.0)
    if timing.cost == math.inf or others + timing.violations > data.max_violations + SLACK:
        return forbidden()
    return Price(timing.violations, timing.cost + rules_cost, timing.span, not buffers.is_bound)


@entry_if(lambda data: data.priced)
def _timing_by_cost_functions(search: Search, route: int, is_exact: bool) -> Timing:
    """Join the cost functions on both sides of the addition, and allow for the rules that they cannot see."""
    data = search.data
    buffers = search.buffers
    vehicle = data.vehicles[search.routes[route].vehicle]
    if buffers.limit_count and earliest_timing(data, vehicle, buffers).cost == math.inf:
        return impossible()
    timing = _joined(search, vehicle, route)
    if timing.cost == math.inf:
        return timing
    buffers.is_bound = buffers.limit_count > 0
    if timing.span > vehicle.max_duration + SLACK:
        timing = _beyond_the_limit(search, route, timing, is_exact)
    if data.has_hours and timing.cost < math.inf:
        buffers.is_bound |= search.addition.count > 0 or not _is_within_hours(search, route, timing.span)
        return lasting(vehicle, timing, _least_with_pauses(search, route))
    return timing


@inline
def _joined(search: Search, vehicle: VehicleType, route: int) -> Timing:
    """Carry the cost function ahead of the addition through it, to meet the one behind."""
    addition = search.addition
    if not addition.count:
        addition.befores[0] = search.routes[route].cut
    walk = begin_walk(search)
    ahead = costs_ahead(search, walk.gap)
    steps = 0
    while walk.added < addition.count:
        onward = next_step(search, walk)
        transit = _between(search, vehicle, walk.at, onward.at)
        extend(
            search.data, vehicle, search.functions, ahead, transit, False, trial_row(search, steps % TRIALS)
        )
        ahead = trial_row(search, steps % TRIALS)
        walk = onward
        steps += 1
    after = signed(search.nodes[walk.gap].next)
    last = _between(search, vehicle, walk.at, after)
    return best_origin(search.data, vehicle, search.functions, ahead, last, costs_behind(search, after))


@inline
def _between(search: Search, vehicle: VehicleType, here: int, there: int) -> Transit:
    node = search.nodes[here]
    duration = node.duration
    if node.route == OUT or node.next != there:
        duration = leg(search.data, vehicle, node.place, search.nodes[there].place).duration
    return Transit(place_row(search, vehicle, here), place_row(search, vehicle, there), duration)


@kernel
def _least_with_pauses(search: Search, route: int) -> float:
    """Give a lower bound on the duration of the route with the addition, by the pauses that its work owes."""
    data = search.data
    added = travel_added(search).duration if search.addition.count else 0.0
    work = search.nodes[tail(search, route)].busy + added * data.least_pace
    for visit in search.addition.visits[: search.addition.count]:
        work += search.nodes[visit].service
    driving = (search.routes[route].driving + added) * data.least_pace
    return least_duration(data, data.vehicles[search.routes[route].vehicle], driving, work)


@inline
def _takes_no_pause(search: Search, route: int, span: float) -> bool:
    data = search.data
    driving = span if data.has_traffic else search.routes[route].driving
    work = span if data.has_traffic or data.own_services else search.nodes[tail(search, route)].busy
    return least_duration(data, data.vehicles[search.routes[route].vehicle], driving, work) == work


@kernel
def _is_within_hours(search: Search, route: int, span: float) -> bool:
    """Whether a route of this duration is too short for any rule of working hours to bind."""
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    driving = span if search.data.has_traffic else search.routes[route].driving
    is_short = span <= min(vehicle.overtime_after, vehicle.owed_after) and driving <= vehicle.max_driving
    return is_short and _takes_no_pause(search, route, span)


@kernel
def _beyond_the_limit(search: Search, route: int, bound: Timing, is_exact: bool) -> Timing:
    """Time a route, with the addition, whose cheapest schedule would last too long."""
    data = search.data
    buffers = search.buffers
    vehicle = data.vehicles[search.routes[route].vehicle]
    if not data.has_penalties:
        return impossible()
    # Without these, the labels have shown that some schedule is valid.
    if is_exact or data.has_traffic or vehicle.break_count or data.own_services:
        copy_route(search, route)
        apply_rules(data, vehicle, buffers, 0)
        if is_exact:
            return timing_of_route(data, vehicle, buffers)
        if shortest_timing(data, vehicle, buffers).span > vehicle.max_duration + SLACK:
            return impossible()
    buffers.is_bound = True
    return bound
