"""The times kept at each node, which tell in constant time whether a change keeps a route valid.

They are exact for hard single windows, with or without limits on waiting and duration, and in traffic but for
the duration. Breaks and rests count only towards the duration. Where they are not exact they are optimistic,
and `pricing` has the last word.
"""

import math
from typing import NamedTuple

import numpy as np

from softroute.compiling import Hash, inline, kernel
from softroute.routes.breaks import break_of
from softroute.routes.data import SLACK, Place, ProblemData, VehicleType, drives_plainly, wait_limit
from softroute.routes.rules.owed_breaks import is_unavoidable
from softroute.routes.rules.rests import least_duration
from softroute.routes.traffic import arrival, departure
from softroute.search.solution.state import Node, Route, Search, driving_in, head, is_visit, tail


class Clock(NamedTuple):
    """The labels of a node that follow from the route before it."""

    free: float
    free_by: float
    busy: float
    leave_by: float


@inline
def clock_at(node: Node) -> Clock:
    return Clock(node.free, node.free_by, node.busy, node.leave_by)


@inline
def after_visit(data: ProblemData, clock: Clock, duration: float, visit: Node) -> Clock:
    """By way of a leg this long. The visit is too late if `is_missed` says so."""
    free = max(arrival(data, clock.free, duration), visit.opens) + visit.service
    start_by = visit.closes
    if _bounds_waits(data):
        start_by = min(arrival(data, clock.free_by, duration) + wait_limit(data, visit.terms), start_by)
    until = clock.busy + _least(data, duration)
    return Clock(
        free, start_by + visit.service, until + visit.service, min(clock.leave_by, visit.closes - until)
    )


@inline
def is_missed(clock: Clock) -> bool:
    return clock.free > clock.free_by + SLACK


@inline
def _least(data: ProblemData, duration: float) -> float:
    return duration * data.least_pace if data.has_traffic else duration


@inline
def _bounds_waits(data: ProblemData) -> bool:
    """A break could fill a wait of any length."""
    return data.max_wait < math.inf and not data.has_breaks


@inline
def has_only_hard_windows(data: ProblemData) -> bool:
    """The commonest kind of problem, for which the hottest loops are compiled once more."""
    return drives_plainly(data) and not (
        data.timed or data.priced or data.has_penalties or _bounds_waits(data)
    )


@inline
def hashed(so_far: Hash, number: int) -> Hash:
    return (so_far + np.uint64(number + 1)) * np.uint64(0x9E3779B97F4A7C15)


@inline
def label_route(search: Search, route: int) -> bool:
    """Work all its labels out anew. False if they show that it is not valid."""
    first = search.nodes[head(search, route)].next
    last = search.nodes[tail(search, route)].previous
    return not search.data.has_times or _label(search, first, last, True)


@inline
def label_around(search: Search, stop: int) -> bool:
    """The same after one insertion, and only as far as anything changes."""
    data = search.data
    return not data.has_times or _label(search, stop, stop, data.timed or data.priced)


@kernel
def _label(search: Search, first: int, last: int, to_the_end: bool) -> bool:
    data = search.data
    # Each call is compiled for what is known in its branch.
    if has_only_hard_windows(data):
        return _label_both_ways(search, first, last, to_the_end)
    if drives_plainly(data):
        return _label_both_ways(search, first, last, to_the_end)
    return _label_both_ways(search, first, last, to_the_end)


@inline
def _label_both_ways(search: Search, first: int, last: int, to_the_end: bool) -> bool:
    _label_backwards(search, last, to_the_end)
    return _label_forwards(search, first, to_the_end)


@inline
def _label_forwards(search: Search, first: int, to_the_end: bool) -> bool:
    data = search.data
    before = search.nodes[search.nodes[first].previous]
    clock = clock_at(before)
    prefix = before.prefix
    valid = True
    while True:
        at = before.next
        node = search.nodes[at]
        clock = after_visit(data, clock, before.duration, node)
        if not to_the_end and at != first and clock.free == node.free and clock.free_by == node.free_by:
            return valid
        valid &= not is_missed(clock)
        node.free = clock.free
        node.free_by = clock.free_by
        if data.timed:
            node.leave_by = clock.leave_by
            node.busy = clock.busy
        if data.priced:
            node.prefix = prefix = hashed(prefix, node.terms)
        if not is_visit(search, at):
            return valid
        before = node


