"""Passing a change to one start on along its route and over its links, until all ranges agree again.

The ranges know windows, legs and services. So where a route has no other rule of time they are exact, and
elsewhere they hold every valid start.
"""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData
from softroute.routes.links.timeline import NO_ROUTE, Call, Timeline, arcs_of, gaps_of, is_tied
from softroute.routes.scheduling.earliest_starts import first_start, last_start
from softroute.routes.travel.traffic import arrival, departure

_NOTICEABLE = SLACK / 100


@kernel
def find_floors(timeline: Timeline, data: ProblemData) -> bool:
    """Work out the floors of a timeline that has just been filled in. False if some call has no start."""
    timeline.blamed = NOBODY
    for route in timeline.routes[1 : timeline.route_count]:
        call = timeline.calls[route.head]
        while call.next != NOBODY:
            following = timeline.calls[call.next]
            following.floor = _first_from(
                data, following, arrival(data, call.floor + call.service, call.travel)
            )
            call = following
    _queue_all_linked(timeline)
    is_valid = _pass_on(timeline, data, True, NOBODY)
    keep_changes(timeline)
    return is_valid


@kernel
def find_ceilings(timeline: Timeline, data: ProblemData) -> bool:
    for route in timeline.routes[1 : timeline.route_count]:
        call = timeline.calls[route.head]
        while call.next != NOBODY:
            call = timeline.calls[call.next]
        while call.previous != NOBODY:
            earlier = timeline.calls[call.previous]
            latest = departure(data, call.ceiling, earlier.travel) - earlier.service
            earlier.ceiling = _last_by(data, earlier, min(earlier.ceiling, latest))
            call = earlier
    _queue_all_linked(timeline)
    is_valid = _pass_on(timeline, data, False, NOBODY)
    keep_changes(timeline)
    return is_valid


@inline
def _queue_all_linked(timeline: Timeline) -> None:
    for stop in timeline.linked:
        if timeline.calls[stop].route != NO_ROUTE:
            timeline.calls[stop].depth = 0
            _enqueue(timeline, signed(stop))


@inline
def floor_by_links(timeline: Timeline, stop: int, service: float) -> float:
    """Give the earliest start that the served partners of a stop allow, if it has this service."""
    call = timeline.calls[stop]
    call.service = service
    floor = -math.inf
    for row in arcs_of(timeline, stop):
        arc = timeline.arcs[row]
        if is_tied(timeline, arc):
            floor = max(floor, timeline.calls[arc.other].floor - gaps_of(timeline, call, arc)[1])
    return floor


@kernel
def take_in(timeline: Timeline, data: ProblemData, stop: int) -> bool:
    """Find the floor of a stop that has just been put into a route, and delay all that it holds up."""
    call = timeline.calls[stop]
    earlier = timeline.calls[call.previous]
    floor = max(
        arrival(data, earlier.floor + earlier.service, earlier.travel),
        floor_by_links(timeline, stop, call.service),
    )
    is_valid = _narrow(timeline, data, stop, floor, True, 0)
    # If the delay comes back to the stop, it would go round for ever.
    return _pass_on(timeline, data, True, stop) and is_valid


@kernel
def pin(timeline: Timeline, data: ProblemData, stop: int, start: float) -> bool:
    """Fix the start of a stop, and narrow all other ranges to suit."""
    is_valid = _narrow(timeline, data, stop, start, True, 0)
    is_valid = _pass_on(timeline, data, True, NOBODY) and is_valid
    is_valid = is_valid and _narrow(timeline, data, stop, start, False, 0)
    return _pass_on(timeline, data, False, NOBODY) and is_valid


@kernel
def _pass_on(timeline: Timeline, data: ProblemData, is_floor: bool, origin: int) -> bool:
    """Work through the whole queue. False if a range ends up empty, or if `origin` is changed."""
    is_valid = True
    while timeline.queue_size:
        number = _dequeue(timeline)
        call = timeline.calls[number]
        if is_valid and call.first_arc < call.end_arc:
            timeline.blamed = number
        is_valid = (
            is_valid
            and call.depth <= timeline.most_depth
            and _pass_along_route(timeline, data, call, is_floor)
            and _pass_over_links(timeline, data, number, is_floor)
            and not (origin != NOBODY and timeline.calls[origin].is_queued)
        )
    return is_valid


