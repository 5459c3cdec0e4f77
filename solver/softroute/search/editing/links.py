"""Changing the plan. An edit `touch`es its route, changes links, and ends with `update` or a repair."""

import math

import numpy as np

from softroute.compiling import always, entry_if, inline, kernel
from softroute.routes.data import SLACK
from softroute.routes.travel.legs import Leg, leg
from softroute.search.evaluation.load_labels import label_loads
from softroute.search.evaluation.pricing import left_to_labels, needs_pricing, price_of_route, with_labels
from softroute.search.evaluation.time_labels import hashed, label_route, route_duration
from softroute.search.solution.drivers import book_driver
from softroute.search.solution.reload_nodes import set_reload_rows
from softroute.search.solution.state import (
    CURRENT,
    OUT,
    Price,
    Search,
    driving_in,
    first_slot,
    head,
    is_stop,
    is_visit,
    tail,
)

_LIKELY = 0.7
"""The share of a route's delay that is put down to traffic.

The remainder may be waiting that saves a penalty.
"""


@inline
def touch(search: Search, route: int) -> None:
    record = search.routes[route]
    if not record.touched:
        search.journal.routes[route] = record
        for kind in range(search.loads.shape[1]):
            search.journal.loads[route, kind] = search.loads[route, kind]
        record.touched = True
        record.cut = head(search, route)
        search.move.routes[search.move.touched] = route
        search.move.touched += 1


@inline
def save_link(search: Search, at: int) -> None:
    node = search.nodes[at]
    if not node.saved:
        saved = search.journal.links[search.journal.link_count]
        search.journal.link_count += 1
        node.saved = True
        saved.node = at
        saved.next = node.next
        saved.route = node.route
        saved.cost = node.cost
        saved.distance = node.distance
        saved.duration = node.duration


@inline
def link(search: Search, before: int, after: int, travel: Leg) -> None:
    save_link(search, before)
    node = search.nodes[before]
    node.next = after
    node.next_place = search.nodes[after].place
    node.distance, node.duration, node.cost = travel
    search.nodes[after].previous = before


@kernel
def connect(search: Search, route: int, before: int, after: int) -> None:
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    link(
        search,
        before,
        after,
        leg(search.data, vehicle, search.nodes[before].place, search.nodes[after].place),
    )


@kernel
def measure_legs(search: Search, route: int) -> None:
    """Work out all the legs of a route anew, for its vehicle type."""
    at = head(search, route)
    while at != tail(search, route):
        connect(search, route, at, search.nodes[at].next)
        at = search.nodes[at].next


@inline
def count_leg(search: Search, route: int, before: int, sign: int) -> None:
    search.routes[route].distance += sign * search.nodes[before].distance
    search.routes[route].driving += sign * driving_in(search.nodes[before])
    search.routes[route].travel_cost += sign * search.nodes[before].cost


@inline
def count_stop(search: Search, route: int, stop: int, sign: int) -> None:
    """Put a stop on a route's record, or take it off."""
    record = search.routes[route]
    record.size += sign
    if search.data.has_rules and not search.data.has_exact_labels:
        record.marks |= search.data.marks[stop]
    record.room -= sign * search.data.places[stop].demand
    for kind in range(search.loads.shape[1]):
        search.loads[route, kind] += sign * search.data.demands[stop, kind]
    save_link(search, stop)
    search.nodes[stop].route = route if sign > 0 else OUT


@kernel
def count_visit(search: Search, route: int, visit: int, sign: int) -> None:
    """The same for a stop or a reload."""
    if is_stop(search, visit):
        count_stop(search, route, visit, sign)
    else:
        search.routes[route].reloads += sign
        save_link(search, visit)
        search.nodes[visit].route = route if sign > 0 else OUT


@inline
def pool(search: Search, stop: int) -> None:
    if not search.nodes[stop].pooled:
        search.nodes[stop].pooled = True
        search.move.pool[search.move.pooled] = stop
        search.move.pooled += 1


@kernel
def take_out(search: Search, before: int, count: int) -> None:
    """Take out the `count` visits after `before`. The stops go to the pool."""
    route = search.nodes[before].route
    at = search.nodes[before].next
    count_leg(search, route, before, -1)
    for _ in range(count):
        count_leg(search, route, at, -1)
        if is_stop(search, at):
            count_stop(search, route, at, -1)
            pool(search, at)
        else:
            count_visit(search, route, at, -1)
        at = search.nodes[at].next
    connect(search, route, before, at)
    count_leg(search, route, before, 1)
    search.routes[route].cut = before


@kernel
def put_in(search: Search, before: int, visit: int) -> None:
    route = search.nodes[before].route
    count_leg(search, route, before, -1)
    connect(search, route, visit, search.nodes[before].next)
    connect(search, route, before, visit)
    count_leg(search, route, before, 1)
    count_leg(search, route, visit, 1)
    count_visit(search, route, visit, 1)


