"""Why a stop is not served, and whether any plan could serve it."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import FloatGrid, Floats
from softroute.model.plan import Reason, Unassigned
from softroute.model.runs import Tour
from softroute.routes.data import SLACK
from softroute.routes.links.needs import with_dependants, without_unmet_needs
from softroute.routes.rules.alternatives import one_of_each
from softroute.routes.scenario import Scenario
from softroute.routes.weeks.unrolling import Week

Flags = NDArray[np.bool_]

_DETAILS: dict[Reason, str] = {
    "days": "On none of the sets of days that it allows can a vehicle make all its visits.",
    "unreachable": "No legs lead from a depot to this stop and back.",
    "skills": "No vehicle has all the skills it needs.",
    "capacity": "Its load is more than any suitable vehicle can carry.",
    "time_window": "No suitable vehicle can keep its windows, release and max_ride within its working hours.",
    "route_limit": "No suitable vehicle can serve it within its limits on time, distance and energy.",
    "own_rule": "One of the job's own rules forbids a route with this stop alone.",
    "fleet": "It could be served, but this plan has no vehicle with room and time for it.",
    "skip_cost": "It is optional, and this plan is better without it.",
}
_REASONS = list(_DETAILS)
_FLEET = _REASONS.index("fleet")


def why_unserved(scenario: Scenario, stops: Sequence[int]) -> list[Unassigned]:
    """Explain why each of these is left out. In a week, any copy stands for its stop."""
    if not stops:
        return []
    passed = _tests_passed(scenario)
    if week := scenario.network.week:
        entries = [_over_all_days(scenario, week, week.copy_at(stop).original, passed) for stop in stops]
    else:
        entries = _explained(scenario, stops, passed)
    return _with_relations(scenario, stops, entries)


def _with_relations(scenario: Scenario, stops: Sequence[int], entries: list[Unassigned]) -> list[Unassigned]:
    """Give the reason `relation` to each stop that is left out only because one that it needs is."""
    index = scenario.network.index
    found = dict(zip(stops, entries, strict=True))
    own = {stop: entry.reason not in ("fleet", "skip_cost") for stop, entry in found.items()}
    for cause in sorted(
        found.keys() & index.dependants, key=lambda stop: (not found[stop].proven, not own[stop], stop)
    ):
        entry = found[cause]
        for stop in with_dependants(index, [cause]) & found.keys() if entry.reason != "relation" else ():
            is_its_fault = own[cause] or cause not in with_dependants(index, [stop])
            if is_its_fault and found[stop].reason in ("fleet", "skip_cost"):
                detail = f'It is served only if "{entry.stop}" is, which is left out.'
                found[stop] = Unassigned(
                    stop=found[stop].stop, reason="relation", proven=entry.proven, detail=detail
                )
    return list(found.values())


def _over_all_days(scenario: Scenario, week: Week, stop: int, passed: NDArray[np.intp]) -> Unassigned:
    """Give the reason that a stop has on all its days, or `days` if the good ones make no allowed set."""
    places = week.places_of[stop]
    by_day = dict(
        zip((week.copy_at(place).day for place in places), _explained(scenario, places, passed), strict=True)
    )
    name = {"stop": week.given.stops[stop].id}
    rule = week.rules[stop]
    if days := rule.choice_among(
        [day for day, each in by_day.items() if each.reason in ("fleet", "skip_cost")]
    ):
        return by_day[days[0]].model_copy(update=name)
    proven = rule.choice_among([day for day, each in by_day.items() if not each.proven]) is None
    first, *others = by_day.values()
    if all(each.reason == first.reason for each in others) and rule.choice_among(by_day):
        return first.model_copy(update=name | {"proven": proven})
    return Unassigned(**name, reason="days", proven=proven, detail=_DETAILS["days"])


def _explained(scenario: Scenario, stops: Sequence[int], passed: NDArray[np.intp]) -> list[Unassigned]:
    is_optional = scenario.data.stop_rules["is_optional"]
    entries = []
    for stop in stops:
        reason: Reason = _REASONS[passed[:, stop].max()]
        proven = reason not in ("fleet", "own_rule")
        if reason == "fleet" and not _is_served_alone(scenario, stop, passed):
            suitable = np.flatnonzero(passed[:, stop] == _FLEET).tolist()
            timely = any(scenario.can_be_driven(_alone(scenario, vehicle, stop)) for vehicle in suitable)
            reason = "route_limit" if timely else "time_window"
            detail = f"{_DETAILS[reason]} A way by other stops might, but none was found."
        else:
            reason = "skip_cost" if reason == "fleet" and is_optional[stop] else reason
            detail = _DETAILS[reason]
        entries.append(
            Unassigned(
                stop=scenario.network.index.places[stop].id, reason=reason, proven=proven, detail=detail
            )
        )
    return entries


def servable(scenario: Scenario) -> NDArray[np.uint32]:
    """The stops that are not proven impossible to serve.

    Of alternatives it has the first such, and in a week one set of days.
    """
    stops = scenario.network.stops
    possible = np.compress(_tests_passed(scenario).max(axis=0)[stops] == _FLEET, stops)
    network = scenario.network
    if network.index.links:
        possible = np.array(without_unmet_needs(network.index, possible.tolist()), np.uint32)
    if not network.index.alternatives:
        return possible
    listed = network.week.on_simple_days(possible.tolist()) if network.week else possible.tolist()
    return np.array(one_of_each(network, listed), np.uint32)


def suitable_types(scenario: Scenario) -> Flags:
    """Say, by vehicle type and place, whether that type is not proven unable to serve the stop there."""
    return np.asarray(_tests_passed(scenario) == _FLEET)


def required(scenario: Scenario, stops: Iterable[int]) -> list[int]:
    """Pick the stops that are not optional."""
    is_optional = scenario.data.stop_rules["is_optional"]
    return [stop for stop in stops if not is_optional[stop]]


def priority_left_out(scenario: Scenario, wanted: NDArray[np.uint32], tours: Iterable[Tour]) -> float:
    """The summed priority of the stops among `wanted` that `tours` do not serve."""
    left = scenario.network.index.left_out(wanted.tolist(), (stop for tour in tours for stop in tour.stops))
    return math.fsum(scenario.data.places["priority"][left])


def serves_all(scenario: Scenario, wanted: NDArray[np.uint32], tours: Iterable[Tour]) -> bool:
    """Whether the tours serve every wanted stop that is not optional, or an alternative to it."""
    served = (stop for tour in tours for stop in tour.stops)
    return not required(scenario, scenario.network.index.left_out(wanted.tolist(), served))


def surely_servable(scenario: Scenario) -> list[int]:
    """The stops that some vehicle can serve on a route of their own, or of their shipment's."""
    passed = _tests_passed(scenario)
    alone = [stop for stop in scenario.network.stops.tolist() if _is_served_alone(scenario, stop, passed)]
    alone = without_unmet_needs(scenario.network.index, alone)
    week = scenario.network.week
    return week.on_simple_days(alone) if week else alone


