"""Exact prices of start times, from the profiles on both sides of a change."""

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
from softroute.routes.transit import Transit, best_origin, extend
from softroute.routes.whole_route import may_be_valid, timing_of_route
from softroute.search.evaluation.confirming import copy_path, is_confirmed
from softroute.search.evaluation.node_profiles import (
    TRIALS,
    profile_ahead,
    profile_behind,
    terms_at,
    transit_after,
    trial_row,
)
from softroute.search.solution.additions import add, begin_walk, next_step, travel_added
from softroute.search.solution.state import CURRENT, Search, tail, vehicle_of

NO_STOP = -1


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
    ahead = profile_ahead(search, before)
    behind = profile_behind(search, search.nodes[before].next)
    last = transit_after(search, vehicle, before)
    if stop != NO_STOP:
        terms = terms_for(search.data, vehicle, stop)
        extend(
            search.data,
            vehicle,
            search.profiles,
            ahead,
            Transit(last.origin, terms, time_in),
            False,
            trial_row(search, 0),
        )
        ahead = trial_row(search, 0)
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
    ahead = profile_ahead(search, walk.gap)
    steps = 0
    while walk.added < search.addition.count:
        onward = next_step(search, walk)
        target = trial_row(search, steps % TRIALS)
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
    timing = best_origin(search.data, vehicle, search.profiles, ahead, last, profile_behind(search, after))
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


@inline
def _between(search: Search, vehicle: VehicleType, here: int, there: int) -> Transit:
    duration = leg(search.data, vehicle, search.nodes[here].place, search.nodes[there].place).duration
    return Transit(terms_at(search, vehicle, here), terms_at(search, vehicle, there), duration)
