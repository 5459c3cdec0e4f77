"""Exact prices of start times, from profiles that are worked out only when a change asks for them."""

import math

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import SLACK, VehicleType, terms_for
from softroute.routes.legs import leg
from softroute.routes.profiles import Timing, impossible
from softroute.routes.rules.overtime import lasting
from softroute.routes.rules.rests import least_duration
from softroute.routes.rules.rides import are_times_free
from softroute.routes.scheduler import prepare_route
from softroute.routes.timing import shortest_timing
from softroute.routes.transit import SCRATCH_ROWS, Transit, begin_ahead, begin_behind, best_origin, extend
from softroute.routes.whole_route import may_be_valid, timing_of_route
from softroute.search.evaluation.confirming import copy_path, is_confirmed
from softroute.search.solution.additions import add, begin_walk, next_step, travel_added
from softroute.search.solution.state import CURRENT, Search, is_visit, tail, vehicle_of

NO_STOP = -1
_TRIALS = 2
"""The profiles of so many visits that are not in the plan come between the scratch rows and the nodes'."""


def rows_needed(nodes: int, layers: int) -> int:
    return SCRATCH_ROWS + (_TRIALS + 2 * nodes) * layers


@kernel
def timing_with(search: Search, before: int, stop: int, time_in: float, time_out: float) -> Timing:
    """The route's best timing with `stop` after one of its nodes. With NO_STOP, as it is.

    Profiles from each end cannot see the rules that tie two times together: `max_duration`, hours and rides.
    Unless `is_exact` says so, the timing is only a lower bound. `timing_in_full` has the last word, at once
    in an exacting move.
    """
    route = search.nodes[before].route
    search.addition.count = 0
    if stop != NO_STOP:
        add(search, before, stop)
    if _is_ruled_out(search, route):
        return impossible()
    if _needs_whole_route(search, route):
        return timing_in_full(search, route)
    vehicle = vehicle_of(search, before)
    ahead = _profile_ahead(search, before)
    behind = _profile_behind(search, search.nodes[before].next)
    last = _transit(search, vehicle, before)
    if stop != NO_STOP:
        terms = terms_for(search.data, vehicle, stop)
        extend(
            search.data,
            vehicle,
            search.profiles,
            ahead,
            Transit(last.origin, terms, time_in),
            False,
            _trial(search, 0),
        )
        ahead = _trial(search, 0)
        last = Transit(terms, last.destination, time_out)
    timing = best_origin(search.data, vehicle, search.profiles, ahead, last, behind)
    return _under_all_rules(search, route, timing)


@kernel
def timing_with_addition(search: Search) -> Timing:
    """As `timing_with`, for all the visits of the addition."""
    nodes = search.nodes
    walk = begin_walk(search)
    route = nodes[walk.gap].route
    if _is_ruled_out(search, route):
        return impossible()
    if _needs_whole_route(search, route):
        return timing_in_full(search, route)
    vehicle = vehicle_of(search, walk.gap)
    ahead = _profile_ahead(search, walk.gap)
    steps = 0
    while walk.added < search.addition.count:
        onward = next_step(search, walk)
        target = _trial(search, steps % _TRIALS)
        extend(
            search.data,
            vehicle,
            search.profiles,
            ahead,
            _between(search, vehicle, walk.at, onward.at),
            False,
            target,
        )
        ahead = target
        walk = onward
        steps += 1
    after = signed(nodes[walk.gap].next)
    last = _between(search, vehicle, walk.at, after)
    timing = best_origin(search.data, vehicle, search.profiles, ahead, last, _profile_behind(search, after))
    return _under_all_rules(search, route, timing)


@inline
def _is_ruled_out(search: Search, route: int) -> bool:
    data = search.data
    if data.confirms and not is_confirmed(search, route):
        return True
    return data.has_rides and not _needs_whole_route(search, route) and not _may_keep_rides(search, route)


@kernel
def _may_keep_rides(search: Search, route: int) -> bool:
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    copy_path(search, route)
    prepare_route(search.data, vehicle, search.buffers)
    return may_be_valid(search.data, vehicle, search.buffers)


@inline
def _needs_whole_route(search: Search, route: int) -> bool:
    """A release reaches back to the start of its trip, and a chance to the departure, past any profile.

    Unpriced rides need no profile.
    """
    data = search.data
    if data.has_releases or data.has_chances or (search.move.exacting and (data.has_hours or data.has_rides)):
        return True
    return data.has_rides and are_times_free(data, data.vehicles[search.routes[route].vehicle])


@inline
def _under_all_rules(search: Search, route: int, timing: Timing) -> Timing:
    """What is known of the route with the addition, from its timing by profiles."""
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    if timing.cost < math.inf and timing.span > vehicle.max_duration + SLACK:
        timing = _beyond_the_limit(search, route, timing)
    return _within_budget(
        search, route, _with_hours(search, route, timing) if search.data.has_hours else timing
    )


@inline
def _within_budget(search: Search, route: int, timing: Timing) -> Timing:
    """No route may take the plan beyond `max_violations`."""
    record = search.routes[route]
    others = search.totals[CURRENT].violations - (record.violations if record.in_use else 0.0)
    return timing if others + timing.violations <= search.data.max_violations + SLACK else impossible()


