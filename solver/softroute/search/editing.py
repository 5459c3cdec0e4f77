"""Changing a draft, and keeping its times and totals true.

An edit opens with `withdraw`, which takes the route out of the totals, and closes with `settle` or `mend`.
"""

import math

from softroute.kernels import inline, kernel, signed
from softroute.routes.arrays import SLACK, Arrays
from softroute.routes.legs import leg
from softroute.search.chance import below
from softroute.search.draft import OUT, Draft, Search, first_slot, head, is_stop, tail
from softroute.search.prices import timing_in_full, timing_with
from softroute.search.times import duration_of, joins, sweep_backwards, sweep_forwards


@inline
def withdraw(search: Search, route: int) -> None:
    record = search.draft.routes[route]
    if not record.touched:
        record.touched = True
        record.cut = head(search.draft, route)
        search.touched[search.move.touched] = route
        search.move.touched += 1
    _book(search.draft, route, -1)


@inline
def _book(draft: Draft, route: int, sign: int) -> None:
    record = draft.routes[route]
    totals = draft.totals
    if record.size:
        draft.used[record.vehicle] += sign
        totals.vehicles += sign
        totals.violations += sign * record.violations
        totals.cost += sign * record.cost
        totals.overload += sign * record.overload
        totals.overloaded += sign * (record.overload > 0)


@inline
def link(draft: Draft, before: int, after: int, travel: tuple[float, float]) -> None:
    node = draft.nodes[before]
    node.next = after
    draft.nodes[after].previous = before
    node.distance, node.duration = travel


@inline
def connect(arrays: Arrays, draft: Draft, before: int, after: int) -> None:
    link(draft, before, after, leg(arrays.map, draft.nodes[before].place, draft.nodes[after].place))


@inline
def carry(arrays: Arrays, draft: Draft, route: int, stop: int, sign: int) -> None:
    """Put a stop's load on a route, or take it off."""
    record = draft.routes[route]
    record.size += sign
    record.load += sign * arrays.places[stop].demand
    for kind in range(draft.loads.shape[1]):
        draft.loads[route, kind] += sign * arrays.demands[stop, kind]
    draft.nodes[stop].route = route if sign > 0 else OUT


@inline
def pool(search: Search, stop: int) -> None:
    if not search.draft.nodes[stop].pooled:
        search.draft.nodes[stop].pooled = True
        search.pool[search.move.pooled] = stop
        search.move.pooled += 1


@inline
def take_out(arrays: Arrays, search: Search, before: int, count: int) -> int:
    """Move the `count` stops after `before` to the pool. Gives the node that follows now."""
    draft = search.draft
    nodes = draft.nodes
    route = draft.nodes[before].route
    record = draft.routes[route]
    at = nodes[before].next
    record.distance -= nodes[before].distance
    for _ in range(count):
        record.distance -= nodes[at].distance
        carry(arrays, draft, route, at, -1)
        pool(search, at)
        at = nodes[at].next
    connect(arrays, draft, before, at)
    record.distance += nodes[before].distance
    record.cut = before
    return at


@inline
def settle(arrays: Arrays, search: Search, first: int, last: int, thorough: bool) -> bool:
    """Close an edit that changed the leg into `first` and the leg out of `last`, if the route is valid."""
    draft = search.draft
    terms = arrays.terms
    nodes = draft.nodes
    route = draft.nodes[first].route
    record = draft.routes[route]
    vehicle = arrays.vehicles[record.vehicle]
    sweep_forwards(terms, draft, first, thorough)
    sweep_backwards(terms, draft, last, thorough)
    record.violations = record.time_cost = 0.0
    if record.size:
        before = nodes[nodes[first].previous]
        if not joins(before, before.duration, nodes[first]) or record.distance > vehicle.max_distance + SLACK:
            return False
        if terms.timed:
            duration = duration_of(nodes[tail(draft, route)])
            if duration > vehicle.max_duration + SLACK:
                return False
            record.time_cost = vehicle.duration_cost * duration
        if terms.priced:
            stop = signed(first if is_stop(draft, first) else nodes[first].previous)
            node = nodes[stop]
            ahead = signed(node.previous)
            behind = signed(node.next)
            timing = timing_with(arrays, search, ahead, nodes[ahead].duration, stop, node.duration, behind)
            if math.inf > timing.span > vehicle.max_duration + SLACK:
                timing = timing_in_full(arrays, search, ahead, stop, behind)
            if timing.cost == math.inf:
                return False
            record.violations = timing.violations
            record.time_cost = timing.cost
    record.cost = vehicle.fixed_cost + vehicle.distance_cost * record.distance + record.time_cost
    record.overload = record.load - vehicle.capacity if record.load > vehicle.capacity + SLACK else 0.0
    _book(draft, route, 1)
    return True


