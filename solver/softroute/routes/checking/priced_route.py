"""Routes with their times, loads and running costs, and their totals, in plain Python."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from softroute.model.allowance import Allowance
from softroute.model.identities import Identity
from softroute.model.plan import Charge, Reload, Rest, Route, Summary
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.model.stops import Stop
from softroute.model.vehicles import Vehicle
from softroute.routes.checking.energy import with_energy_levels
from softroute.routes.checking.journey import Journey


class Charging(NamedTuple):
    """The energy that is taken at one call, and for how long. During a reload it has no length of its own."""

    energy: float
    length: float | None


class Times(NamedTuple):
    """A route's calls and pauses, as in a `Schedule`."""

    starts: list[float]
    """The departure, and the start of each call."""
    breaks: list[tuple[float, float]]
    rests: list[tuple[float, float]]
    path: Sequence[int]
    charges: Mapping[int, Charging]

    @classmethod
    def of(cls, schedule: object) -> "Times":
        return cls(*(getattr(schedule, name) for name in cls._fields))


def priced_route(
    index: ProblemIndex, allowances: Sequence[Allowance], tour: Tour, times: Times, identity: Identity | None
) -> tuple[Route, float]:
    """Write a tour up with these times, and give its cost without penalties."""
    vehicle = index.problem.vehicles[tour.vehicle]
    departure = times.starts[0]
    breaks, rests = (
        [Rest(start=start, end=end) for start, end in taken] for taken in (times.breaks, times.rests)
    )
    journey = Journey(index, tour.vehicle, departure, [*breaks, *rests])
    cuts = 0, *(after for _, after in tour.reloads), len(tour.stops)
    loads = [load for first, end in pairwise(cuts) for load in index.loads(tour.stops[first:end])[1:]]
    visits = list[dict[str, Any]]()
    reloads = list[Reload]()
    charges = list[Charge]()
    energy_cost = 0.0
    for at, (place, start) in enumerate(zip(times.path, times.starts[1:], strict=False)):
        journey.drive_to(place)
        arrival = journey.clock
        wait = max(journey.wait_until(start), 0.0)
        energy, charging = times.charges.get(at, (0.0, None))
        if charging is None:
            journey.serve(index.service(vehicle, place))
        else:
            journey.charge_until(start + charging)
        call: dict[str, Any] = {"arrival": arrival, "start": start, "end": journey.clock}
        if place < index.first_stop:
            depot = index.problem.depots[place]
            call |= {"depot": depot.id, "after": len(visits), "energy": energy}
            energy_cost += energy * depot.energy_cost
            reloads += [Reload(**call)] if charging is None else []
            charges += [] if charging is None else [Charge(**call)]
        else:
            stop = index.stop(place)
            _, penalty, early, late = allowances[place - index.first_stop].miss(stop, start)
            missed = {"early": early, "late": late, "penalty": penalty}
            visits.append({"stop": stop.id, **call, "wait": wait, **missed, "load": loads[len(visits)]})
    journey.drive_to(index.duties[tour.vehicle].end)
    totals = {"start": departure, "end": journey.clock, "distance": journey.distance}
    overtime = max(journey.clock - departure - vehicle.overtime.after, 0.0) if vehicle.overtime else 0.0
    totals |= {"driving": journey.driving, "work": journey.work, "overtime": overtime}
    parts = {"visits": visits, "breaks": breaks, "rests": rests, "reloads": reloads, "charges": charges}
    running = (
        vehicle.fixed_cost
        + vehicle.distance_cost * journey.distance
        + vehicle.duration_cost * (journey.clock - departure)
        + (vehicle.overtime.cost * overtime if vehicle.overtime else 0)
        + energy_cost
        + vehicle.driving_cost * journey.free_driving
        + vehicle.service_cost * journey.setups
        + math.fsum(_visit_cost(vehicle, index.stop(place)) for place in tour.stops)
        + math.fsum(index.change_cost(tour.vehicle, place) for place in tour.stops)
    )
    known_as = identity._asdict() if identity else {}
    if state := index.states.get(tour.vehicle):
        known_as |= {"name": state.name, "under_way": True}
    route = Route.model_validate({"vehicle": vehicle.id, **known_as, **totals, **parts})
    return with_energy_levels(index, route), running


def _visit_cost(vehicle: Vehicle, stop: Stop) -> float:
    unwished = stop.prefers.cost if stop.prefers and vehicle.id not in stop.prefers.vehicles else 0.0
    return vehicle.service_cost * stop.service_with(vehicle) + unwished


def summary_of(routes: Sequence[Route], running_cost: float, left_out: Sequence[Stop]) -> Summary:
    visits = [visit for route in routes for visit in route.visits]
    wanted = len(visits) + sum(stop.visit_count for stop in left_out)
    violations = sum(1 for visit in visits if visit.early or visit.late)
    penalty = math.fsum(visit.penalty for visit in visits)
    return Summary(
        vehicles=len({route.number if route.day else -at for at, route in enumerate(routes)}),
        violations=violations,
        on_time_share=(len(visits) - violations) / wanted if wanted else 1.0,
        unassigned=len(left_out),
        unassigned_priority=math.fsum(stop.required_priority for stop in left_out),
        distance=math.fsum(route.distance for route in routes),
        duration=math.fsum(route.end - route.start for route in routes),
        penalty=penalty,
        cost=running_cost + penalty + math.fsum(stop.skip_cost or 0 for stop in left_out),
        longest=max((route.end - route.start for route in routes), default=0),
    )
