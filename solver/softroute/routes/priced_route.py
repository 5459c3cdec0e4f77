"""One route of a plan, with its times, loads and running cost."""

import math
from itertools import pairwise
from typing import Any

from softroute.model.plan import Reload, Rest, Route
from softroute.model.problem_index import NO_STRETCH
from softroute.model.runs import Tour
from softroute.routes.journey import Journey
from softroute.routes.scenario import Scenario


def priced_route(scenario: Scenario, tour: Tour, name: str | None = None) -> tuple[Route, float]:
    """Its cost is without penalties. If it has no valid schedule, each visit starts as soon as it may."""
    index = scenario.network.index
    vehicle = scenario.problem.vehicles[tour.vehicle]
    duty = index.duties[tour.vehicle]
    schedule = scenario.schedule(tour)
    starts, rests = (schedule.starts, schedule.breaks) if schedule else _earliest_schedule(scenario, tour)
    departure = starts[0]
    breaks = [Rest(start=start, end=end) for start, end in rests]
    journey = Journey(index, tour.vehicle, departure, breaks)
    cuts = 0, *(after for _, after in tour.reloads), len(tour.stops)
    loads = [load for first, end in pairwise(cuts) for load in index.loads(tour.stops[first:end])[1:]]
    visits = list[dict[str, Any]]()
    reloads = list[Reload]()
    for position, place in enumerate(tour.path, 1):
        journey.drive_to(place)
        arrival = journey.clock
        start = starts[position]
        wait = max(journey.wait_until(start), 0.0)
        journey.work(_service(scenario, tour, place))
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
    parts = {"visits": visits, "breaks": breaks, "reloads": reloads}
    costs = scenario.network.visits.costs[scenario.network.visits.row_of(tour.vehicle)]
    running = (
        vehicle.fixed_cost
        + vehicle.distance_cost * journey.distance
        + vehicle.duration_cost * (journey.clock - departure)
        + vehicle.driving_cost * journey.driving
        + vehicle.service_cost * journey.setups
        + math.fsum(costs[list(tour.stops)])
    )
    return Route.model_validate({"vehicle": vehicle.id, "name": name, **totals, **parts}), running


def _earliest_schedule(scenario: Scenario, tour: Tour) -> tuple[list[float], list[tuple[float, float]]]:
    """Starts and breaks where no schedule is valid. A break comes before the visit that would miss it."""
    index = scenario.network.index
    duty = index.duties[tour.vehicle]
    pauses = scenario.problem.vehicles[tour.vehicle].breaks
    owed = [pause for pause in pauses if duty.opens < pause.window[0] + pause.duration]
    starts = [clock := duty.opens]
    breaks = []
    path = tour.path
    for here, there, visit in zip([duty.start, *path], [*path, duty.end], [*path, None], strict=True):
        left = (index.leg(tour.vehicle, here, there) or NO_STRETCH).duration
        service = 0 if visit is None else _service(scenario, tour, visit)
        while True:
            arrival, _ = index.drive(clock, left)
            start = arrival if visit is None else _earliest_start(scenario, visit, arrival)
            if not owed or start + service <= owed[0].window[1]:
                break
            pause = owed.pop(0)
            rests_from = max(clock, pause.window[0])
            _, left = index.drive(clock, left, rests_from)
            clock = rests_from + pause.duration
            breaks.append((rests_from, clock))
        starts.append(start)
        clock = start + service
    return starts, breaks


def _service(scenario: Scenario, tour: Tour, place: int) -> float:
    index = scenario.network.index
    vehicle = scenario.problem.vehicles[tour.vehicle]
    return vehicle.reload_time if place < index.first_stop else index.stop(place).service_with(vehicle)


def _earliest_start(scenario: Scenario, place: int, arrival: float) -> float:
    """For a route with no valid schedule: the first start allowed, or at once if all have passed."""
    index = place - scenario.network.first_stop
    if index < 0:
        return max(arrival, (scenario.problem.depots[place].window or (0, 0))[0])
    stop = scenario.problem.stops[index]
    allowance = scenario.allowances[index]
    starts = (max(arrival, opens - allowance.early.limit) for opens, _ in stop.windows)
    return min((start for start in starts if not allowance.miss(stop, start).excess), default=arrival)
