"""A lower bound on the fleet that always holds."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import Floats
from softroute.model.base import TOLERANCE
from softroute.routes.checking.reasons import required, surely_servable
from softroute.routes.data import HORIZON
from softroute.routes.scenario import Scenario

_MOST_STOPS_IN_PAIRS = 400
"""How many stops, those with the narrowest windows, are tested in pairs."""
_MOST_STOPS_FOR_ALL_PATHS = 300
_MOST_STOPS_FOR_A_CLIQUE = 20_000
_CLIQUE_STARTS = 30


def proven_min_vehicles(scenario: Scenario, *, all_served: bool = False) -> int:
    """No plan serves all the stops that can and must be served with fewer vehicles than this."""
    if scenario.network.index.states:
        return len(scenario.rules.locked)
    if scenario.network.week:
        return _drivers_needed(scenario, required(scenario, surely_servable(scenario)))
    possible = scenario.network.stops.tolist() if all_served else surely_servable(scenario)
    alternatives = scenario.network.index.alternatives
    is_linked = scenario.data.stop_rules["is_linked"]  # To be served alone says little of such a stop.
    stops = [
        s for s in required(scenario, possible) if s not in alternatives and (all_served or not is_linked[s])
    ]
    is_worth_it = 0 < len(stops) <= _MOST_STOPS_FOR_A_CLIQUE
    apart = _largest_clique(_conflicts(scenario, np.array(stops))) if is_worth_it else 0
    return max(vehicles_needed(scenario, stops), apart)


def _drivers_needed(scenario: Scenario, visits: Sequence[int]) -> int:
    """Count the drivers that the loads of a week need, if each visit were made on its lightest day."""
    data = scenario.data
    loads = np.zeros(data.cargo.shape[1])
    for visit in visits:
        loads += data.cargo["demand"][scenario.network.index.alternatives[visit]].min(axis=0)
    days = np.minimum((data.week.vehicles < len(data.vehicles)).sum(axis=1), data.week.terms["max_days"])
    a_week = data.vehicles["max_trips"] * np.maximum(days[data.week.working_days["kind"]], 1)
    holds = (np.column_stack([data.vehicles["capacity"], data.capacities]).T + TOLERANCE) * a_week
    return max(math.ceil((loads / holds.max(axis=1)).max() - TOLERANCE), 1) if visits else 0


def vehicles_needed(scenario: Scenario, served: Sequence[int]) -> int:
    """Count the vehicles that the locks need, or the loads and the work of these stops."""
    locks = len(scenario.rules.locked)
    if not served:
        return locks
    stops = np.array(served)
    data = scenario.data
    kinds = data.vehicles
    holds = np.column_stack([kinds["capacity"], data.capacities]).T * kinds["max_trips"]
    needs = [
        *zip(data.cargo["demand"][stops].T, holds, strict=True),
        *zip(data.cargo["pickup"][stops].T, holds, strict=True),
        (np.ones(len(stops)), kinds["max_stops"].astype(float)),
        (_least_work(scenario, stops), np.minimum(kinds["closes"] - kinds["opens"], kinds["max_duration"])),
    ]
    by_amount = max(_vehicles_to_hold(amounts, sizes, kinds["count"]) for amounts, sizes in needs)
    return max(locks, by_amount)


def _vehicles_to_hold(amounts: Floats, sizes: Floats, counts: NDArray[np.intp]) -> int:
    """The largest vehicles first, and more of the very largest if the fleet is too small."""
    left = math.fsum(amounts) - TOLERANCE * len(amounts)
    used = 0
    largest = sizes[counts > 0].max() + TOLERANCE
    for size, count in (
        *sorted(zip(sizes + TOLERANCE, counts, strict=True), reverse=True),
        (largest, len(amounts)),
    ):
        if left > 0 and size > 0 and count:
            taken = min(int(count), max(1, math.ceil(left / size)))
            used = used + taken
            left = left - taken * size
    return max(used, 1)


def _least_work(scenario: Scenario, stops: NDArray[np.intp]) -> Floats:
    """Give the least time that each stop takes: its service, and the quickest leg into it."""
    network = scenario.network
    kinds = scenario.data.vehicles
    is_limited = np.minimum(kinds["closes"], kinds["max_duration"]).max() < HORIZON
    if network.is_lean or not is_limited:
        return network.service[stops]
    legs = (np.delete(network.least_durations(stop, inward=True)[:-1], stop).min() for stop in stops.tolist())
    return np.asarray(network.service[stops] + list(legs))


def _conflicts(scenario: Scenario, stops: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which pairs of stops can share no route, by time or by load."""
    data = scenario.data
    widths = data.places["closes"][stops] - data.places["opens"][stops]
    stops = stops[np.argsort(widths, kind="stable")[:_MOST_STOPS_IN_PAIRS]]
    opens, closes, service, demand = (data.places[f][stops] for f in ("opens", "closes", "service", "demand"))
    too_late = (opens + service)[:, None] + _least_travel(scenario, stops) > closes + 10 * TOLERANCE
    capacity = math.inf if data.has_reloads else data.vehicles["capacity"].max()
    too_heavy = demand[:, None] + demand > capacity + TOLERANCE
    return np.asarray(((too_late & too_late.T) | too_heavy) & ~np.eye(len(stops), dtype=bool))


def _least_travel(scenario: Scenario, stops: NDArray[np.intp]) -> Floats:
    """A lower bound on the time between each two of `stops`, by whatever way."""
    network = scenario.network
    if network.has_short_cuts and len(network.stops) <= _MOST_STOPS_FOR_ALL_PATHS:
        least = np.array(
            [network.least_durations(place, inward=False) for place in range(network.anywhere + 1)]
        )
        for via in network.waypoints:
            np.minimum(least, least[:, via, None] + network.service[via] + least[via], out=least)
        return np.asarray(least[np.ix_(stops, stops)])
    direct = np.array([network.least_durations(stop, inward=False)[stops] for stop in stops.tolist()])
    return np.minimum(direct, network.service[network.waypoints].min()) if network.has_short_cuts else direct


def _largest_clique(conflicts: NDArray[np.bool_]) -> int:
    """Grown greedily, from each of the stops with the most conflicts."""
    degree = conflicts.sum(axis=1)
    largest = 1
    for first in np.argsort(-degree, kind="stable")[:_CLIQUE_STARTS]:
        size = 1
        candidates = conflicts[first].copy()
        while candidates.any():
            size = size + 1
            candidates = candidates & conflicts[np.argmax(np.where(candidates, degree, -1))]
        largest = max(largest, size)
    return largest