@inline
def label(search: Search, route: int) -> bool:
    """Work out all its labels anew. False if they show that it is not valid."""
    if search.data.has_reloads and search.routes[route].reloads:
        set_reload_rows(search, route)
    fits = not search.data.has_cargo or label_loads(search, route)
    return label_route(search, route) and fits


@entry_if(always)
def update(search: Search, route: int) -> bool:
    """End an edit after which the route's record is true. False if the route is not valid."""
    data = search.data
    record = search.routes[route]
    price = left_to_labels()
    valid = label(search, route)
    if data.has_rules and record.marks:
        record.marks = _marks_of(search, route)
    if record.size:
        vehicle = data.vehicles[record.vehicle]
        if not valid or record.distance > vehicle.max_distance + SLACK:
            return False
        if data.timed and (
            route_duration(search, route) > vehicle.max_duration + SLACK
            or record.driving * data.least_pace > vehicle.max_driving + SLACK
        ):
            return False
        if needs_pricing(search, record.marks):
            search.addition.count = 0
            price = price_of_route(search, route, record.marks, search.move.is_exact)
    if price.cost == math.inf:
        return False
    book(search, route, price)
    return True


@inline
def _marks_of(search: Search, route: int) -> int:
    marks = 0
    at = search.nodes[head(search, route)].next
    while is_visit(search, at):
        marks |= search.data.marks[search.nodes[at].place]
        at = search.nodes[at].next
    return marks


@inline
def book(search: Search, route: int, price: Price) -> None:
    """Bring the route's cost and the totals up to date, once its labels are."""
    record = search.routes[route]
    vehicle = search.data.vehicles[record.vehicle]
    unbook(search, route)
    if record.size == 0:
        return
    if search.data.timed:
        record.least_duration = route_duration(search, route)
    record.violations, record.time_cost, span, record.exact = with_labels(search, route, price)
    if search.data.has_traffic and not (search.parameters.exhaustive or search.parameters.thorough):
        record.delay = _LIKELY * (min(span, vehicle.max_duration) - record.least_duration)
    record.hidden_violations = record.hidden_cost = 0.0
    record.signature = 0
    if search.data.has_days:
        record.hours = max(span, record.least_duration)
    record.cost = vehicle.fixed_cost + record.travel_cost + record.time_cost
    record.overload = -record.room if record.room < -SLACK else record.peak_overload
    record.in_use = True
    _add_to_totals(search, route, 1)


@inline
def unbook(search: Search, route: int) -> None:
    record = search.routes[route]
    if record.in_use:
        _add_to_totals(search, route, -1)
        record.in_use = False
        record.exact = True


@inline
def _add_to_totals(search: Search, route: int, sign: int) -> None:
    record = search.routes[route]
    totals = search.totals[CURRENT]
    search.used[record.vehicle] += sign
    if search.data.has_days:
        book_driver(search, route, sign)
    else:
        totals.vehicles += sign
    totals.routes += sign
    totals.violations += sign * record.violations
    totals.cost += sign * record.cost
    totals.overload += sign * record.overload
    totals.overloaded += sign if record.overload > 0 else 0


@kernel
def open_route(search: Search, vehicle: int) -> int:
    """An empty slot, made ready for this vehicle type."""
    route = first_slot(search)
    while search.routes[route].size:
        route += 1
    search.slots = max(search.slots, route + 1)
    touch(search, route)
    clear(search, route, vehicle)
    search.routes[route].driver = search.routes[1 + vehicle].driver
    return route


@kernel
def clear(search: Search, route: int, vehicle: int) -> None:
    record = search.routes[route]
    assign(search, route, vehicle)
    connect(search, route, head(search, route), tail(search, route))
    record.room = room_when_empty(search, vehicle)
    record.distance = record.driving = record.travel_cost = record.least_duration = record.delay = 0.0
    record.violations = record.time_cost = record.overload = 0.0
    record.hidden_violations = record.hidden_cost = 0.0
    record.marks = 0
    record.exact = True
    count_leg(search, route, head(search, route), 1)
    label(search, route)


@inline
def room_when_empty(search: Search, vehicle: int) -> float:
    return math.inf if search.data.has_cargo else search.data.vehicles[vehicle].capacity


@kernel
def assign(search: Search, route: int, vehicle: int) -> None:
    """Give a route that is not booked the depots and hours of a vehicle type. Its legs stay as they were."""
    kind = search.data.vehicles[vehicle]
    start = search.nodes[head(search, route)]
    end = search.nodes[tail(search, route)]
    search.routes[route].vehicle = vehicle
    start.place = start.row = kind.start
    # The shift and the depot's hours may not meet.
    start.free = kind.opens if kind.opens <= kind.leave_by else math.inf
    start.free_by = start.leave_by = kind.leave_by
    end.place = end.row = kind.end
    end.closes = kind.closes
    start.prefix_hash = end.suffix_hash = hashed(hashed(np.uint64(0), vehicle), len(search.nodes))