@inline
def _label_backwards(search: Search, last: int, to_the_end: bool) -> None:
    data = search.data
    at = last
    after = search.nodes[search.nodes[last].next]
    latest = after.latest
    needed = after.needed
    busy_after = after.busy_after
    end_floor = after.end_floor
    suffix = after.suffix
    while True:
        node = search.nodes[at]
        latest = min(after.closes, departure(data, latest, after.duration) - after.service)
        if _bounds_waits(data):
            needed = max(after.opens, departure(data, needed, after.duration) - after.service)
            needed -= wait_limit(data, after.terms)
        if (
            not to_the_end
            and latest == node.latest
            and needed == node.needed
            and at != last
            and node.next != last
        ):
            return
        node.latest = latest
        node.needed = needed
        if data.timed:
            node.busy_after = busy_after = busy_after + (after.service + _least(data, after.duration))
            node.end_floor = end_floor = max(end_floor, after.opens + busy_after)
        if data.priced:
            node.suffix = suffix = hashed(suffix, node.terms)
        if not is_visit(search, at):
            return
        after = node
        at = node.previous


@inline
def joins(data: ProblemData, clock: Clock, duration: float, other: Node) -> bool:
    """Whether a route can go on from `clock`, over a leg this long, with all that follows `other`."""
    earliest = max(arrival(data, clock.free, duration), other.needed)
    return earliest <= min(arrival(data, clock.free_by, duration), other.latest) + SLACK


@inline
def duration_joined(
    data: ProblemData, vehicle: VehicleType, clock: Clock, duration: float, other: Node, driving: float
) -> float:
    """The least duration of that route, which has at least so much `driving` in free traffic."""
    until = clock.busy + _least(data, duration)
    leave = min(clock.leave_by, other.latest - until)
    end = max(clock.free + _least(data, duration) + other.busy_after, other.end_floor)
    return _least_duration(data, vehicle, driving, until + other.busy_after, leave, end)


@inline
def _least_duration(
    data: ProblemData, vehicle: VehicleType, driving: float, work: float, leave_by: float, earliest_end: float
) -> float:
    least = work
    for number in range(vehicle.break_count if data.has_breaks else 0):
        pause = break_of(data, vehicle, number)
        least += pause.duration if is_unavoidable(pause, leave_by, earliest_end) else 0.0
    if data.has_hours:
        least = max(least, least_duration(data, vehicle, _least(data, driving), work))
    return max(least, earliest_end - leave_by)


@inline
def start_range(
    data: ProblemData, gap: Node, time_in: float, stop: Place, time_out: float
) -> tuple[float, float]:
    """When `stop` could start in the gap. It does not fit if the range is empty."""
    earliest = max(arrival(data, gap.free, time_in), stop.opens)
    latest = min(stop.closes, departure(data, gap.latest, time_out) - stop.service)
    if _bounds_waits(data):
        earliest = max(earliest, departure(data, gap.needed, time_out) - stop.service)
        latest = min(latest, arrival(data, gap.free_by, time_in) + data.max_wait)
    return earliest, latest


@inline
def duration_with(
    data: ProblemData, route: Route, gap: Node, time_in: float, stop: Place, time_out: float
) -> float:
    """The least duration of the route with `stop` in the gap."""
    driving = route.driving + time_in + time_out - driving_in(gap)
    until = gap.busy + _least(data, time_in)
    free = max(gap.free + _least(data, time_in), stop.opens) + stop.service
    clock = Clock(free, math.inf, until + stop.service, min(gap.leave_by, stop.closes - until))
    return duration_joined(data, data.vehicles[route.vehicle], clock, time_out, gap, driving)


@inline
def duration_of(search: Search, route: int) -> float:
    end = search.nodes[tail(search, route)]
    record = search.routes[route]
    vehicle = search.data.vehicles[record.vehicle]
    return _least_duration(search.data, vehicle, record.driving, end.busy, end.leave_by, end.free)
