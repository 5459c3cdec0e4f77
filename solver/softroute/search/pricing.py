"""Exact prices of start times, from profiles that are worked out only when a change asks for them."""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import SLACK, VehicleType
from softroute.routes.profiles import Timing, impossible
from softroute.routes.scheduler import best_timing
from softroute.routes.transit import SCRATCH_ROWS, Transit, begin_ahead, begin_behind, best_origin, extend
from softroute.search.state import Search, head, is_stop

NO_STOP = -1
_TRIAL = SCRATCH_ROWS
FIRST_NODE_ROW = _TRIAL + 1


@kernel
def timing_with(search: Search, before: int, stop: int, time_in: float, time_out: float) -> Timing:
    """The route's best timing with `stop` after one of its nodes. With NO_STOP, as it is.

    Profiles from each end cannot see `max_duration`, which ties the ends together. If the timing's span is
    longer than that, it is only a lower bound. `timing_in_full` has the last word, at once in an exacting
    move.
    """
    node = search.nodes[before]
    vehicle = _vehicle(search, before)
    ahead = _profile_ahead(search, before)
    behind = _profile_behind(search, node.next)
    last = Transit(signed(node.place), signed(node.next_place), node.duration)
    if stop != NO_STOP:
        extend(search.data, search.profiles, ahead, Transit(last.origin, stop, time_in), False, _TRIAL)
        ahead = _TRIAL
        last = Transit(stop, last.destination, time_out)
    timing = best_origin(search.data, search.profiles, ahead, last, behind)
    if timing.cost == math.inf or timing.span <= vehicle.max_duration + SLACK:
        return timing
    if not search.data.has_penalties:
        return impossible()
    return timing_in_full(search, before, stop) if search.move.exacting else timing


@kernel
def timing_in_full(search: Search, before: int, stop: int) -> Timing:
    """As `timing_with`, but slowly, by scheduling the whole route under all its rules."""
    buffers = search.buffers
    at = head(search, search.nodes[before].route)
    buffers.size = 0
    while True:
        if at == before and stop != NO_STOP:
            buffers.size += 1
            buffers.path[buffers.size] = stop
        at = search.nodes[at].next
        if not is_stop(search, at):
            return best_timing(search.data, _vehicle(search, before), buffers)
        buffers.size += 1
        buffers.path[buffers.size] = search.nodes[at].place


@inline
def _profile_ahead(search: Search, wanted: int) -> int:
    """Gives its row."""
    nodes = search.nodes
    at = wanted
    while search.made_for[_ahead(at)] != nodes[at].prefix:
        if is_stop(search, at):
            at = nodes[at].previous
        else:
            vehicle = _vehicle(search, at)
            begin_ahead(
                vehicle, search.profiles, _ahead(at), vehicle.opens, vehicle.leave_by, _span_rate(vehicle)
            )
            search.made_for[_ahead(at)] = nodes[at].prefix
    while at != wanted:
        after = nodes[at].next
        extend(search.data, search.profiles, _ahead(at), _transit(search, at), False, _ahead(after))
        search.made_for[_ahead(after)] = nodes[after].prefix
        at = after
    return _ahead(at)


@inline
def _profile_behind(search: Search, wanted: int) -> int:
    nodes = search.nodes
    at = wanted
    while search.made_for[_behind(at)] != nodes[at].suffix:
        if is_stop(search, at):
            at = nodes[at].next
        else:
            vehicle = _vehicle(search, at)
            begin_behind(vehicle, search.profiles, _behind(at), vehicle.closes, _span_rate(vehicle))
            search.made_for[_behind(at)] = nodes[at].suffix
    while at != wanted:
        before = nodes[at].previous
        extend(search.data, search.profiles, _behind(at), _transit(search, before), True, _behind(before))
        search.made_for[_behind(before)] = nodes[before].suffix
        at = before
    return _behind(at)


@inline
def _ahead(node: int) -> int:
    return FIRST_NODE_ROW + 2 * node


@inline
def _behind(node: int) -> int:
    return _ahead(node) + 1


@inline
def _transit(search: Search, before: int) -> Transit:
    node = search.nodes[before]
    return Transit(signed(node.place), signed(node.next_place), node.duration)


@inline
def _vehicle(search: Search, node: int) -> VehicleType:
    return search.data.vehicles[search.routes[search.nodes[node].route].vehicle]


@inline
def _span_rate(vehicle: VehicleType) -> float:
    """Profiles have fewer pieces if they need not tell shorter schedules from longer ones."""
    return 1.0 if vehicle.max_duration < math.inf else 0.0
