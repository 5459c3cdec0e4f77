"""Listing the places that a shipment might go: for each gap of its pickup, the best one for its delivery."""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK
from softroute.routes.rules.overtime import pay_for
from softroute.routes.scheduling.segments import Prefix, duration_joined, followed_by, is_missed, joins
from softroute.routes.travel.legs import Leg, leg, leg_into
from softroute.search.evaluation.confirming import stretch_for
from softroute.search.evaluation.load_labels import may_carry, may_hold_both
from softroute.search.evaluation.time_labels import prefix_at, stay_of, suffix_after
from softroute.search.insertion.single import blinks, cost_of_using, least_penalty
from softroute.search.solution.state import NOWHERE, Node, Search, is_stop, vehicle_of


@kernel
def list_pairs(search: Search, pickup: int, bar: float) -> None:
    """Turn the listed gaps into candidates. Those that cannot be cheaper than `bar` may be passed over."""
    gaps = search.gaps
    is_estimate_final = search.data.has_exact_labels and not (
        search.data.restricted or search.parameters.exhaustive
    )
    for index in range(gaps.count):
        candidate = gaps.candidates[index]
        candidate.before = gaps.nodes[index]
        candidate.depot = NOBODY
        candidate.later, gaps.estimates[index] = best_delivery(
            search, pickup, candidate.before, -math.inf, bar
        )
        if is_estimate_final and not blinks(search):
            bar = min(bar, gaps.estimates[index])


@kernel
def best_delivery(search: Search, pickup: int, before: int, floor: float, bar: float) -> tuple[int, float]:
    """The node before the delivery, and the estimate, which lies above `floor` and below `bar`.

    It follows the vehicle on from the pickup, for as long as the delivery could still be made.
    """
    data = search.data
    nodes = search.nodes
    vehicle = vehicle_of(search, before)
    delivery = data.stop_rules[pickup].partner
    inward = leg_into(data, vehicle, nodes[before].place, pickup)
    onward = leg(data, vehicle, pickup, nodes[before].next_place)
    prefix = followed_by(data, prefix_at(nodes[before]), inward.duration, stay_of(data, nodes[pickup]))
    cost = inward.cost + cost_of_using(search, nodes[before]) + _penalty(search, pickup, prefix)
    best = NOWHERE
    least = bar
    here = pickup
    later = before
    last = stretch_for(search, delivery)[1] if data.has_relations else NOWHERE
    busy_by = prefix.busy + data.stop_rules[delivery].reach + SLACK
    while (
        not is_missed(data, prefix)
        and prefix.free <= nodes[delivery].closes + SLACK
        and prefix.busy <= busy_by
    ):
        if (cost + onward.cost > least and not search.parameters.exhaustive) or not may_carry(
            search, pickup, later
        ):
            break
        into = leg_into(data, vehicle, here, delivery)
        out = leg(data, vehicle, delivery, nodes[later].next_place)
        total = cost + into.cost + out.cost
        if total < least:
            total += _cost_of_times(search, delivery, prefix, into, out, nodes[later])
            if (
                floor < total < least
                and may_hold_both(search, pickup, before, later)
                and (last != NOWHERE or not blinks(search))
            ):
                best = later
                least = total
        here = later = signed(nodes[later].next)
        if not is_stop(search, later) or later == last:
            break
        prefix = followed_by(data, prefix, onward.duration, stay_of(data, nodes[later]))
        cost += onward.cost - nodes[later].cost
        onward = Leg(nodes[later].distance, nodes[later].duration, nodes[later].cost)
    return best, math.inf if best == NOWHERE else least


@inline
def _cost_of_times(search: Search, delivery: int, prefix: Prefix, into: Leg, out: Leg, gap: Node) -> float:
    prefix = followed_by(search.data, prefix, into.duration, stay_of(search.data, search.nodes[delivery]))
    return _penalty(search, delivery, prefix) + cost_of_joining(search, prefix, out.duration, gap)


@inline
def cost_of_joining(search: Search, prefix: Prefix, duration: float, gap: Node) -> float:
    """The rise in the cost of the route's duration, if it goes on from `prefix` with what follows the gap."""
    data = search.data
    if not data.has_times:
        return 0.0
    if is_missed(data, prefix) or not joins(data, prefix, duration, suffix_after(gap)):
        return math.inf
    if not data.timed:
        return 0.0
    route = search.routes[gap.route]
    vehicle = data.vehicles[route.vehicle]
    least = duration_joined(data, vehicle, prefix, duration, suffix_after(gap), route.driving)
    return (
        pay_for(vehicle, least) - pay_for(vehicle, route.least_duration)
        if least + route.delay < vehicle.max_duration + SLACK
        else math.inf
    )


@inline
def _penalty(search: Search, stop: int, prefix: Prefix) -> float:
    place = search.data.places[stop]
    return (
        least_penalty(search, place, prefix.free - place.service, math.inf)
        if search.data.has_penalties
        else 0.0
    )
