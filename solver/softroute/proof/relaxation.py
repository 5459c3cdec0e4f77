"""A simpler problem that allows every valid route, and prices none above its true cost.

A bound for this problem is therefore one for the real problem. It keeps legs, skills, the outer edges of the
windows, the least rates of the penalties, and the one limit on a route that binds most. Every other rule only
forbids routes or adds to their cost, so it can be passed over.

Stops are numbered from 0 here. One more number, the last, stands for the vehicle's depots.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softroute.compiling import Cube, FloatGrid, Floats, Table, table
from softroute.model.base import TOLERANCE
from softroute.routes.checking.reasons import suitable_types
from softroute.routes.data import HORIZON
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network

MOST_STOPS = 400
_MOST_ARCS = 4_000_000
_LEEWAY = 10 * TOLERANCE
"""Plans keep their rules within a tolerance, so every window and limit is this much wider here."""


class Arc:
    """The way from the start of one visit to the arrival at the next."""

    cost: float
    """It is infinite if the vehicle type cannot go this way."""
    time: float
    use: float
    """Of the limit that is kept, which may be on load, time, distance or stops."""


class Hours:
    """A visit may start from `opens` to `closes`, and pays nothing from `ready` to `due`."""

    opens: float
    ready: float
    due: float
    closes: float
    late_rate: float


class _Legs(NamedTuple):
    """What one vehicle type takes between each two places."""

    cost: FloatGrid
    time: FloatGrid
    distance: FloatGrid


class _Limit(NamedTuple):
    """A limit on a route: what each arc uses of it, and how much there is, by vehicle type."""

    uses: FloatGrid
    most: Floats

    @property
    def routes_needed(self) -> float:
        least_uses = self.uses[:, :, :-1].min(axis=(0, 1))
        return float(least_uses[np.isfinite(least_uses)].sum() / (self.most.max() + _LEEWAY))


def why_no_bound(network: Network) -> str | None:
    """Say why this problem gets no bounds, or give None if it does."""
    stops = len(network.stops)
    if network.week:
        return "Bounds are worked out for problems of one day."
    if stops > MOST_STOPS:
        return f"Bounds are worked out for up to {MOST_STOPS} stops, and this problem has {stops:,}."
    if network.index.states:
        return "Bounds are not worked out for a problem with vehicles under way."
    if network.needs_spare_rows or any(duty.tips for duty in network.index.duties):
        return "Bounds are not worked out with batteries, end_empty, all_or_none, at_once or after."
    if network.engines:
        return "Bounds need travel that is known whole, and these roads are looked up in parts."
    if len(network.problem.vehicles) * stops**2 > _MOST_ARCS:
        return f"With {stops} stops, bounds are worked out for up to {_MOST_ARCS // stops**2} vehicle types."
    return None


class Relaxation:
    """The simpler problem whose optimum is a bound. If it `counts_routes`, only routes cost, 1 each."""

    def __init__(self, scenario: Scenario, *, counts_routes: bool) -> None:
        data = scenario.data
        self.stop_count = len(scenario.network.stops)
        legs = [_legs_of(scenario, vehicle) for vehicle in range(len(data.vehicles))]
        self.hours = _hours_of(scenario)
        self.shifts = np.column_stack([data.vehicles["opens"], data.vehicles["closes"] + _LEEWAY])
        self.early_rate = 0.0 if counts_routes else _least_rate(scenario)
        """No route can be brought forward by a unit of time for less than this, once it has to pay."""
        self.arcs: Cube[Arc] = table(Arc, len(legs), self.stop_count + 1, self.stop_count + 1)
        times = np.array([each.time for each in legs])
        self.arcs["time"] = times if data.has_times else 0
        self.arcs["cost"] = np.where(self._are_usable(scenario, times), [each.cost for each in legs], np.inf)
        self.nearest = np.argsort(self._separations(times), axis=1, kind="stable")[:, :-1]
        """By stop: all the others, the nearest first."""
        if counts_routes:
            self.hours["late_rate"] = 0
            self.arcs["cost"][np.isfinite(self.arcs["cost"])] = 0
        self.arcs["cost"][:, -1] += 1 if counts_routes else data.vehicles["fixed_cost"][:, None]
        latest = min(self.hours["closes"].max(), self.shifts[:, 1].max())
        self.runs_out_of_time = bool(data.has_times and latest < HORIZON / 2)
        """Time alone keeps a route from going round for ever."""
        limits = (each for each in _limits(scenario, legs) if self.runs_out_of_time or _always_grows(each))
        limit = max(limits, key=lambda each: each.routes_needed)
        self.arcs["use"] = limit.uses
        self.limits = limit.most + _LEEWAY

    def _are_usable(self, scenario: Scenario, times: FloatGrid) -> FloatGrid:
        suitable = np.ones((len(times), self.stop_count + 1), bool)
        suitable[:, :-1] = suitable_types(scenario)[:, scenario.network.stops]
        usable = suitable[:, :, None] & suitable[:, None, :] & np.isfinite(times)
        usable[:, :-1, :-1] &= (
            self.hours["opens"][:, None] + self.arcs["time"][:, :-1, :-1] <= self.hours["closes"]
        )
        return np.asarray(usable & ~np.eye(self.stop_count + 1, dtype=bool))

    def _separations(self, times: FloatGrid) -> FloatGrid:
        """Give the time of a round trip between each two stops, with each stop the furthest from itself."""
        one_way = np.minimum(times[:, :-1, :-1].min(axis=0), HORIZON)
        return np.where(np.eye(self.stop_count, dtype=bool), np.inf, one_way + one_way.T)


def _legs_of(scenario: Scenario, vehicle: int) -> _Legs:
    """Lay out one vehicle type's legs. Between two stops, the way by a reload counts where it is better."""
    network = scenario.network
    kind = scenario.data.vehicles[vehicle]
    visits = network.visits
    row = visits.row_of(vehicle)
    cells = np.array([network.legs(vehicle, place, inward=False) for place in range(network.anywhere)])
    is_forbidden = np.isinf(cells["duration"])
    driving = np.where(is_forbidden, 0, cells["duration"])
    time = (driving + (driving > 0) * visits.setups[row]) * network.least_pace
    time[network.stops] += visits.services[row, network.stops, None]
    cost = kind.distance_cost * cells["distance"] + kind.driving_cost * driving + kind.duration_cost * time
    cost += visits.costs[row] + (driving > 0) * visits.setup_costs[row]
    chosen = np.ix_([*network.stops, kind.start], [*network.stops, kind.end])
    depots = network.index.duties[vehicle].reload_depots if kind.max_trips > 1 else ()

    def least(direct: FloatGrid) -> FloatGrid:
        allowed = np.where(is_forbidden, np.inf, direct)
        ways = [allowed, *(allowed[:, depot, None] + allowed[depot] for depot in depots)]
        return np.asarray(np.min(ways, axis=0)[chosen])

    return _Legs(least(cost), least(time), least(cells["distance"]))


