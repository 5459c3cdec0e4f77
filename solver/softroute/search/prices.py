"""Exact prices of start times, from profiles that are worked out only when a change asks for them."""

import math

from softroute.kernels import inline, kernel
from softroute.routes.arrays import Arrays
from softroute.routes.profiles import Timing, begin, best_start, extend, leaving, returning
from softroute.routes.scheduler import best_timing, price_rows
from softroute.search.draft import Search, head, is_stop


@kernel
def timing_with(
    arrays: Arrays, search: Search, before: int, time_in: float, stop: int, time_out: float, after: int
) -> Timing:
    """The route's best timing with `stop` between two of its nodes, whether or not it is there yet."""
    nodes = search.draft.nodes
    if arrays.vehicles[search.draft.routes[nodes[before].route].vehicle].max_duration < math.inf:
        return _timing_in_full(arrays, search, before, stop, after)
    _know_ahead(arrays, search, before)
    _know_behind(arrays, search, after)
    lapse_in, lapse_out = nodes[before].service + time_in, nodes[stop].service + time_out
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
    draft, profiles, at, wait = search.draft, search.profiles, wanted, arrays.terms.max_wait
    nodes = draft.nodes
    while not nodes[at].ahead_known and is_stop(draft, at):
        at = nodes[at].previous
    if not nodes[at].ahead_known:
        vehicle = arrays.vehicles[draft.routes[nodes[at].route].vehicle]
        begin(profiles, 0, leaving(vehicle, vehicle.opens, vehicle.leave_by, 0.0))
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
    draft, profiles, at, wait = search.draft, search.profiles, wanted, arrays.terms.max_wait
    nodes = draft.nodes
    while not nodes[at].behind_known and is_stop(draft, at):
        at = nodes[at].next
    if not is_stop(draft, at):
        vehicle = arrays.vehicles[draft.routes[nodes[at].route].vehicle]
        begin(profiles, 2 * at + 1, returning(vehicle, vehicle.closes, 0.0))
    while at != wanted:
        after, at = at, nodes[at].previous
        node = nodes[at]
        prices = arrays.prices[price_rows(arrays.places[at])]
        extend(profiles, 2 * after + 1, 2 * at + 1, node.service + node.duration, prices, True, wait)
        node.behind_known = True


@inline
def _timing_in_full(arrays: Arrays, search: Search, before: int, stop: int, after: int) -> Timing:
    """A limit on duration ties a route's ends together, which profiles from each end cannot see."""
    draft, path, size = search.draft, search.desk.path, 0
    route = draft.nodes[before].route
    at = head(draft, route)
    while True:
        at = stop if at == before else after if at == stop else draft.nodes[at].next
        if not is_stop(draft, at):
            return best_timing(arrays, arrays.vehicles[draft.routes[route].vehicle], search.desk, size)
        size += 1
        path[size] = at
