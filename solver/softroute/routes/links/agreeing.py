"""Choosing the starts of all linked stops, so that every route has a schedule and all together cost little.

The stops are pinned one after another. Each gets the start that costs least in all the routes that it bears
on, given that the stops still to come may start anywhere in their ranges. The result depends on the routes
alone, and not on their order. So a plan that the search has found valid is valid again when it is written up.
"""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import SLACK, ProblemData
from softroute.routes.links.ranges import find_ceilings, find_floors, keep_changes, pin, undo_changes
from softroute.routes.links.rescheduling import list_upset_routes, reschedule
from softroute.routes.links.timeline import NO_ROUTE, Timeline, arcs_of, gaps_of, is_tied
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.scheduling.cost_functions import Timing, better, impossible

_STEP = 1e-3
"""Over which the slope of a cost is measured."""
_MOST_CUTS = 3


@entry_if(lambda data: data.has_links)
def agree_on_starts(timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, is_hasty: bool) -> bool:
    """Pin the stops of a timeline that has just been filled in, and price its linked routes.

    If it `is_hasty`, a stop starts at its floor wherever that is valid. That may work where the cheapest
    starts leave a later stop with none.
    """
    if not (find_floors(timeline, data) and find_ceilings(timeline, data)):
        return False
    for stop in timeline.linked:
        route = timeline.routes[timeline.calls[stop].route]
        if _has_ties(timeline, signed(stop)) and not route.is_linked:
            route.is_linked = True
            timeline.blamed = signed(stop)
            route.violations, route.cost = reschedule(
                timeline, data, buffers, timeline.calls[stop].route, True
            )
            if route.cost == math.inf:
                return False
    for stop in timeline.linked:
        if _has_ties(timeline, signed(stop)) and not _settle(timeline, data, buffers, signed(stop), is_hasty):
            timeline.blamed = signed(stop)
            return False
    return True


@inline
def _has_ties(timeline: Timeline, stop: int) -> bool:
    has_ties = False
    for row in arcs_of(timeline, stop):
        arc = timeline.arcs[row]
        has_ties |= is_tied(timeline, arc)
    return has_ties and timeline.calls[stop].route != NO_ROUTE


@inline
def _settle(
    timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, stop: int, is_hasty: bool
) -> bool:
    call = timeline.calls[stop]
    best = _rise_at(timeline, data, buffers, stop, call.floor if is_hasty else call.wish)
    if best.cost == math.inf or (not is_hasty and (best.violations > 0 or best.cost > SLACK)):
        best = _best_start(timeline, data, buffers, stop, best)
    if best.cost == math.inf:
        return False
    pin(timeline, data, stop, best.start)
    for number in timeline.listed[: list_upset_routes(timeline)]:
        route = timeline.routes[number]
        route.violations, route.cost = reschedule(timeline, data, buffers, number, True)
    keep_changes(timeline)
    return True


@kernel
def _best_start(
    timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, stop: int, best: Timing
) -> Timing:
    """Try what each of a stop's partners wishes for, the ends of its window, and the starts in between."""
    call = timeline.calls[stop]
    earliest = latest = call.wish
    for row in arcs_of(timeline, stop):
        arc = timeline.arcs[row]
        if is_tied(timeline, arc):
            least, most = gaps_of(timeline, call, arc)
            wish = timeline.calls[arc.other].wish
            earliest = min(earliest, wish - least)
            latest = max(latest, wish - most)
    place = data.places[call.row]
    for start in (
        call.floor,
        earliest,
        latest,
        min(max(place.ready, earliest), latest),
        max(min(place.due, latest), earliest),
    ):
        best = _better_of(best, _rise_at(timeline, data, buffers, stop, start))
    if best.cost == math.inf:
        return _first_valid(timeline, data, buffers, stop, latest)
    return _lowest_between(
        timeline, data, buffers, stop, call.floor if earliest == latest else earliest, latest, best
    )


@inline
def _first_valid(
    timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, stop: int, latest: float
) -> Timing:
    """Look for any valid start, where a break or the like rules out all that are wished for."""
    call = timeline.calls[stop]
    span = min(call.ceiling, 2 * latest - call.floor + data.places[call.row].service) - call.floor
    for eighth in range(1, 9):
        found = _rise_at(timeline, data, buffers, stop, call.floor + span * eighth / 8)
        if found.cost < math.inf:
            return found
    return impossible()


@inline
def _lowest_between(
    timeline: Timeline,
    data: ProblemData,
    buffers: ScheduleBuffers,
    stop: int,
    lo: float,
    hi: float,
    best: Timing,
) -> Timing:
    """Look for the bottom of the valley between two starts, where the lines of its two sides meet."""
    lo = max(lo, timeline.calls[stop].floor)
    hi = min(hi, timeline.calls[stop].ceiling)
    if hi - lo < 4 * _STEP:
        return best
    left, falling = _cost_and_slope(timeline, data, buffers, stop, lo, _STEP)
    right, rising = _cost_and_slope(timeline, data, buffers, stop, hi, -_STEP)
    for _ in range(_MOST_CUTS):
        if not -math.inf < falling < -SLACK < SLACK < rising < math.inf:
            break
        middle = round((right - left + falling * lo - rising * hi) / (falling - rising), 6)
        if not lo < middle < hi:
            break
        best = _better_of(best, _rise_at(timeline, data, buffers, stop, middle))
        cost, slope = _cost_and_slope(timeline, data, buffers, stop, middle, _STEP)
        if slope < 0:
            lo = middle
            left = cost
            falling = slope
        else:
            hi = middle
            right = cost
            rising = slope
    return best


@kernel
def _cost_and_slope(
    timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, stop: int, start: float, step: float
) -> tuple[float, float]:
    cost = _rise_at(timeline, data, buffers, stop, start).cost
    return cost, (_rise_at(timeline, data, buffers, stop, start + step).cost - cost) / step


@inline
def _better_of(one: Timing, other: Timing) -> Timing:
    return other if better(other, one) else one


@kernel
def _rise_at(
    timeline: Timeline, data: ProblemData, buffers: ScheduleBuffers, stop: int, start: float
) -> Timing:
    """Give what it would add to all routes if a stop started at this time, or the nearest in its range."""
    call = timeline.calls[stop]
    start = max(min(start, call.ceiling), call.floor)
    violations = cost = 0.0 if pin(timeline, data, stop, start) else math.inf
    for number in timeline.listed[: list_upset_routes(timeline)]:
        if cost < math.inf:
            found = reschedule(timeline, data, buffers, number, False)
            violations += found[0] - timeline.routes[number].violations
            cost += found[1] - timeline.routes[number].cost
    undo_changes(timeline)
    return Timing(violations, cost, 0.0, start) if cost < math.inf else impossible()
