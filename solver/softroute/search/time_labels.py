"""The times kept at each node, which tell in constant time whether a change keeps a route valid.

They are exact for hard single windows, with or without limits on waiting and duration. With prices on
start times they are a first test, and `pricing` has the last word.
"""

import math

import numpy as np

from softroute.compiling import Hash, inline, kernel
from softroute.routes.data import SLACK, Place, ProblemData
from softroute.search.state import Node, Search, head, is_stop, tail


@inline
def hashed(so_far: Hash, number: int) -> Hash:
    return (so_far + np.uint64(number + 1)) * np.uint64(0x9E3779B97F4A7C15)


@kernel
def label_route(search: Search, route: int) -> bool:
    """Work all its labels out anew. False if they show that it is not valid."""
    if not search.data.has_times:
        return True
    _label_backwards(search, search.nodes[tail(search, route)].previous, True)
    return _label_forwards(search, search.nodes[head(search, route)].next, True)


@inline
def label_around(search: Search, stop: int) -> bool:
    """The same after one insertion, and only as far as anything changes."""
    data = search.data
    if not data.has_times:
        return True
    _label_backwards(search, stop, data.timed or data.priced)
    return _label_forwards(search, stop, data.timed or data.priced)


@inline
def _label_forwards(search: Search, first: int, to_the_end: bool) -> bool:
    data = search.data
    before = search.nodes[search.nodes[first].previous]
    free = before.free
    free_by = before.free_by
    busy = before.busy
    leave_by = before.leave_by
    prefix = before.prefix
    valid = True
    while True:
        at = before.next
        node = search.nodes[at]
        free = max(free + before.duration, node.opens) + node.service
        if data.max_wait < math.inf:
            free_by = min(free_by + before.duration + data.max_wait, node.closes) + node.service
        else:
            free_by = node.closes + node.service
        if not to_the_end and at != first and free == node.free and free_by == node.free_by:
            return valid
        valid &= free <= free_by + SLACK
        node.free = free
        node.free_by = free_by
        if data.timed:
            node.leave_by = leave_by = min(leave_by, node.closes - (busy + before.duration))
            node.busy = busy = busy + (before.duration + node.service)
        if data.priced:
            node.prefix = prefix = hashed(prefix, node.place)
        if not is_stop(search, at):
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
        transit = after.service + after.duration
        latest = min(after.closes, latest - transit)
        if data.max_wait < math.inf:
            needed = max(after.opens, needed - transit) - data.max_wait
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
            node.busy_after = busy_after = busy_after + transit
            node.end_floor = end_floor = max(end_floor, after.opens + busy_after)
        if data.priced:
            node.suffix = suffix = hashed(suffix, node.place)
        if not is_stop(search, at):
            return
        after = node
        at = node.previous


@inline
def joins(before: Node, duration: float, other: Node) -> bool:
    """Whether the route up to `before` can go on, over a leg this long, with all that follows `other`."""
    return max(before.free + duration, other.needed) <= min(before.free_by + duration, other.latest) + SLACK


@inline
def start_range(
    data: ProblemData, gap: Node, time_in: float, stop: Place, time_out: float
) -> tuple[float, float]:
    """When `stop` could start in the gap. It does not fit if the range is empty."""
    transit = stop.service + time_out
    earliest = max(gap.free + time_in, stop.opens)
    latest = min(stop.closes, gap.latest - transit)
    if data.max_wait < math.inf:
        return max(earliest, gap.needed - transit), min(latest, gap.free_by + time_in + data.max_wait)
    return earliest, latest


@inline
def duration_with(gap: Node, time_in: float, stop: Place, time_out: float) -> float:
    """The least duration of the route with `stop` in the gap."""
    until = gap.busy + time_in
    onward = stop.service + time_out + gap.busy_after
    leave = min(gap.leave_by, min(stop.closes, gap.latest - stop.service - time_out) - until)
    end = max(max(gap.free + time_in, stop.opens) + onward, gap.end_floor)
    return max(until + onward, end - leave)


@inline
def duration_of(search: Search, route: int) -> float:
    end = search.nodes[tail(search, route)]
    return max(end.busy, end.free - end.leave_by)
