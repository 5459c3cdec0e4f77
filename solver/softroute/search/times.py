"""The times kept at each node, which tell in constant time whether a change keeps a route valid.

They are exact for hard single windows, with or without limits on waiting and duration. With prices on
start times they are a first test, and `prices` has the last word.
"""

from softroute.kernels import inline
from softroute.routes.arrays import SLACK, Place, Terms
from softroute.search.draft import Draft, Node, is_stop


@inline
def sweep_forwards(terms: Terms, draft: Draft, first: int, thorough: bool) -> None:
    """Bring the nodes from `first` to the tail up to date, as far as anything changes."""
    nodes = draft.nodes
    at = first
    wait = terms.max_wait
    thorough = thorough or terms.timed or terms.priced
    before = nodes[nodes[at].previous]
    while True:
        node = nodes[at]
        free = max(before.free + before.duration, node.opens) + node.service
        free_by = min(before.free_by + before.duration + wait, node.closes) + node.service
        if not thorough and at != first and free == node.free and free_by == node.free_by:
            return
        node.free = free
        node.free_by = free_by
        if thorough:
            driven = before.busy + before.duration
            node.busy = driven + node.service
            node.leave_by = min(before.leave_by, node.closes - driven)
            node.ahead_known = False
        if not is_stop(draft, at):
            return
        before = node
        at = node.next


@inline
def sweep_backwards(terms: Terms, draft: Draft, last: int, thorough: bool) -> None:
    """Bring the nodes from `last` back to the first stop up to date, as far as anything changes."""
    nodes = draft.nodes
    at = last
    wait = terms.max_wait
    thorough = thorough or terms.timed or terms.priced
    after = nodes[nodes[at].next]
    while is_stop(draft, at):
        node = nodes[at]
        lapse = node.service + node.duration
        latest = min(node.closes, after.latest - lapse)
        needed = max(node.opens, after.needed - lapse) - wait
        if not thorough and at != last and latest == node.latest and needed == node.needed:
            return
        node.latest = latest
        node.needed = needed
        if thorough:
            node.busy_after = lapse + after.busy_after
            node.end_floor = max(after.end_floor, node.opens + node.busy_after)
            node.behind_known = False
        after = node
        at = node.previous


@inline
def joins(before: Node, duration: float, after: Node) -> bool:
    """Whether a valid start of a route and a valid end fit together over a leg of this duration."""
    return max(before.free + duration, after.needed) <= min(before.free_by + duration, after.latest) + SLACK


@inline
def start_range(
    terms: Terms, before: Node, time_in: float, stop: Place, time_out: float, after: Node
) -> tuple[float, float]:
    """When `stop` could start between two nodes. It does not fit if the range is empty."""
    lapse = stop.service + time_out
    earliest = max(before.free + time_in, stop.opens, after.needed - lapse)
    return earliest, min(before.free_by + time_in + terms.max_wait, stop.closes, after.latest - lapse)


@inline
def duration_with(before: Node, time_in: float, stop: Place, time_out: float, after: Node) -> float:
    """The least duration of the route with `stop` between two of its nodes."""
    until = before.busy + time_in
    onward = stop.service + time_out + after.busy_after
    leave = min(before.leave_by, min(stop.closes, after.latest - stop.service - time_out) - until)
    end = max(max(before.free + time_in, stop.opens) + onward, after.end_floor)
    return max(until + onward, end - leave)


@inline
def duration_of(tail: Node) -> float:
    return max(tail.busy, tail.free - tail.leave_by)