def _alone(scenario: Scenario, vehicle: int, stop: int) -> Tour:
    index = scenario.network.index
    return Tour(
        vehicle, list(dict.fromkeys([index.pickups.get(stop, stop), index.deliveries.get(stop, stop)]))
    )


def _is_served_alone(scenario: Scenario, stop: int, passed: NDArray[np.intp]) -> bool:
    network = scenario.network
    data = scenario.data
    # Without these, or waiting that cannot be avoided, the tests that it passed were no estimates.
    has_own_times = (
        data.own_legs or data.own_services or data.has_hours or data.marks[stop] & ~data.order_marks
    )
    are_exact = not (network.has_short_cuts or has_own_times or data.has_breaks or data.has_traffic)
    for vehicle in np.flatnonzero(passed[:, stop] == _FLEET).tolist():
        kind = data.vehicles[vehicle]
        tour = _alone(scenario, vehicle, stop)
        if are_exact and kind.leave_by == kind.closes and len(tour.stops) == 1:
            return True
        if scenario.distance(tour) <= kind.max_distance + SLACK and scenario.has_schedule(tour):
            return True
    return False


def _tests_passed(scenario: Scenario) -> NDArray[np.intp]:
    """Count, by vehicle type and place, how many of the reasons in their order may not apply.

    Each test is optimistic, so a stop that fails it cannot be served by that type on any route.
    """
    data = scenario.data
    network = scenario.network
    pickups = list(network.index.deliveries)
    deliveries = list(network.index.deliveries.values())
    peaks = _peak_loads(scenario, pickups, deliveries)
    passed = np.zeros((len(data.vehicles), len(peaks)), dtype=np.intp)
    allowed = np.array([network.visits.allowed(reason) for reason in _REASONS[:_FLEET]])
    for number, kind in enumerate(data.vehicles):
        there = network.paths(number, int(kind.start), inward=False).least * network.least_pace
        back = network.paths(number, int(kind.end), inward=True).least * network.least_pace
        services = network.visits.services[network.visits.row_of(number)]
        timely, in_limits = _time_tests(scenario, number, there, back + services)
        for may_serve in filter(None, (rule.may_serve for rule in scenario.route_rules)):
            timely &= may_serve(number)
        for is_within_limits in filter(None, (rule.is_within_limits for rule in scenario.route_rules)):
            in_limits &= is_within_limits(number)
        if not network.has_short_cuts:  # The quickest ways would include services.
            in_limits &= there + back <= kind.max_driving + SLACK
        if np.isfinite(kind.max_distance):
            out = network.paths(number, int(kind.start), inward=False, by="distance").least
            home = network.paths(number, int(kind.end), inward=True, by="distance").least
            in_limits &= out + home <= kind.max_distance + SLACK
        in_limits[pickups] &= kind.max_stops > 1
        fits = (peaks <= np.append(kind.capacity, data.capacities[number]) + SLACK).all(axis=1)
        is_reached = np.isfinite(there + back)
        own = scenario.allowed_alone(number)
        anyway = np.ones_like(fits)
        tests = allowed[:, number] & [anyway, is_reached, anyway, fits, timely, in_limits, own]
        passed[number] = np.cumprod(tests if kind.count else tests[:2], axis=0).sum(axis=0)
    passed[:, pickups] = passed[:, deliveries] = np.minimum(passed[:, pickups], passed[:, deliveries])
    return passed


