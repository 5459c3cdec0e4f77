"""The segments kept at each node, which tell in constant time whether a change keeps a route's times valid.

A node holds the prefix that ends with it, and the suffix that follows its gap. Where segments are only
optimistic, `pricing` has the last word.
"""

import numpy as np

from softroute.compiling import Hash, inline, kernel
from softroute.routes.data import ProblemData, drives_plainly
from softroute.routes.scheduling.segments import (
    Prefix,
    Stay,
    Suffix,
    bounds_waits,
    duration_of,
    followed_by,
    is_missed,
    preceded_by,
    stay_with,
)
from softroute.search.solution.state import Node, Search, head, is_visit, tail


@inline
def prefix_at(node: Node) -> Prefix:
    return Prefix(node.free, node.free_by, node.busy, node.leave_by, node.leave_from)


@inline
def suffix_after(node: Node) -> Suffix:
    return Suffix(
        node.latest, node.needed, node.busy_after, node.end_floor, node.leave_from_after, node.within_after
    )


@inline
def stay_of(data: ProblemData, node: Node) -> Stay:
    return stay_with(data, node.row, node.opens, node.closes, node.service)


@inline
def route_duration(search: Search, route: int) -> float:
    """Give the least duration that the route's labels allow."""
    record = search.routes[route]
    whole = prefix_at(search.nodes[tail(search, route)])
    return duration_of(search.data, search.data.vehicles[record.vehicle], whole, record.driving)


@inline
def has_only_hard_windows(data: ProblemData) -> bool:
    """Whether it is the commonest kind of problem, for which the hottest loops are compiled once more."""
    return drives_plainly(data) and not (
        data.timed or data.priced or data.has_penalties or bounds_waits(data)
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
    """Work the labels out after one insertion, only as far as anything changes."""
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
    prefix = prefix_at(before)
    digest = before.prefix_hash
    valid = True
    while True:
        at = before.next
        node = search.nodes[at]
        prefix = followed_by(data, prefix, before.duration, stay_of(data, node))
        if not to_the_end and at != first and prefix.free == node.free and prefix.free_by == node.free_by:
            return valid
        valid &= not is_missed(data, prefix)
        node.free = prefix.free
        node.free_by = prefix.free_by
        if data.timed:
            node.leave_by = prefix.leave_by
            node.busy = prefix.busy
        if data.timed and data.ties_departures:
            node.leave_from = prefix.leave_from
        if data.priced:
            node.prefix_hash = digest = hashed(digest, node.row)
        if not is_visit(search, at):
            return valid
        before = node


@inline
def _label_backwards(search: Search, last: int, to_the_end: bool) -> None:
    data = search.data
    at = last
    after = search.nodes[search.nodes[last].next]
    suffix = suffix_after(after)
    digest = after.suffix_hash
    while True:
        node = search.nodes[at]
        suffix = preceded_by(data, suffix, after.duration, stay_of(data, after))
        is_settled = not to_the_end and suffix.latest == node.latest and suffix.needed == node.needed
        if is_settled and at != last and node.next != last:
            return
        node.latest = suffix.latest
        node.needed = suffix.needed
        if data.timed:
            node.busy_after = suffix.busy
            node.end_floor = suffix.end_floor
        if data.timed and data.ties_departures:
            node.leave_from_after = suffix.leave_from
            node.within_after = suffix.within
        if data.priced:
            node.suffix_hash = digest = hashed(digest, node.row)
        if not is_visit(search, at):
            return
        after = node
        at = node.previous
