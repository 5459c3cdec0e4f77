"""OR-Tools' routing solver: parallel cheapest insertion, then guided local search."""

import time
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from benchmarks.solvers.scaled import NO_LIMIT, Found, Scaled

_PRICE_OF_A_VEHICLE = 10_000


def solve(scaled: Scaled, seconds: float, *, fleet_first: bool, seed: int) -> Found:
    """Solve with OR-Tools, whose search takes no seed."""
    fleet = [
        kind for kind, vehicle in enumerate(scaled.problem.vehicles) for _ in range(scaled.count(vehicle))
    ]
    duties = [scaled.duties[kind] for kind in fleet]
    manager = pywrapcp.RoutingIndexManager(
        len(scaled.distances), len(fleet), [duty.start for duty in duties], [duty.end for duty in duties]
    )
    model = _model(scaled, manager, fleet, _PRICE_OF_A_VEHICLE if fleet_first else 0)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    history = list[tuple[float, float]]()
    began = time.perf_counter()
    model.AddAtSolutionCallback(
        lambda: history.append((time.perf_counter() - began, model.CostVar().Min() / scaled.scale))
    )
    solution = model.SolveWithParameters(settings)
    routes = []
    for vehicle, kind in enumerate(fleet if solution else ()):
        places = []
        index = model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            places.append(manager.IndexToNode(index))
        routes.append(scaled.route(kind, places))
    return Found(routes, history)


def _model(scaled: Scaled, manager: Any, fleet: list[int], price_of_a_vehicle: float) -> Any:
    problem = scaled.problem
    whole = scaled.whole
    model = pywrapcp.RoutingModel(manager)
    depots = [0] * scaled.first_stop
    kinds = problem.vehicles
    service = np.array(depots + [whole(stop.service) for stop in problem.stops])
    model.AddDimension(
        model.RegisterTransitMatrix((scaled.durations + service[:, None]).tolist()),
        NO_LIMIT,
        NO_LIMIT,
        False,
        "time",
    )
    demands = model.RegisterUnaryTransitVector(depots + [whole(stop.demand) for stop in problem.stops])
    model.AddDimensionWithVehicleCapacity(
        demands, 0, [whole(kinds[kind].capacity) for kind in fleet], True, "load"
    )
    clock = model.GetDimensionOrDie("time")
    for place, stop in enumerate(problem.stops, scaled.first_stop):
        clock.CumulVar(manager.NodeToIndex(place)).SetRange(*scaled.window(stop))
    rates = {kind.distance_cost for kind in kinds}
    costs = {rate: model.RegisterTransitMatrix((scaled.distances * round(rate)).tolist()) for rate in rates}
    for vehicle, kind in enumerate(fleet):
        model.SetArcCostEvaluatorOfVehicle(costs[kinds[kind].distance_cost], vehicle)
        model.SetFixedCostOfVehicle(whole(kinds[kind].fixed_cost + price_of_a_vehicle), vehicle)
        for index in (model.Start(vehicle), model.End(vehicle)):
            clock.CumulVar(index).SetRange(
                whole(scaled.duties[kind].opens), whole(scaled.duties[kind].closes)
            )
        if kinds[kind].max_duration is not None:
            clock.SetSpanUpperBoundForVehicle(whole(kinds[kind].max_duration), vehicle)
        for place in scaled.barred(kinds[kind]):
            model.VehicleVar(manager.NodeToIndex(place)).RemoveValue(vehicle)
    return model
