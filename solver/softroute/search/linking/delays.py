"""Keeping the search's timeline up to date, and pricing the delays that an insertion causes over links.

Each route's own price knows nothing of links. What they add to the plan is booked apart, as its `link_cost`.
Where a later start is never cheaper, every stop starts at its floor, and that cost is all the penalties.
Elsewhere the floors only steer insertions, and the starts are agreed on when a move is about to be kept.
"""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData
from softroute.routes.links.ranges import find_floors, floor_by_links, keep_changes, take_in, undo_changes
from softroute.routes.links.timeline import NO_ROUTE, Call, begin_route, put_after
from softroute.routes.scheduling.cost_functions import price_at
from softroute.routes.travel.legs import leg, leg_into
from softroute.routes.travel.traffic import arrival
from softroute.search.solution.state import CURRENT, Search, head, is_visit, vehicle_of


def _has_links(data: ProblemData) -> bool:
    return data.has_links


@kernel
def copy_plan(search: Search) -> None:
    timeline = search.timeline
    for stop in timeline.linked:
        timeline.calls[stop].route = NO_ROUTE
    timeline.route_count = search.slots
    for route in range(1, search.slots):
        _copy_route(search, route)


@inline
def _copy_route(search: Search, route: int) -> None:
    at = head(search, route)
    begin_route(search.timeline, search.data.vehicles[search.routes[route].vehicle], route, at)
    while True:
        node = search.nodes[at]
        following = signed(node.next)
        place = signed(node.next_place) if is_visit(search, following) else NOBODY
        put_after(search.timeline, search.data, at, following, place, node.duration)
        if place == NOBODY:
            return
        at = following


@entry_if(_has_links)
def retime(search: Search) -> bool:
    """Work all floors out anew. False if the links leave some stop no start."""
    copy_plan(search)
    if not find_floors(search.timeline, search.data):
        return False
    if search.data.starts_at_floors:
        violations = cost = 0.0
        for stop in range(search.data.first_stop, search.data.anywhere if search.data.has_penalties else 0):
            if search.nodes[stop].route != NO_ROUTE:
                more = _lateness(search.data, search.timeline.calls[stop], search.timeline.calls[stop].floor)
                violations += more[0]
                cost += more[1]
        book_links(search, violations, cost)
    return True


@inline
def book_links(search: Search, violations: float, cost: float) -> None:
    totals = search.totals[CURRENT]
    totals.violations += violations - totals.link_violations
    totals.cost += cost - totals.link_cost
    totals.link_violations = violations
    totals.link_cost = cost


@entry_if(_has_links)
def note_surcharges(search: Search) -> None:
    """Note what links add to each route of the plan that is being kept, for the next moves to reckon with."""
    for route in range(1, 0 if search.data.starts_at_floors else search.slots):
        linked = search.timeline.routes[route]
        own = search.routes[route]
        search.surcharges[route].violations = linked.violations - own.violations if linked.is_linked else 0.0
        search.surcharges[route].cost = linked.cost - own.cost if linked.is_linked else 0.0


@inline
def _lateness(data: ProblemData, call: Call, start: float) -> tuple[float, float]:
    """Give the violation and the penalty of a call that starts at this time, if that is late."""
    if call.next == NOBODY or start <= data.places[call.row].due + SLACK:
        return 0.0, 0.0
    price = price_at(data, call.row, start)
    return price.violations, price.cost


@kernel
def _added_lateness(search: Search) -> tuple[float, float]:
    """Give what the logged changes add to the violations and the penalties."""
    violations = cost = 0.0
    for change in search.timeline.log[: search.timeline.log_size if search.data.has_penalties else 0]:
        call = search.timeline.calls[change.call]
        now = _lateness(search.data, call, call.floor)
        before = _lateness(search.data, call, change.floor)
        violations += now[0] - before[0]
        cost += now[1] - before[1]
    return violations, cost


@entry_if(_has_links)
def add_delays(search: Search, stop: int) -> None:
    """Add to the estimate of each listed gap what links make the stop and the next visit late by."""
    data = search.data
    timeline = search.timeline
    place = data.places[stop]
    by_links = max(floor_by_links(timeline, stop, place.service), place.opens)
    for index in range(search.gaps.count):
        if search.gaps.estimates[index] == math.inf:
            continue
        node = search.nodes[search.gaps.nodes[index]]
        earlier = timeline.calls[search.gaps.nodes[index]]
        later = timeline.calls[earlier.next]
        vehicle = data.vehicles[search.routes[node.route].vehicle]
        inward = leg_into(data, vehicle, node.place, stop).duration
        start = max(arrival(data, earlier.floor + earlier.service, inward), by_links)
        onward = arrival(data, start + place.service, leg(data, vehicle, stop, node.next_place).duration)
        if start > place.closes + SLACK or onward > node.latest + SLACK:
            search.gaps.estimates[index] = math.inf
        elif data.has_penalties:
            late_anyway = max(arrival(data, node.free, inward), place.due)
            search.gaps.estimates[index] += place.late_rate * max(start - late_anyway, 0.0)
            if later.next != NOBODY:
                following = data.places[later.row]
                search.gaps.estimates[index] += following.late_rate * max(
                    onward - max(later.floor, following.due), 0.0
                )


@entry_if(_has_links)
def cost_of_delays(search: Search, stop: int, at: int) -> float:
    """Price the lateness that a stop in the gap after a node would add in all routes. It may be infinite."""
    data = search.data
    timeline = search.timeline
    node = search.nodes[at]
    vehicle = vehicle_of(search, at)
    call = timeline.calls[stop]
    put_after(timeline, data, at, stop, stop, leg_into(data, vehicle, node.place, stop).duration)
    call.travel = leg(data, vehicle, stop, node.next_place).duration
    cost = math.inf
    if take_in(timeline, data, stop):
        violations, penalties = _added_lateness(search)
        cost = search.parameters.per_violation * violations + penalties
    undo_changes(timeline)
    call.route = NO_ROUTE
    timeline.calls[at].next = call.next
    timeline.calls[at].travel = node.duration
    timeline.calls[call.next].previous = at
    return cost


@entry_if(_has_links)
def note_insertion(search: Search, stop: int) -> bool:
    """Bring the timeline up to date after a single stop has been inserted."""
    timeline = search.timeline
    node = search.nodes[stop]
    if search.routes[node.route].size == 1:
        return retime(search)
    put_after(timeline, search.data, node.previous, stop, stop, search.nodes[node.previous].duration)
    timeline.calls[stop].travel = node.duration
    is_valid = take_in(timeline, search.data, stop)
    if is_valid and search.data.starts_at_floors:
        violations, cost = _added_lateness(search)
        totals = search.totals[CURRENT]
        book_links(search, totals.link_violations + violations, totals.link_cost + cost)
    keep_changes(timeline)
    return is_valid