@inline
def _pass_along_route(timeline: Timeline, data: ProblemData, call: Call, is_floor: bool) -> bool:
    if is_floor:
        time = arrival(data, call.floor + call.service, call.travel)
        return call.next == NOBODY or _narrow(timeline, data, call.next, time, True, call.depth)
    if call.previous == NOBODY:
        return True
    earlier = timeline.calls[call.previous]
    time = departure(data, call.ceiling, earlier.travel) - earlier.service
    return _narrow(timeline, data, call.previous, time, False, call.depth)


@inline
def _pass_over_links(timeline: Timeline, data: ProblemData, number: int, is_floor: bool) -> bool:
    call = timeline.calls[number]
    for row in arcs_of(timeline, number):
        arc = timeline.arcs[row]
        if is_tied(timeline, arc):
            least, most = gaps_of(timeline, call, arc)
            time = call.floor + least if is_floor else call.ceiling + most
            if not _narrow(timeline, data, signed(arc.other), time, is_floor, call.depth + 1):
                return False
    return True


@inline
def _narrow(
    timeline: Timeline, data: ProblemData, number: int, time: float, is_floor: bool, depth: int
) -> bool:
    """Raise a call's floor or lower its ceiling to this time, and queue it. False if no start is left."""
    call = timeline.calls[number]
    if (time <= call.floor + _NOTICEABLE) if is_floor else (time >= call.ceiling - _NOTICEABLE):
        return True
    _note(timeline, number)
    if is_floor:
        call.floor = _first_from(data, call, time)
    else:
        call.ceiling = _last_by(data, call, time)
    call.depth = depth
    _enqueue(timeline, number)
    return call.floor <= call.ceiling + SLACK


@inline
def _first_from(data: ProblemData, call: Call, time: float) -> float:
    if call.next == NOBODY or call.previous == NOBODY:
        return time
    place = data.places[call.row]
    return (
        first_start(data, place, time)
        if place.end_window > place.first_window + 1
        else max(time, place.opens)
    )


@inline
def _last_by(data: ProblemData, call: Call, time: float) -> float:
    if call.next == NOBODY or call.previous == NOBODY:
        return time
    place = data.places[call.row]
    return last_start(data, place, time) if place.end_window > place.first_window + 1 else time


@inline
def _enqueue(timeline: Timeline, number: int) -> None:
    if not timeline.calls[number].is_queued:
        timeline.calls[number].is_queued = True
        at = timeline.queue_start + timeline.queue_size
        timeline.queue[at if at < len(timeline.queue) else at - len(timeline.queue)] = number
        timeline.queue_size += 1


@inline
def _dequeue(timeline: Timeline) -> int:
    number = signed(timeline.queue[timeline.queue_start])
    timeline.queue_start = timeline.queue_start + 1 if timeline.queue_start + 1 < len(timeline.queue) else 0
    timeline.queue_size -= 1
    timeline.calls[number].is_queued = False
    return number


@inline
def _note(timeline: Timeline, number: int) -> None:
    call = timeline.calls[number]
    if not call.is_noted:
        call.is_noted = True
        change = timeline.log[timeline.log_size]
        timeline.log_size += 1
        change.call = number
        change.floor = call.floor
        change.ceiling = call.ceiling


@inline
def keep_changes(timeline: Timeline) -> None:
    for change in timeline.log[: timeline.log_size]:
        timeline.calls[change.call].is_noted = False
    timeline.log_size = 0


@inline
def undo_changes(timeline: Timeline) -> None:
    for change in timeline.log[: timeline.log_size]:
        timeline.calls[change.call].floor = change.floor
        timeline.calls[change.call].ceiling = change.ceiling
    keep_changes(timeline)
