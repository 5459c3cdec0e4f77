"""Lays a problem and a job's rules out as the arrays that kernels read."""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, cast

import numpy as np

from softroute.kernels import Floats, Table, dtype_of, record, table
from softroute.model.allowance import Allowance, Side
from softroute.model.options import Rules
from softroute.model.problem import Problem, as_list
from softroute.model.soft import limit_as_time
from softroute.routes.arrays import HORIZON, Arrays, Piece, Place, Terms, VehicleType, Window
from softroute.routes.network import Network

Span = tuple[float, float]


class Pricing(Enum):
    """How a start outside a window is treated. Each level of the objective needs one of these."""

    EXACT = auto()
    """As the job says."""
    COUNTED = auto()
    """As a violation, with no penalty."""
    FREE = auto()
    """As nothing at all: the allowance becomes part of a hard window."""
    FORBIDDEN = auto()


def lay_out(network: Network, rules: Rules, allowances: list[Allowance], pricing: Pricing) -> Arrays:
    problem = network.problem
    places, windows, prices = _stops(network, allowances, pricing, "violations" in rules.objective)
    demands, capacities = _loads(problem)
    places["demand"] = demands[:, 0]
    vehicles = _vehicles(network)
    vehicles["capacity"] = capacities[:, 0]
    qualified = _qualified(problem)
    limited = any(v.max_stops is not None or v.max_distance is not None for v in problem.vehicles)
    levels = {level: number for number, level in enumerate(rules.objective, 1)}
    terms = record(
        Terms,
        max_wait=limit_as_time(rules.max_wait, problem.day),
        max_vehicles=min(rules.max_vehicles or math.inf, vehicles["count"].sum(), len(problem.stops)),
        first_stop=network.first_stop,
        vehicles_level=levels.get("vehicles", 0),
        violations_level=levels.get("violations", 0),
        priced=len(prices) > 1 + len(problem.stops),
        timed=any(v.duration_cost or v.max_duration is not None for v in problem.vehicles),
        restricted=limited or demands.shape[1] > 1 or not qualified.all(),
    )
    further = demands[:, 1:].copy(), capacities[:, 1:].copy()
    return Arrays(terms, network.map, places, vehicles, windows, prices, *further, qualified)


def _stops(
    network: Network, allowances: list[Allowance], pricing: Pricing, count_violations: bool
) -> tuple[Table[Place], Table[Window], Table[Piece]]:
    earliest = min(duty.opens for duty in network.index.duties) - network.origin
    dues = [window[1] for stop in network.problem.stops for window in stop.windows]
    dues += [duty.closes for duty in network.index.duties if duty.closes < math.inf]
    last_due = max(dues, default=0) - network.origin
    rows: list[tuple[float, ...]] = []
    windows: list[tuple[float, ...]] = []
    prices = [Piece(-HORIZON, HORIZON, 0, 0, 0, 0, 0)]
    for stop, allowance in zip(network.problem.stops, allowances, strict=True):
        spans = _merged([(a - network.origin, b - network.origin) for a, b in stop.windows])
        spans = spans or [(earliest, HORIZON)]
        early, late = Allowance() if pricing is Pricing.FORBIDDEN else allowance
        outer = [(max(a - early.limit, min(earliest, a)), min(b + late.limit, HORIZON)) for a, b in spans]
        if pricing is Pricing.FREE:
            spans = outer = _merged(outer)
        first_price = len(prices)
        first_window = len(windows)
        windows += [
            (opens, *span, closes, min(span[1], last_due))
            for span, (opens, closes) in zip(spans, outer, strict=True)
        ]
        prices += [Piece(*span, 0, 0, 0, 0, 0) for span in spans]
        if pricing is Pricing.COUNTED and outer != spans:
            prices += [Piece(*span, 1, 0, 0, 0, 0) for span in _merged(outer)]
        elif pricing is Pricing.EXACT:
            prices += _penalties(spans, (outer[0][0], HORIZON), early, late, count_violations)
        hull = outer[0][0], outer[-1][1], spans[0][0], spans[-1][1], windows[-1][-1]
        ranges = first_price, len(prices), first_window, len(windows)
        rows.append((*hull, stop.service, 0, stop.priority, *ranges))
    places = table(Place, network.anywhere + 1)
    places[network.first_stop : network.anywhere] = rows
    return places, _records(Window, windows), _records(Piece, prices)


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for opens, closes in sorted(spans):
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], closes)
        else:
            merged.append((opens, closes))
    return merged


def _penalties(spans: list[Span], ever: Span, early: Side, late: Side, counted: bool) -> Iterator[Piece]:
    """The price of starting before or after each window, as far as the window next to it."""
    floors = [ever[0], *(b for _, b in spans[:-1])]
    ceilings = [*(a for a, _ in spans[1:]), ever[1]]
    for (ready, due), floor, ceiling in zip(spans, floors, ceilings, strict=True):
        for near, far, cost, rate in early.stretches():
            if (hi := ready - near) > floor:
                yield Piece(max(ready - far, floor), hi, counted, cost + rate * hi, -rate, 0, 0)
        for near, far, cost, rate in late.stretches():
            if (lo := due + near) < ceiling:
                yield Piece(lo, min(due + far, ceiling), counted, cost - rate * lo, rate, 0, 0)


def _records(fields: type, rows: list[Any]) -> Table[Any]:
    return cast(Table[Any], np.array(rows, dtype=dtype_of(fields)))


def _loads(problem: Problem) -> tuple[Floats, Floats]:
    amounts = [*(stop.demand for stop in problem.stops), *(v.capacity for v in problem.vehicles)]
    kinds = max(len(as_list(amount)) for amount in amounts)
    demands = np.zeros((len(problem.places) + 1, kinds))
    for number, stop in enumerate(problem.stops, len(problem.depots)):
        demands[number] = stop.demand
    capacities = np.full((len(problem.vehicles), kinds), np.inf)
    for number, vehicle in enumerate(problem.vehicles):
        if vehicle.capacity is not None:
            capacities[number] = vehicle.capacity
    return demands, capacities


def _qualified(problem: Problem) -> np.ndarray[Any, np.dtype[np.bool_]]:
    qualified = np.ones((len(problem.vehicles), len(problem.places) + 1), dtype=bool)
    skills = [set(vehicle.skills) for vehicle in problem.vehicles]
    for number, stop in enumerate(problem.stops, len(problem.depots)):
        if stop.skills:
            qualified[:, number] = [own.issuperset(stop.skills) for own in skills]
    return qualified


def _vehicles(network: Network) -> Table[VehicleType]:
    problem = network.problem
    types = table(VehicleType, len(problem.vehicles))
    stops = len(problem.stops)
    for row, vehicle, duty in zip(types, problem.vehicles, network.index.duties, strict=True):
        row.start = duty.start
        row.end = network.anywhere if duty.end is None else duty.end
        row.opens, row.leave_by, row.closes = (
            min(time - network.origin, HORIZON) for time in (duty.opens, duty.leave_by, duty.closes)
        )
        row.count = stops if vehicle.count is None else min(vehicle.count, stops)
        row.max_stops = vehicle.max_stops or stops
        row.max_duration = math.inf if vehicle.max_duration is None else vehicle.max_duration
        row.max_distance = math.inf if vehicle.max_distance is None else vehicle.max_distance
        row.fixed_cost = vehicle.fixed_cost
        row.distance_cost = vehicle.distance_cost
        row.duration_cost = vehicle.duration_cost
    return types
