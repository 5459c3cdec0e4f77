"""One route of a plan, with its times, loads and running cost."""

import math
from itertools import pairwise
from typing import Any

from softroute.model.identities import Identity
from softroute.model.plan import Reload, Rest, Route
from softroute.model.runs import Tour
from softroute.routes.hurried_schedule import hurried_schedule
from softroute.routes.journey import Journey
from softroute.routes.scenario import Scenario


def priced_route(scenario: Scenario, tour: Tour, identity: Identity | None = None) -> tuple[Route, float]:
    """Its cost is without penalties. If it has no valid schedule, each visit starts as soon as it may."""
    index = scenario.network.index
    vehicle = scenario.problem.vehicles[tour.vehicle]
    duty = index.duties[tour.vehicle]
    _, _, starts, *pauses = scenario.schedule(tour) or hurried_schedule(scenario, tour)
    departure = starts[0]
    breaks, rests = ([Rest(start=start, end=end) for start, end in taken] for taken in pauses)
    journey = Journey(index, tour.vehicle, departure, [*breaks, *rests])
    cuts = 0, *(after for _, after in tour.reloads), len(tour.stops)
    loads = [load for first, end in pairwise(cuts) for load in index.loads(tour.stops[first:end])[1:]]
    visits = list[dict[str, Any]]()
    reloads = list[Reload]()
    for position, place in enumerate(tour.path, 1):
        journey.drive_to(place)
        arrival = journey.clock
        start = starts[position]
        wait = max(journey.wait_until(start), 0.0)
        journey.serve(index.service(vehicle, place))
        times = {"arrival": arrival, "start": start, "end": journey.clock}
        if place < index.first_stop:
            reloads.append(Reload(depot=index.places[place].id, after=len(visits), **times))
        else:
            stop = index.stop(place)
            _, penalty, early, late = scenario.allowances[place - index.first_stop].miss(stop, start)
            missed = {"early": early, "late": late, "penalty": penalty}
            visits.append({"stop": stop.id, **times, "wait": wait, **missed, "load": loads[len(visits)]})
    journey.drive_to(duty.end)
    totals = {"start": departure, "end": journey.clock, "distance": journey.distance}
    overtime = max(journey.clock - departure - vehicle.overtime.after, 0.0) if vehicle.overtime else 0.0
    totals |= {"driving": journey.driving, "work": journey.work, "overtime": overtime}
    parts = {"visits": visits, "breaks": breaks, "rests": rests, "reloads": reloads}
    costs = scenario.network.visits.costs[scenario.network.visits.row_of(tour.vehicle)]
    running = (
        vehicle.fixed_cost
        + vehicle.distance_cost * journey.distance
        + vehicle.duration_cost * (journey.clock - departure)
        + (vehicle.overtime.cost * overtime if vehicle.overtime else 0)
        + vehicle.driving_cost * journey.free_driving
        + vehicle.service_cost * journey.setups
        + math.fsum(costs[list(tour.stops)])
    )
    known_as = identity._asdict() if identity else {}
    return Route.model_validate({"vehicle": vehicle.id, **known_as, **totals, **parts}), running
