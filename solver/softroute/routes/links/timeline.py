"""All the routes of a plan as lists of calls, with the range in which each call can start.

A stop's call has the number of its place. Whoever fills the timeline in numbers the others as suits them.
"""

import math

import numpy as np

from softroute.compiling import (
    Hash,
    Index,
    Indices,
    Integers,
    Struct,
    Table,
    indices,
    inline,
    kernel,
    signed,
    table,
    table_of,
)
from softroute.model.problem_index import ProblemIndex
from softroute.routes.data import NOBODY, ProblemData, VehicleType, row_for

NO_ROUTE = 0
_RESULTS_KNOWN = 2**15


class Arc:
    """A link as one of its two stops sees it."""

    other: Index
    least: float
    """From this stop's start to the other's, with no service in between. It is minus infinity if untimed."""
    most: float
    service_sign: int
    """1 if this stop's service adds to those, and -1 if the other's is taken off."""
    needs_other: bool
    is_needed: bool


class Call:
    """A visit, or the start or the end of a route."""

    next: int
    """NOBODY at the end. Likewise the next at the start."""
    previous: int
    route: Index
    place: Index
    row: Index
    first_arc: Index
    end_arc: Index
    service: float
    travel: float
    """The duration of the leg to the next call."""
    floor: float
    """The earliest start that its route and all links allow."""
    ceiling: float
    wish: float
    """Its start in its route's best schedule so far."""
    depth: int
    """Over how many links its last change has come."""
    is_queued: bool
    is_noted: bool
    """The log has its range as it was."""


class Change:
    call: Index
    floor: float
    ceiling: float


class LinkedRoute:
    vehicle: Index
    head: Index
    is_linked: bool
    is_listed: bool
    violations: float
    cost: float
    """Of its best schedule within the present ranges."""


class KnownResult:
    key: Hash
    violations: float
    value: float


class Timeline(Struct):
    arcs: Table[Arc]
    linked: Indices
    """The stops that have arcs."""
    calls: Table[Call]
    routes: Table[LinkedRoute]
    route_count: int = 0
    queue: Indices
    queue_start: int = 0
    queue_size: int = 0
    most_depth: int
    """A change that has come over more links than this is taken to go round in a circle."""
    log: Table[Change]
    log_size: int = 0
    listed: Integers
    """The routes that the changes in the log bear on."""
    known: Table[KnownResult]
    """The results of schedules that have been worked out. Most routes stay the same from move to move."""
    blamed: int = NOBODY
    """A linked stop that had to do with the last failure."""


def new_timeline(index: ProblemIndex, calls: int, routes: int, most_depth: int) -> Timeline:
    """Make an empty timeline, which has no room at all for a problem without links."""
    arcs = sorted(
        arc
        for first, second, least, most, counts_service, is_mutual in index.links
        for arc in (
            (first, second, least, most, int(counts_service), is_mutual, True),
            (second, first, -most, -least, -int(counts_service), True, is_mutual),
        )
    )
    owners = [arc[0] for arc in arcs]
    calls, routes, known = (calls, routes, _RESULTS_KNOWN) if arcs else (0, 0, 0)
    rows = table(Call, calls)
    rows["first_arc"] = np.searchsorted(owners, np.arange(calls))
    rows["end_arc"] = np.searchsorted(owners, np.arange(calls), "right")
    return Timeline(
        arcs=table_of(Arc, [arc[1:] for arc in arcs]),
        linked=np.unique(owners).astype(np.uint32),
        calls=rows,
        routes=table(LinkedRoute, routes),
        queue=indices(calls),
        most_depth=most_depth,
        log=table(Change, calls),
        listed=np.zeros(routes, np.int64),
        known=table(KnownResult, known),
    )


@inline
def arcs_of(timeline: Timeline, stop: int) -> range:
    """Give a stop's rows of `Timeline.arcs`."""
    return range(signed(timeline.calls[stop].first_arc), signed(timeline.calls[stop].end_arc))


@inline
def gaps_of(timeline: Timeline, call: Call, arc: Arc) -> tuple[float, float]:
    """Give the least and the most time from a call's start to that of the other end of its arc."""
    service = call.service if arc.service_sign > 0 else timeline.calls[arc.other].service
    return arc.least + arc.service_sign * service, arc.most + arc.service_sign * service


@inline
def is_tied(timeline: Timeline, arc: Arc) -> bool:
    """Say whether an arc ties its stop's start to one that is served."""
    return timeline.calls[arc.other].route != NO_ROUTE and (arc.least > -math.inf or arc.most < math.inf)


@inline
def begin_route(timeline: Timeline, vehicle: VehicleType, route: int, head: int) -> None:
    timeline.routes[route].vehicle = vehicle.number
    timeline.routes[route].head = head
    timeline.routes[route].is_linked = False
    call = timeline.calls[head]
    call.previous = call.next = NOBODY
    call.route = route
    call.place = vehicle.start
    call.service = 0.0
    call.floor = vehicle.opens
    call.ceiling = vehicle.leave_by


@kernel
def put_after(
    timeline: Timeline, data: ProblemData, before: int, number: int, place: int, travel: float
) -> None:
    """Put a call behind another, after a leg this long. If `place` is NOBODY, it is the end of the route."""
    earlier = timeline.calls[before]
    call = timeline.calls[number]
    vehicle = data.vehicles[timeline.routes[earlier.route].vehicle]
    call.route = earlier.route
    call.previous = before
    call.next = earlier.next
    earlier.next = number
    earlier.travel = travel
    if call.next != NOBODY:
        timeline.calls[call.next].previous = number
    call.floor = -math.inf
    if place == NOBODY:
        call.service = 0.0
        call.ceiling = vehicle.closes
    else:
        call.place = place
        call.row = row_for(
            data, vehicle, place if place >= data.first_stop else signed(vehicle.first_reload) + place
        )
        call.service = data.places[call.row].service
        call.ceiling = data.places[call.row].closes
