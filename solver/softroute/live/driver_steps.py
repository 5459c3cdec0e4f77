"""Between a plan's routes and the steps of a day's drivers."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import Any

from softroute.live.day import Day
from softroute.model.base import TOLERANCE
from softroute.model.identities import Identity
from softroute.model.live import Detour, Driver, Pause, Revision, Step
from softroute.model.plan import Charge, Plan, Reload, Route, numbered
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.model.vehicles import Vehicle
from softroute.routes.checking.journey import MOMENT, earliest_start
from softroute.routes.checking.priced_route import Charging, Times, priced_route, summary_of


def first_revision(day: Day, plan: Plan | None) -> Revision:
    """Every named vehicle is a driver from the start, also one without a route."""
    index = day.orders.index
    drivers = list(named_drivers(index.problem.vehicles, ()))
    for number, route in numbered(plan.routes if plan else []):
        vehicle = index.problem.vehicles[index.vehicle_numbers[route.vehicle]]
        idle = (d for d in drivers if (d.vehicle, d.given_name, d.steps) == (route.vehicle, route.name, []))
        driver = next(idle, None) or new_driver(route.vehicle, number, [each.name for each in drivers])
        steps = steps_of(day, route, depot_of(index, vehicle), _first_break(vehicle, route))
        drivers = [each for each in drivers if each is not driver]
        drivers.append(driver.model_copy(update={"number": number, "steps": steps}))
    return Revision(
        drivers=sorted(drivers, key=lambda driver: not driver.steps),
        unassigned=plan.unassigned if plan else [],
    )


def named_drivers(vehicles: Iterable[Vehicle], taken: Collection[str]) -> Iterator[Driver]:
    names = set(taken)
    for vehicle in vehicles:
        for given in vehicle.names or ():
            names.add(name := _unused(given, names))
            yield Driver(name=name, vehicle=vehicle.id, given_name=given)


def new_driver(vehicle: str, number: int, taken: Collection[str]) -> Driver:
    return Driver(name=_unused(f"Driver {number}", taken), vehicle=vehicle, number=number)


def _unused(name: str, taken: Collection[str]) -> str:
    return (
        name if name not in taken else next(n for k in count(2) if (n := f"{name[:490]} ({k})") not in taken)
    )


def depot_of(index: ProblemIndex, vehicle: Vehicle) -> str:
    return vehicle.depot or index.problem.depots[0].id


def _first_break(vehicle: Vehicle, route: Route) -> int:
    """The number of the first that it takes. The others follow in order."""
    start = route.breaks[0].start if route.breaks else 0
    return sum(1 for pause in vehicle.breaks if pause.window[1] + TOLERANCE < start)


def steps_of(day: Day, route: Route, depot: str | None, first_break: int) -> list[Step]:
    """Turn a route into a driver's steps.

    Without a `depot` to leave, its first visit only marks where it is.
    """
    index = day.orders.index
    end = index.duties[index.vehicle_numbers[route.vehicle]].end
    pauses = sorted(
        [
            *((pause, number) for number, pause in enumerate(route.breaks, first_break)),
            *((rest, None) for rest in route.rests),
        ],
        key=lambda pair: pair[0].start,
    )
    in_charges = {
        charge.start: number for pause, number in pauses for charge in route.charges if charge.holds(pause)
    }
    apart = route.pauses_apart_from_charges()
    pauses = [pair for pair in pauses if pair[0] in apart]
    detours: list[Detour] = []
    free = route.start

    def before(time: float) -> list[Pause]:
        taken = []
        while pauses and pauses[0][0].start < time - MOMENT:
            pause, number = pauses.pop(0)
            taken.append(
                Pause(
                    start=pause.start, after=pause.start - free, length=pause.end - pause.start, number=number
                )
            )
        return taken

    steps = [Step(kind="leave", place=depot, start=route.start, planned=route.start)] if depot else []
    for call in route.calls()[0 if depot else 1 :]:
        if isinstance(call, Charge) or (isinstance(call, Reload) and call.after == len(route.visits)):
            length = call.end - call.start
            terms: dict[str, Any] = {
                "unloads": isinstance(call, Reload),
                "break_number": in_charges.get(call.start),
            }
            detours.append(
                Detour(depot=call.depot, start=call.start, length=length, energy=call.energy, **terms)
            )
            continue
        if isinstance(call, Reload):
            steps.append(
                Step(
                    kind="leave",
                    place=call.depot,
                    start=call.end,
                    planned=call.end,
                    pauses=before(call.start),
                    detours=detours,
                    energy=call.energy,
                )
            )
        else:
            _, attempt = day.attempt_at(call.stop)
            earliest = earliest_start(day.orders.stop(call.stop), call)
            times = {
                "start": call.start,
                "planned": call.start,
                "earliest": earliest if earliest > -math.inf else None,
            }
            steps.append(
                Step(
                    kind="serve",
                    place=call.stop,
                    **times,
                    pauses=before(call.start),
                    detours=detours,
                    attempt=attempt,
                )
            )
        free = call.end
        detours = []
    place = None if end is None else index.places[end].id
    return [
        *steps,
        Step(
            kind="end",
            place=place,
            start=route.end,
            planned=route.end,
            pauses=before(route.end + 1),
            detours=detours,
        ),
    ]


def plan_in_force(day: Day) -> Plan:
    """A stop that was retried is in it once, with its last attempt."""
    index = day.orders.index
    priced = list(filter(None, (_priced(day, driver) for driver in day.drivers.values())))
    routes = sorted((route for route, _ in priced), key=lambda route: route.number or 0)
    listed = Counter(
        [
            *(visit.stop for route in routes for visit in route.visits),
            *(entry.stop for entry in day.unassigned),
        ]
    )
    left_out = [day.orders.stop(entry.stop) for entry in day.unassigned]
    return Plan(
        summary=summary_of(routes, sum(cost for _, cost in priced), left_out),
        routes=routes,
        unassigned=list(day.unassigned),
        warnings=[],
        time_origin=index.problem.time_origin,
        unused=[stop.id for stop in index.problem.stops if not listed[stop.id]],
    )


def _priced(day: Day, driver: Driver) -> tuple[Route, float] | None:
    index = day.orders.index
    number = index.vehicle_numbers[driver.vehicle]
    calls = _with_stops(
        [s for s in driver.steps[:-1] if s.kind == "leave" or day.attempt_at(s.place or "")[1] == s.attempt]
    )
    if not calls:
        return None
    tour = Tour.along(number, [place_of(index, step) or 0 for step in calls[1:]], index.first_stop)
    pauses = [pause for step in driver.steps for pause in step.pauses]
    times = _times(index, index.problem.vehicles[number], [*calls, driver.steps[-1]], pauses)
    return priced_route(
        index, day.orders.allowances, tour, times, Identity(driver.number or 0, driver.given_name)
    )


def _times(index: ProblemIndex, vehicle: Vehicle, steps: Sequence[Step], pauses: Sequence[Pause]) -> Times:
    """Give the calls and pauses of a route, from its steps that count."""
    breaks = [(pause.start, pause.start + pause.length) for pause in pauses if pause.number is not None]
    rests = [(pause.start, pause.start + pause.length) for pause in pauses if pause.number is None]
    starts = [steps[0].start]
    path: list[int] = []
    charges = {}
    for step in steps[1:]:
        for detour in step.detours:
            charges[len(path)] = Charging(detour.energy, None if detour.unloads else detour.length)
            path.append(index.depot_numbers[detour.depot])
            starts.append(detour.start)
            if detour.break_number is not None:
                breaks.append((detour.start, detour.start + vehicle.breaks[detour.break_number].duration))
        if step.kind != "end":
            charges[len(path)] = Charging(step.energy, None)
            path.append(place_of(index, step) or 0)
            starts.append(step.start - (vehicle.reload_time if step.kind == "leave" else 0))
    return Times(starts, sorted(breaks), rests, path, charges)


def _with_stops(steps: Sequence[Step]) -> list[Step]:
    """Drop the trips that have no stops."""
    return [
        step
        for at, step in enumerate(steps)
        if step.kind == "serve" or any(s.kind == "serve" for s in steps[at + 1 : at + 2])
    ]


def place_of(index: ProblemIndex, step: Step) -> int | None:
    if step.place is None:
        return None
    return (index.stop_numbers if step.kind == "serve" else index.depot_numbers)[step.place]