@kernel
def mend(arrays: Arrays, search: Search, route: int) -> None:
    """Close any edit at all: work the route out anew, and move stops to the pool until it is valid."""
    draft = search.draft
    while True:
        misfit = _recount(arrays, search, route)
        first = draft.nodes[head(draft, route)].next
        last = draft.nodes[tail(draft, route)].previous
        if misfit < 0 and settle(arrays, search, first, last, True):
            return
        if misfit < 0:
            misfit = _any_stop(search, route)
        take_out(arrays, search, draft.nodes[misfit].previous, 1)


@inline
def _recount(arrays: Arrays, search: Search, route: int) -> int:
    """Add up the route from its links. Gives a stop that has to go, or -1."""
    draft = search.draft
    nodes = draft.nodes
    record = draft.routes[route]
    at = head(draft, route)
    vehicle = arrays.vehicles[record.vehicle]
    sweep_forwards(arrays.terms, draft, nodes[at].next, True)
    record.size = 0
    record.load = 0.0
    record.distance = nodes[at].distance
    for kind in range(draft.loads.shape[1]):
        draft.loads[route, kind] = 0.0
    misfit = -1
    while is_stop(draft, nodes[at].next):
        at = nodes[at].next
        carry(arrays, draft, route, at, 1)
        record.distance += nodes[at].distance
        if misfit < 0 and (
            nodes[at].free > nodes[at].free_by + SLACK or not arrays.qualified[record.vehicle, at]
        ):
            misfit = at
    end = nodes[nodes[at].next]
    if misfit < 0 and record.size and end.free > end.free_by + SLACK:
        misfit = at
    too_much = record.load > vehicle.capacity + SLACK or record.size > vehicle.max_stops
    for kind in range(draft.loads.shape[1]):
        too_much |= draft.loads[route, kind] > arrays.capacities[record.vehicle, kind] + SLACK
    return _any_stop(search, route) if misfit < 0 and too_much else misfit


@inline
def _any_stop(search: Search, route: int) -> int:
    at = head(search.draft, route)
    for _ in range(1 + below(search.move, search.draft.routes[route].size)):
        at = search.draft.nodes[at].next
    return at


@inline
def is_spare(arrays: Arrays, draft: Draft, vehicle: int) -> bool:
    return bool(draft.used[vehicle] < arrays.vehicles[vehicle].count)


@kernel
def open_route(arrays: Arrays, search: Search, vehicle: int) -> int:
    """An empty slot, made ready for this vehicle type."""
    draft = search.draft
    route = first_slot(draft)
    while draft.routes[route].size:
        route += 1
    search.move.slots = max(search.move.slots, route + 1)
    withdraw(search, route)
    clear(arrays, draft, route, vehicle)
    return route


@inline
def clear(arrays: Arrays, draft: Draft, route: int, vehicle: int) -> None:
    draft.nodes[head(draft, route)].next = tail(draft, route)
    draft.nodes[tail(draft, route)].previous = head(draft, route)
    assign(arrays, draft, route, vehicle)
    draft.routes[route].load = 0.0
    draft.routes[route].distance = draft.nodes[head(draft, route)].distance
    draft.routes[route].violations = draft.routes[route].time_cost = draft.routes[route].overload = 0.0


@kernel
def assign(arrays: Arrays, draft: Draft, route: int, vehicle: int) -> None:
    """Give a route the depots and hours of a vehicle type."""
    kind = arrays.vehicles[vehicle]
    start = draft.nodes[head(draft, route)]
    end = draft.nodes[tail(draft, route)]
    draft.routes[route].vehicle = vehicle
    start.route = route
    start.place = kind.start
    start.ahead_known = False
    start.free = kind.opens
    start.free_by = kind.leave_by
    start.leave_by = kind.leave_by
    if kind.opens > kind.leave_by:
        start.free = math.inf  # The shift and the depot's hours do not meet.
    end.route = route
    end.place = kind.end
    end.closes = end.latest = kind.closes
    end.opens = end.needed = end.end_floor = -math.inf
    connect(arrays, draft, head(draft, route), start.next)
    connect(arrays, draft, end.previous, tail(draft, route))