def _peak_loads(scenario: Scenario, pickups: list[int], deliveries: list[int]) -> FloatGrid:
    """Give, by place and kind, the most on board if that stop is served alone.

    A shipment's is at its pickup.
    """
    demand, pickup, shipped = (scenario.data.cargo[field] for field in ("demand", "pickup", "shipped"))
    peaks = np.maximum(demand, pickup)
    peaks[pickups] = np.maximum.reduce(
        [
            demand[pickups] + demand[deliveries],
            pickup[pickups] + shipped[pickups] + demand[deliveries],
            pickup[pickups] + pickup[deliveries],
        ]
    )
    return np.asarray(peaks)


def _time_tests(scenario: Scenario, vehicle: int, there: Floats, back: Floats) -> tuple[Flags, Flags]:
    """Say, by place, whether some window may be kept, and whether that may be within `max_duration`."""
    data = scenario.data
    network = scenario.network
    kind = data.vehicles[vehicle]
    places = data.places[: len(there)]
    arrival = np.maximum(kind.opens + there, places["opens"])
    for pickup, delivery in network.index.deliveries.items():
        leg = None if network.has_short_cuts else network.index.leg(vehicle, pickup, delivery)
        free = arrival[pickup] + places[pickup].service
        arrival[delivery] = max(arrival[delivery], free + (leg.driving * network.least_pace if leg else 0))
    owner = np.repeat(np.arange(len(places)), places["end_window"] - places["first_window"])
    earliest = np.maximum(data.windows["opens"], arrival[owner])
    closes = np.minimum(data.windows["closes"], places["closes"][owner])
    in_time = earliest <= np.minimum(closes, kind.closes - back[owner]) + SLACK
    shortest = np.maximum(there[owner], earliest - kind.leave_by) + back[owner]
    in_limit = in_time & (shortest <= kind.max_duration + SLACK)
    timely = (np.bincount(owner, in_time, len(places)) > 0) & (kind.opens <= kind.leave_by)
    return timely, np.bincount(owner, in_limit, len(places)) > 0