def _hours_of(scenario: Scenario) -> Table[Hours]:
    places = np.asarray(scenario.data.places)[scenario.network.stops]
    hours = table(Hours, len(places))
    for edge, outwards in (("opens", -1), ("ready", -1), ("due", 1), ("closes", 1)):
        hours[edge] = places[edge] + outwards * _LEEWAY
    hours["late_rate"] = places["late_rate"]
    return hours


def _least_rate(scenario: Scenario) -> float:
    """Find the lowest rate at which any stop may be early or late."""
    places = np.asarray(scenario.data.places)[scenario.network.stops]
    early = places["early_rate"][places["opens"] < places["ready"]]
    late = places["late_rate"][places["closes"] > places["due"]]
    return float(min([*early, *late], default=0.0))


def _limits(scenario: Scenario, legs: list[_Legs]) -> Iterator[_Limit]:
    data = scenario.data
    kinds = data.vehicles
    stops = scenario.network.stops
    shape = len(legs), len(stops) + 1, len(stops) + 1

    def on_arrival(amounts: Floats) -> FloatGrid:
        return np.broadcast_to(np.append(amounts, 0), shape)

    yield _Limit(on_arrival(np.ones(len(stops))), np.minimum(kinds["max_stops"], len(stops)).astype(float))
    holds = (np.column_stack([kinds["capacity"], data.capacities]).T + _LEEWAY) * kinds["max_trips"]
    for field in ("demand", "pickup"):
        for amounts, capacities in zip(data.cargo[field][stops].T, holds, strict=True):
            yield _Limit(on_arrival(amounts), capacities)
    yield _Limit(np.array([each.time for each in legs]), kinds["max_duration"])
    yield _Limit(np.array([each.distance for each in legs]), kinds["max_distance"])


def _always_grows(limit: _Limit) -> bool:
    """Say whether every stop uses some of the limit, so that no route can go round for ever."""
    between_stops = limit.uses[:, :-1, :-1] + np.eye(limit.uses.shape[1] - 1)
    return bool(between_stops.min() > 0 and limit.most.max() < math.inf)