@kernel
def _with_hours(search: Search, route: int, timing: Timing) -> Timing:
    """With its overtime, and the time of the pauses that it owes."""
    data = search.data
    vehicle = data.vehicles[search.routes[route].vehicle]
    added = travel_added(search).duration if search.addition.count else 0.0
    work = search.nodes[tail(search, route)].busy + added * data.least_pace
    for visit in search.addition.visits[: search.addition.count]:
        work += search.nodes[visit].service
    driving = (search.routes[route].driving + added) * data.least_pace
    return lasting(vehicle, timing, least_duration(data, vehicle, driving, work))


@inline
def is_exact(search: Search, route: int, timing: Timing) -> bool:
    """Whether the timing that the route was given outside an exacting move is its true one."""
    data = search.data
    vehicle = data.vehicles[search.routes[route].vehicle]
    if not data.priced or _needs_whole_route(search, route):
        return True
    if data.has_rides or timing.span > vehicle.max_duration + SLACK:
        return False
    return not data.has_hours or _is_within_hours(search, route, timing)


@kernel
def _is_within_hours(search: Search, route: int, timing: Timing) -> bool:
    """It is too short for any of those rules to bind."""
    data = search.data
    vehicle = data.vehicles[search.routes[route].vehicle]
    driving = timing.span if data.has_traffic else search.routes[route].driving
    work = timing.span if data.has_traffic or data.own_services else search.nodes[tail(search, route)].busy
    is_short = (
        timing.span <= min(vehicle.overtime_after, vehicle.owed_after) and driving <= vehicle.max_driving
    )
    return is_short and least_duration(data, vehicle, driving, work) == work


@kernel
def _beyond_the_limit(search: Search, route: int, bound: Timing) -> Timing:
    """For a route, with the addition, whose best schedule would last too long."""
    data = search.data
    vehicle = data.vehicles[search.routes[route].vehicle]
    if not data.has_penalties:
        return impossible()
    if search.move.exacting:
        return timing_in_full(search, route)
    # Without these, the labels have shown that some schedule is valid.
    if data.has_traffic or vehicle.break_count or data.own_services:
        copy_path(search, route)
        prepare_route(data, vehicle, search.buffers)
        if shortest_timing(data, vehicle, search.buffers).span > vehicle.max_duration + SLACK:
            return impossible()
    return bound


@kernel
def timing_in_full(search: Search, route: int) -> Timing:
    """Slowly, by scheduling the whole route with the addition under all its rules."""
    copy_path(search, route)
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    return _within_budget(search, route, timing_of_route(search.data, vehicle, search.buffers))


@kernel
def _profile_ahead(search: Search, wanted: int) -> int:
    """Gives its row."""
    nodes = search.nodes
    vehicle = vehicle_of(search, wanted)
    at = wanted
    while search.made_for[_ahead(search, at)] != nodes[at].prefix:
        if is_visit(search, at):
            at = nodes[at].previous
        else:
            begin_ahead(
                search.data,
                vehicle,
                search.profiles,
                _ahead(search, at),
                vehicle.opens,
                vehicle.leave_by,
                _span_rate(search, vehicle),
            )
            search.made_for[_ahead(search, at)] = nodes[at].prefix
    while at != wanted:
        after = nodes[at].next
        extend(
            search.data,
            vehicle,
            search.profiles,
            _ahead(search, at),
            _transit(search, vehicle, at),
            False,
            _ahead(search, after),
        )
        search.made_for[_ahead(search, after)] = nodes[after].prefix
        at = after
    return _ahead(search, at)


@kernel
def _profile_behind(search: Search, wanted: int) -> int:
    nodes = search.nodes
    vehicle = vehicle_of(search, wanted)
    at = wanted
    while search.made_for[_behind(search, at)] != nodes[at].suffix:
        if is_visit(search, at):
            at = nodes[at].next
        else:
            begin_behind(
                search.data,
                vehicle,
                search.profiles,
                _behind(search, at),
                vehicle.closes,
                _span_rate(search, vehicle),
            )
            search.made_for[_behind(search, at)] = nodes[at].suffix
    while at != wanted:
        before = nodes[at].previous
        extend(
            search.data,
            vehicle,
            search.profiles,
            _behind(search, at),
            _transit(search, vehicle, before),
            True,
            _behind(search, before),
        )
        search.made_for[_behind(search, before)] = nodes[before].suffix
        at = before
    return _behind(search, at)


@inline
def _trial(search: Search, number: int) -> int:
    return SCRATCH_ROWS + number * search.profiles.layers


@inline
def _ahead(search: Search, node: int) -> int:
    return _trial(search, _TRIALS + 2 * node)


@inline
def _behind(search: Search, node: int) -> int:
    return _trial(search, _TRIALS + 2 * node + 1)


@inline
def _transit(search: Search, vehicle: VehicleType, before: int) -> Transit:
    node = search.nodes[before]
    return Transit(_terms(search, vehicle, before), _terms(search, vehicle, node.next), node.duration)


@inline
def _terms(search: Search, vehicle: VehicleType, at: int) -> int:
    return terms_for(search.data, vehicle, signed(search.nodes[at].terms))


@inline
def _between(search: Search, vehicle: VehicleType, here: int, there: int) -> Transit:
    duration = leg(search.data, vehicle, search.nodes[here].place, search.nodes[there].place).duration
    return Transit(_terms(search, vehicle, here), _terms(search, vehicle, there), duration)


@inline
def _span_rate(search: Search, vehicle: VehicleType) -> float:
    """Profiles have fewer pieces if they need not tell shorter schedules from longer ones."""
    return 1.0 if vehicle.max_duration < math.inf or search.data.has_hours else 0.0
