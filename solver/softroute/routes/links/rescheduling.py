"""The best schedule of one route, under all its rules, with its linked stops within their present ranges."""

import math

import numpy as np

from softroute.compiling import Hash, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData
from softroute.routes.links.timeline import KnownResult, Timeline
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.scheduling.whole_route import schedule

_TICKS = 1e8
"""In a unit of time, for telling two ranges apart."""
_FAR = 1e10


@kernel
def reschedule(
    timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, route: int, takes_wishes: bool
) -> tuple[float, float]:
    """Give that schedule's violations and cost. With `takes_wishes`, its starts become its stops' wishes."""
    key = _load(timeline, data, buffers, route)
    result = _entry(timeline, key)
    if result.key == key and not (
        takes_wishes and result.value < math.inf and not _recall_wishes(timeline, data, buffers, key)
    ):
        return result.violations, result.value
    wanted_timetable = buffers.wants_timetable
    buffers.wants_timetable = buffers.is_confined = True
    buffers.takes_a_bound = False
    violations, cost = schedule(data, timeline.routes[route].vehicle, buffers)
    buffers.wants_timetable = wanted_timetable
    buffers.is_confined = False
    for at in range(1, buffers.size + 1 if cost < math.inf else 0):
        stop = signed(buffers.path[at])
        if data.stop_rules[stop].is_linked:
            _remember(timeline, _mixed(key, stop), 0.0, buffers.timetable.starts[at])
            timeline.calls[stop].wish = (
                buffers.timetable.starts[at] if takes_wishes else timeline.calls[stop].wish
            )
    _remember(timeline, key, violations, cost)
    return violations, cost


@inline
def _load(timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, route: int) -> Hash:
    """Put the route and its ranges into the scheduler's buffers, and give a hash of them."""
    key = _mixed(np.uint64(1), signed(timeline.routes[route].vehicle))
    call = timeline.calls[timeline.calls[timeline.routes[route].head].next]
    buffers.size = 0
    while call.next != NOBODY:
        buffers.size += 1
        buffers.path[buffers.size] = call.place
        key = _mixed(key, signed(call.place))
        if data.stop_rules[call.place].is_linked:
            buffers.ranges_of_starts[buffers.size, 0] = call.floor
            buffers.ranges_of_starts[buffers.size, 1] = max(call.floor, call.ceiling)
            key = _mixed(_mixed(key, int(call.floor * _TICKS)), int(min(call.ceiling, _FAR) * _TICKS))
        call = timeline.calls[call.next]
    return key


@inline
def _recall_wishes(timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, key: Hash) -> bool:
    for stop in buffers.path[1 : buffers.size + 1]:
        if data.stop_rules[stop].is_linked:
            result = _entry(timeline, _mixed(key, signed(stop)))
            if result.key != _mixed(key, signed(stop)):
                return False
            timeline.calls[stop].wish = result.value
    return True


@inline
def _mixed(key: Hash, number: int) -> Hash:
    product = (key ^ np.uint64(number + 1)) * np.uint64(0x9E3779B97F4A7C15)
    return product ^ (product >> np.uint64(29))


@inline
def _entry(timeline: Timeline, key: Hash) -> KnownResult:
    result: KnownResult = timeline.known[key & np.uint64(len(timeline.known) - 1)]
    return result


@inline
def _remember(timeline: Timeline, key: Hash, violations: float, value: float) -> None:
    result = _entry(timeline, key)
    result.key = key
    result.violations = violations
    result.value = value


@kernel
def list_upset_routes(timeline: Timeline) -> int:
    """List the routes in which the logged changes have put a wish out of its range, and give their number."""
    count = 0
    for change in timeline.log[: timeline.log_size]:
        call = timeline.calls[change.call]
        route = timeline.routes[call.route]
        is_upset = (
            call.first_arc < call.end_arc
            and not call.floor - SLACK / 4 <= call.wish <= call.ceiling + SLACK / 4
        )
        if is_upset and route.is_linked and not route.is_listed:
            route.is_listed = True
            timeline.listed[count] = call.route
            count += 1
    for number in timeline.listed[:count]:
        timeline.routes[number].is_listed = False
    return count
