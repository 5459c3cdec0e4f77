"""Why a stop is not served, and whether any plan could serve it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from softroute.model.plan import Reason, Unassigned
from softroute.model.runs import Tour
from softroute.routes.data import SLACK
from softroute.routes.scenario import Scenario

_DETAILS: dict[Reason, str] = {
    "unreachable": "No legs lead from a depot to this stop and back.",
    "skills": "No vehicle has all the skills it needs.",
    "capacity": "Its demand is more than any suitable vehicle can carry.",
    "time_window": "No suitable vehicle can keep its windows within the depot's hours and the shift.",
    "route_limit": "No suitable vehicle can serve it within max_duration and max_distance.",
    "fleet": "It could be served, but this plan has no vehicle with room and time for it.",
}
_REASONS = list(_DETAILS)
_FLEET = _REASONS.index("fleet")


def why_unserved(scenario: Scenario, stops: Sequence[int]) -> list[Unassigned]:
    if not stops:
        return []
    passed = _tests_passed(scenario)
    entries = []
    for stop in stops:
        reason = _REASONS[passed[:, stop].max()]
        proven = reason != "fleet"
        if not proven and not served_alone(scenario, stop, passed):
            timely = any(
                scenario.schedule(Tour(int(v), [stop])) for v in np.flatnonzero(passed[:, stop] == _FLEET)
            )
            reason = "route_limit" if timely else "time_window"
        detail = _DETAILS[reason]
        if not proven and reason != "fleet":
            detail += " A way by other stops might, but none was found."
        entries.append(
            Unassigned(
                stop=scenario.network.index.places[stop].id, reason=reason, proven=proven, detail=detail
            )
        )
    return entries


def servable(scenario: Scenario) -> NDArray[np.uint32]:
    """The stops that are not proven impossible to serve."""
    stops = scenario.network.stops
    return np.compress(_tests_passed(scenario).max(axis=0)[stops] == _FLEET, stops)


def surely_servable(scenario: Scenario) -> list[int]:
    """The stops that some vehicle can serve on a route of their own."""
    passed = _tests_passed(scenario)
    return [stop for stop in scenario.network.stops.tolist() if served_alone(scenario, stop, passed)]


def served_alone(scenario: Scenario, stop: int, passed: NDArray[np.intp]) -> bool:
    index = scenario.network.index
    for vehicle in np.flatnonzero(passed[:, stop] == _FLEET).tolist():
        duty = index.duties[vehicle]
        kind = scenario.data.vehicles[vehicle]
        there = index.leg(duty.start, stop)
        back = index.leg(stop, duty.end)
        if there and back and there[0] + back[0] <= kind.max_distance + SLACK:
            # Without short cuts or waiting that cannot be avoided, the passed were no estimate.
            exact = not scenario.network.has_short_cuts and kind.leave_by == kind.closes
            if exact or scenario.schedule(Tour(vehicle, [stop])):
                return True
    return False


def _tests_passed(scenario: Scenario) -> NDArray[np.intp]:
    """By vehicle type and place: how many of the reasons, in their order, may not apply.

    Each test is optimistic, so a stop that fails it cannot be served by that type on any route.
    """
    data = scenario.data
    network = scenario.network
    places = data.places
    windows = data.windows
    owner = np.repeat(np.arange(len(places)), places["end_window"] - places["first_window"])
    passed = np.zeros((len(data.vehicles), len(places)), dtype=np.intp)
    for number, kind in enumerate(data.vehicles):
        there = network.paths(int(kind.start), inward=False).least
        back = network.paths(int(kind.end), inward=True).least + network.service
        earliest = np.maximum(windows["opens"], kind.opens + there[owner])
        in_time = earliest <= np.minimum(windows["closes"], kind.closes - back[owner]) + SLACK
        shortest = np.maximum(there[owner], earliest - kind.leave_by) + back[owner]
        in_limits = np.bincount(owner, in_time & (shortest <= kind.max_duration + SLACK), len(places)) > 0
        if np.isfinite(kind.max_distance):
            out = network.paths(int(kind.start), inward=False, by="distance").least
            home = network.paths(int(kind.end), inward=True, by="distance").least
            in_limits &= out + home <= kind.max_distance + SLACK
        fits = (places["demand"] <= kind.capacity + SLACK) & (
            data.demands <= data.capacities[number] + SLACK
        ).all(axis=1)
        timely = (np.bincount(owner, in_time, len(places)) > 0) & (kind.opens <= kind.leave_by)
        tests = [np.isfinite(there + back), data.qualified[number], fits, timely, in_limits]
        passed[number] = np.cumprod(tests, axis=0).sum(axis=0) if kind.count else tests[0]
    return passed
