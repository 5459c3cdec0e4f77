"""Lays a problem and a job's rules out as the arrays that kernels read."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from softroute.compiling import Floats, Table, table, table_of
from softroute.model.allowance import Allowance, Side
from softroute.model.options import Rules
from softroute.model.problem import Problem, as_list
from softroute.model.soft import Segment, limit_as_time
from softroute.routes.data import HORIZON, Piece, Place, ProblemData, VehicleType, Window
from softroute.routes.network import Network
from softroute.routes.prices import Pricing, Span, least_rate, merged, price_pieces

_NO_PENALTY = (Segment(after=0),)


class _StopTables(NamedTuple):
    places: Table[Place]
    windows: Table[Window]
    prices: Table[Piece]


def lay_out(network: Network, rules: Rules, allowances: list[Allowance], pricing: Pricing) -> ProblemData:
    problem = network.problem
    places, windows, prices = _stops(network, allowances, pricing, "violations" in rules.objective)
    demands, capacities = _loads(problem)
    places["demand"] = demands[:, 0]
    vehicles = _vehicles(network)
    vehicles["capacity"] = capacities[:, 0]
    qualified = _qualified(problem)
    limited = any(v.max_stops is not None or v.max_distance is not None for v in problem.vehicles)
    levels = {level: number for number, level in enumerate(rules.objective, 1)}
    timed = any(v.duration_cost or v.max_duration is not None for v in problem.vehicles)
    closes = min(places["closes"][network.stops].min(), vehicles["leave_by"].min())
    priced = len(prices) > len(problem.stops)
    max_wait = limit_as_time(rules.max_wait, problem.day)
    return ProblemData(
        travel=network.travel,
        places=places,
        vehicles=vehicles,
        windows=windows,
        prices=prices,
        demands=demands[:, 1:].copy(),
        capacities=capacities[:, 1:].copy(),
        qualified=qualified,
        max_wait=max_wait,
        max_vehicles=min(
            rules.max_vehicles or len(problem.stops), vehicles["count"].sum(), len(problem.stops)
        ),
        first_stop=network.first_stop,
        vehicles_level=levels.get("vehicles", 0),
        violations_level=levels.get("violations", 0),
        has_times=timed or priced or closes < HORIZON or max_wait < math.inf or network.has_forbidden_legs,
        timed=timed,
        priced=priced,
        has_penalties=any(prices[field].any() for field in ("violations", "cost", "rate")),
        restricted=limited or demands.shape[1] > 1 or not qualified.all(),
    )


def _stops(
    network: Network, allowances: list[Allowance], pricing: Pricing, count_violations: bool
) -> _StopTables:
    earliest = min(duty.opens for duty in network.index.duties) - network.origin
    dues = [window[1] for stop in network.problem.stops for window in stop.windows]
    dues += [duty.closes for duty in network.index.duties if duty.closes < math.inf]
    last_due = max(dues, default=0) - network.origin
    violation = 1 if count_violations or pricing is Pricing.COUNTED else 0
    rows: list[tuple[float, ...]] = []
    windows: list[tuple[float, ...]] = []
    prices: list[Piece] = []
    for stop, own in zip(network.problem.stops, allowances, strict=True):
        allowance, rates = _under(pricing, own)
        spans = merged([(a - network.origin, b - network.origin) for a, b in stop.windows]) or [
            (earliest, HORIZON)
        ]
        outer = _outer(spans, allowance, earliest)
        if pricing is Pricing.FREE:
            spans = outer = merged(outer)
            allowance = Allowance()
        first_price = len(prices)
        first_window = len(windows)
        windows += [
            (opens, *span, closes, min(span[1], last_due))
            for span, (opens, closes) in zip(spans, outer, strict=True)
        ]
        prices += price_pieces(spans, allowance, outer[0][0], violation)
        hull = outer[0][0], outer[-1][1], spans[0][0], spans[-1][1], windows[-1][-1]
        ranges = first_price, len(prices), first_window, len(windows)
        rows.append((*hull, stop.service, 0, stop.priority, *rates, *ranges))
    places = table(Place, network.anywhere + 1)
    places[network.first_stop : network.anywhere] = rows
    return _StopTables(places, table_of(Window, windows), table_of(Piece, prices))


@lru_cache(maxsize=1024)
def _under(pricing: Pricing, allowance: Allowance) -> tuple[Allowance, tuple[float, float]]:
    """What is left of an allowance, and its least rates for being early and late."""
    if pricing is Pricing.EXACT:
        return allowance, (least_rate(allowance.early), least_rate(allowance.late))
    if pricing is Pricing.FORBIDDEN:
        return Allowance(), (0, 0)
    return Allowance(*(Side(side.limit, _NO_PENALTY) for side in allowance)), (0, 0)


def _outer(spans: list[Span], allowance: Allowance, earliest: float) -> list[Span]:
    """Each window with its allowance, as far as the windows beside it."""
    floors = [min(earliest, spans[0][0]), *(due for _, due in spans[:-1])]
    ceilings = [*(ready for ready, _ in spans[1:]), HORIZON]
    return [
        (max(ready - allowance.early.limit, floor), min(due + allowance.late.limit, ceiling))
        for (ready, due), floor, ceiling in zip(spans, floors, ceilings, strict=True)
    ]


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
