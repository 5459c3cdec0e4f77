"""Exact prices of start times, from profiles that are worked out only when a change asks for them."""

import math

from softroute.kernels import inline, kernel
from softroute.routes.arrays import Arrays, VehicleType
from softroute.routes.profiles import Timing, begin, best_start, extend, leaving, returning
from softroute.routes.scheduler import best_timing, price_rows
from softroute.search.draft import Search, head, is_stop


@kernel
def timing_with(
    arrays: Arrays, search: Search, before: int, time_in: float, stop: int, time_out: float, after: int
) -> Timing:
    """The route's best timing with `stop` between two of its nodes, whether or not it is there yet.

    Profiles from each end cannot see `max_duration`, which ties the ends together. If the timing's span
    is longer than that, it is only a lower bound, and `timing_in_full` has the last word.
    """
    nodes = search.draft.nodes
    _know_ahead(arrays, search, before)
    _know_behind(arrays, search, after)
    lapse_in = nodes[before].service + time_in
    lapse_out = nodes[stop].service + time_out
    return best_start(
        search.profiles,
        2 * before,
        lapse_in,
        arrays.prices[price_rows(arrays.places[stop])],
        2 * after + 1,
        lapse_out,
    )


@inline
def _know_ahead(arrays: Arrays, search: Search, wanted: int) -> None:
    draft = search.draft
    profiles = search.profiles
    at = wanted
    wait = arrays.terms.max_wait
    nodes = draft.nodes
    while not nodes[at].ahead_known and is_stop(draft, at):
        at = nodes[at].previous
    if not nodes[at].ahead_known:
        vehicle = arrays.vehicles[draft.routes[nodes[at].route].vehicle]
        begin(profiles, 0, leaving(vehicle, vehicle.opens, vehicle.leave_by, _span_rate(vehicle)))
        extend(profiles, 0, 2 * at, 0.0, arrays.prices[:1], False, wait)
        nodes[at].ahead_known = True
    while at != wanted:
        node = nodes[at]
        prices = arrays.prices[price_rows(arrays.places[node.next])]
        extend(profiles, 2 * at, 2 * node.next, node.service + node.duration, prices, False, wait)
        at = node.next
        nodes[at].ahead_known = True


@inline
def _know_behind(arrays: Arrays, search: Search, wanted: int) -> None:
    draft = search.draft
    profiles = search.profiles
    at = wanted
    wait = arrays.terms.max_wait
    nodes = draft.nodes
    while not nodes[at].behind_known and is_stop(draft, at):
        at = nodes[at].next
    if not is_stop(draft, at):
        vehicle = arrays.vehicles[draft.routes[nodes[at].route].vehicle]
        begin(profiles, 2 * at + 1, returning(vehicle, vehicle.closes, _span_rate(vehicle)))
    while at != wanted:
        after = at
        at = nodes[at].previous
        node = nodes[at]
        prices = arrays.prices[price_rows(arrays.places[at])]
        extend(profiles, 2 * after + 1, 2 * at + 1, node.service + node.duration, prices, True, wait)
        node.behind_known = True


@inline
def _span_rate(vehicle: VehicleType) -> float:
    """Profiles have fewer pieces if they need not tell shorter schedules from longer ones."""
    return 1.0 if vehicle.max_duration < math.inf else 0.0


@kernel
def timing_in_full(arrays: Arrays, search: Search, before: int, stop: int, after: int) -> Timing:
    """As `timing_with`, but slowly, by scheduling the whole route under all its rules."""
    draft = search.draft
    path = search.buffers.path
    size = 0
    route = draft.nodes[before].route
    at = head(draft, route)
    while True:
        at = stop if at == before else after if at == stop else draft.nodes[at].next
        if not is_stop(draft, at):
            return best_timing(arrays, arrays.vehicles[draft.routes[route].vehicle], search.buffers, size)
        size += 1
        path[size] = at
