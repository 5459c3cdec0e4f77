"""PyVRP with its default parameters."""

import math
import time
from itertools import accumulate
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import FirstFeasible, MaxRuntime, MultipleCriteria

import softroute
from benchmarks.solvers.scaled import Found, Scaled

_FLEET_SHARE = 0.5
_TIGHT_FLEETS = (1.05, 1.2, 1.4)
"""Times the fewest vehicles that softroute finds."""
_BARRED = 10**9
"""A leg too long to take. With the far larger one of PyVRP's own reader, its search did not return."""


def solve(scaled: Scaled, seconds: float, *, fleet_first: bool, seed: int) -> Found:
    found = [_solve(scaled, data, seconds, fleet_first, seed) for data in _models(scaled)]
    return min(found, key=lambda one: one.history[-1][1] if one.history else math.inf)


def _models(scaled: Scaled) -> list[Any]:
    """PyVRP opens a route rather than reload while it has a vehicle to spare.

    So where vans may reload and are not counted, it gets the best of some tight fleets, with all the time
    for each.
    """
    data = _data(scaled)
    van, *others = scaled.problem.vehicles
    if others or van.count or van.max_trips == 1:
        return [data]
    needed = softroute.solve(scaled.problem, time_limit=2, parallel=1).summary.vehicles
    fleets = [data.vehicle_type(0).replace(num_available=math.ceil(needed * room)) for room in _TIGHT_FLEETS]
    return [data.replace(vehicle_types=[fleet]) for fleet in fleets]


def _solve(scaled: Scaled, data: Any, seconds: float, fleet_first: bool, seed: int) -> Found:
    began = time.perf_counter()
    start = None
    if fleet_first:
        data, start = _smallest_fleet(data, _FLEET_SHARE * seconds, seed)
    spent = time.perf_counter() - began
    result = pyvrp.solve(data, MaxRuntime(max(seconds - spent, 0)), seed, initial_solution=start)
    routes = [
        scaled.route(route.vehicle_type(), [_place(scaled, visit) for visit in route])
        for route in result.best.routes()
    ]
    moments = zip(accumulate(result.stats.runtimes), result.stats.data, strict=True)
    return Found(
        routes,
        [
            (spent + at, datum.best_cost / scaled.scale / scaled.cost_scale)
            for at, datum in moments
            if datum.best_feas
        ],
    )


def _place(scaled: Scaled, visit: Any) -> int:
    return int(visit.idx + scaled.first_stop if visit.is_client() else visit.idx % scaled.first_stop)


def _smallest_fleet(data: Any, seconds: float, seed: int) -> tuple[Any, Any]:
    """The method of `pyvrp.minimise_fleet`, which would throw away the plan that it found."""
    stop = MaxRuntime(seconds)
    plan = None
    trial = data
    while (
        best := pyvrp.solve(trial, MultipleCriteria([FirstFeasible(), stop]), seed, collect_stats=False).best
    ).is_feasible():
        data = data.replace(vehicle_types=[data.vehicle_type(0).replace(num_available=best.num_routes())])
        plan = pyvrp.Solution(
            data, [[visit.idx for visit in route if visit.is_client()] for route in best.routes()]
        )
        fewer = data.vehicle_type(0).replace(num_available=max(best.num_routes() - 1, 1))
        if stop(0) or fewer.num_available * fewer.capacity[0] < sum(
            client.delivery[0] for client in data.clients()
        ):
            break
        trial = data.replace(vehicle_types=[fewer])
    return data, plan


def _data(scaled: Scaled) -> Any:
    problem = scaled.problem
    whole = scaled.whole
    locations = [pyvrp.Location(*(place.position or (0, 0))) for place in problem.places]
    groups = _groups(scaled)
    group_of = {client: number for number, group in enumerate(groups) for client in group}
    clients = [
        pyvrp.Client(
            scaled.first_stop + client,
            [scaled.load(stop.demand)],
            [scaled.load(stop.pickup)],
            whole(stop.service),
            *scaled.window(stop),
            release_time=whole(stop.release or 0),
            required=client not in group_of,
            group=group_of.get(client),
        )
        for client, stop in enumerate(problem.stops)
    ]
    profiles = list(dict.fromkeys(tuple(scaled.barred(vehicle)) for vehicle in problem.vehicles))
    types = [
        pyvrp.VehicleType(
            num_available=scaled.count(vehicle),
            capacity=[scaled.load(vehicle.capacity)],
            start_depot=duty.start,
            end_depot=duty.end,
            fixed_cost=whole(vehicle.fixed_cost) * scaled.cost_scale,
            tw_early=whole(duty.opens),
            tw_late=whole(duty.closes),
            shift_duration=whole(vehicle.max_duration),
            unit_distance_cost=round(vehicle.distance_cost * scaled.cost_scale),
            unit_duration_cost=round(vehicle.duration_cost * scaled.cost_scale),
            reload_depots=[scaled.first_stop + depot for depot in duty.reload_depots],
            max_reloads=vehicle.max_trips - 1,
            profile=profiles.index(tuple(scaled.barred(vehicle))),
        )
        for vehicle, duty in zip(problem.vehicles, scaled.duties, strict=True)
    ]
    matrices = [
        [_without(m, list(barred)) for barred in profiles] for m in (scaled.distances, scaled.durations)
    ]
    depots = [pyvrp.Depot(depot) for depot in range(scaled.first_stop)]
    if any(
        duty.reload_depots for duty in scaled.duties
    ):  # Only a reload takes time, so it has a depot of its own.
        reloading = whole(max(vehicle.reload_time for vehicle in problem.vehicles))
        depots += [pyvrp.Depot(depot, service_duration=reloading) for depot in range(scaled.first_stop)]
    return pyvrp.ProblemData(locations, clients, depots, types, *matrices, [*map(pyvrp.ClientGroup, groups)])


def _groups(scaled: Scaled) -> list[list[int]]:
    """The clients of each `one_of`."""
    clients = {stop.id: client for client, stop in enumerate(scaled.problem.stops)}
    relations = scaled.problem.relations
    return [[clients[stop] for stop in each.stops] for each in relations if each.kind == "one_of"]


def _without(matrix: Any, barred: list[int]) -> Any:
    matrix = matrix.copy()
    matrix[barred, :] = matrix[:, barred] = _BARRED
    np.fill_diagonal(matrix, 0)
    return matrix
