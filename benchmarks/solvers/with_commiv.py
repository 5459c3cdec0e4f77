"""commiv on one thread, with its default parameters. It takes one depot and one type of vehicle."""

from functools import partial

import commiv
import numpy as np

from benchmarks.solvers.scaled import Found, Scaled

_NO_CLOSE = 2**31 - 1
_ENDLESS = 10**12


def solve(scaled: Scaled, seconds: float, *, fleet_first: bool, seed: int) -> Found:
    """Solve with commiv. It has one matrix for cost and time, so it gives no plan where the two differ."""
    problem = scaled.problem
    if len(problem.vehicles) > 1 or np.abs(scaled.distances - scaled.durations).max() > 1:
        return Found([], [])
    (duty,) = scaled.duties
    windows = [(scaled.whole(duty.opens), scaled.whole(duty.closes)), *map(scaled.window, problem.stops)]
    places = {place.id: number for number, place in enumerate(problem.places)}
    solver = partial(commiv.solve_vrptw, demand=[0, *(scaled.whole(stop.demand) for stop in problem.stops)])
    if problem.shipments:
        solver = partial(
            commiv.solve_pdptw,
            pickups=[places[shipment.pickup] for shipment in problem.shipments],
            deliveries=[places[shipment.delivery] for shipment in problem.shipments],
            demand=[scaled.whole(shipment.load) for shipment in problem.shipments],
        )
    found = solver(
        scaled.durations.astype(np.uint32),
        capacity=scaled.whole(problem.vehicles[0].capacity),
        ready=[opens for opens, _ in windows],
        due=[min(closes, _NO_CLOSE) for _, closes in windows],
        service=[0, *(scaled.whole(stop.service) for stop in problem.stops)],
        seed=seed + 1,
        iters=0 if fleet_first else _ENDLESS,
        fleet_min=fleet_first,
        wall_ms=round(1000 * seconds),
    )
    return Found([scaled.route(0, route) for route in found.routes], [])
