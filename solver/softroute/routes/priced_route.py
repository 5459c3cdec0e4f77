"""One route of a plan, with its times, loads and running cost."""

from itertools import pairwise
from typing import Any

from softroute.model.plan import Reload, Rest, Route
from softroute.model.runs import Tour
from softroute.routes.journey import Journey
from softroute.routes.scenario import Scenario


def priced_route(scenario: Scenario, tour: Tour, name: str | None = None) -> tuple[Route, float]:
    """Its cost is without penalties. If it has no valid schedule, each visit starts as soon as it may."""
    index = scenario.network.index
    vehicle = scenario.problem.vehicles[tour.vehicle]
    duty = index.duties[tour.vehicle]
    schedule = scenario.schedule(tour)
    departure = schedule.starts[0] if schedule else duty.opens
    breaks = [Rest(start=start, end=end) for start, end in schedule.breaks] if schedule else []
    journey = Journey(index, tour.vehicle, departure, breaks)
    cuts = 0, *(after for _, after in tour.reloads), len(tour.stops)
    loads = [load for first, end in pairwise(cuts) for load in index.loads(tour.stops[first:end])[1:]]
    visits = list[dict[str, Any]]()
    reloads = list[Reload]()
    for position, place in enumerate(tour.path, 1):
        journey.drive_to(place)
        arrival = journey.clock
        start = schedule.starts[position] if schedule else _earliest_start(scenario, place, arrival)
        wait = max(journey.wait_until(start), 0.0)
        journey.work(vehicle.reload_time if place < index.first_stop else index.stop(place).service)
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
    running = (
        vehicle.fixed_cost
        + vehicle.distance_cost * journey.distance
        + vehicle.duration_cost * (journey.clock - departure)
        + vehicle.driving_cost * journey.driving
    )
    return Route.model_validate({"vehicle": vehicle.id, "name": name, **totals, **parts}), running


def _earliest_start(scenario: Scenario, place: int, arrival: float) -> float:
    """For a route with no valid schedule: the first start allowed, or at once if all have passed."""
    index = place - scenario.network.first_stop
    if index < 0:
        return max(arrival, (scenario.problem.depots[place].window or (0, 0))[0])
    stop = scenario.problem.stops[index]
    allowance = scenario.allowances[index]
    starts = (max(arrival, opens - allowance.early.limit) for opens, _ in stop.windows)
    return min((start for start in starts if not allowance.miss(stop, start).excess), default=arrival)
