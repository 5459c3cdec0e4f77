"""A plan in the shape of VROOM's answer. Its times and distances are whole seconds and metres."""

import math
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import polyline

from softroute.formats.exports.route_lines import RouteLines
from softroute.formats.vroom.labels import BreakLabel, Label, Labels, VehicleLabel
from softroute.model.amounts import as_list
from softroute.model.plan import Notice, Plan, Rest, Route, Visit
from softroute.model.problem import Problem
from softroute.model.problem_index import NO_STRETCH, ProblemIndex, Stretch
from softroute.model.stops import Place

Json = dict[str, Any]

STRAIGHT_GEOMETRY = Notice(
    code="straight_geometry", message="The geometry joins the steps by straight lines."
)

_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")
_AMOUNTS = ("delivery", "amount", "pickup")


def vroom_answer(
    problem: Problem,
    labels: Labels,
    plan: Plan,
    warnings: Sequence[Notice],
    *,
    seconds: tuple[float, float],
    geometry: RouteLines | None = None,
) -> Json:
    """`seconds` are those of loading and of solving."""
    index = ProblemIndex(problem)
    vehicles = {name: iter(members) for name, members in labels.vehicles.items()}
    has_loads = any(vehicle.capacity is not None for vehicle in problem.vehicles)
    hidden = [
        *(() if has_loads else ("load", *_AMOUNTS)),
        *(() if labels.has_distances or geometry else ("distance",)),
    ]
    routes = [
        _Route(index, labels, route, next(vehicles[route.vehicle])).answer(geometry) for route in plan.routes
    ]
    summary = {
        "routes": len(routes),
        "unassigned": len(plan.unassigned),
        **{key: sum(route[key] for route in routes) for key in _SUMMED},
        **{key: _total([route[key] for route in routes], index.kinds_of_load) for key in _AMOUNTS},
        "violations": _merged(violation for route in routes for violation in route["violations"]),
        "computing_times": {
            "loading": round(1000 * seconds[0]),
            "solving": round(1000 * seconds[1]),
            "routing": 0,
        },
    }
    for part in (summary, *routes, *(step for route in routes for step in route["steps"])):
        for key in hidden:
            part.pop(key, None)
    unassigned = [_keys(labels.tasks[left.stop]) for left in plan.unassigned]
    if geometry and geometry.trouble:
        warnings = [*warnings, STRAIGHT_GEOMETRY]
    told = [notice.model_dump() for notice in (*warnings, *plan.warnings)]
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes} | (
        {"warnings": told} if told else {}
    )


class _Route:
    def __init__(self, index: ProblemIndex, labels: Labels, route: Route, label: VehicleLabel) -> None:
        self._index = index
        self._labels = labels
        self._route = route
        self._label = label
        self._number = index.vehicle_numbers[route.vehicle]
        self._vehicle = index.problem.vehicles[self._number]
        self._places = [index.stop_numbers[visit.stop] for visit in route.visits]
        self._loads = deque(index.loads(self._places))
        self._breaks = deque(route.breaks)
        self._here = index.duties[self._number].start
        self._free = route.start
        self._driving = 0.0
        self._distance = 0.0
        self._metres = 0.0
        self._legs_metres: deque[float] = deque()

    def answer(self, geometry: RouteLines | None) -> Json:
        vehicle = self._vehicle
        self._legs_metres.extend(self._measured_legs(geometry))
        steps = list(self._steps())
        stops = [self._index.stop(place) for place in self._places]
        shipped = [self._index.shipped[place] for place in self._places if place in self._index.shipped]
        delivery = _total([*(stop.demand for stop in stops), *shipped], self._index.kinds_of_load)
        running = vehicle.distance_cost * self._distance + vehicle.driving_cost * self._driving
        tasks = (step for step in steps if step["type"] != "break")
        running += vehicle.service_cost * sum(step["setup"] + step["service"] for step in tasks)
        answer = {
            "vehicle": self._label.id,
            **({"description": self._label.description} if self._label.description else {}),
            "cost": round(vehicle.fixed_cost + running + sum(visit.penalty for visit in self._route.visits)),
            "delivery": delivery,
            "amount": delivery,
            "pickup": _total([*(stop.pickup for stop in stops), *shipped], self._index.kinds_of_load),
            **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
            **self._so_far(),
            "priority": _whole(sum(self._labels.tasks[stop.id].priority for stop in stops)),
            "steps": steps,
            "violations": _merged(violation for step in steps for violation in step["violations"]),
        }
        own = steps[self._label.start is None : len(steps) - (self._label.end is None)]
        located = [step["location"] for step in own if "location" in step]
        if geometry and located:
            places = [Place(id="step", lon=lon, lat=lat) for lon, lat in located]
            line = (located[1:] and geometry.along_roads(vehicle, places)) or located
            answer["geometry"] = polyline.encode(line, geojson=True)
        return answer

    def _measured_legs(self, geometry: RouteLines | None) -> list[float]:
        """The metres of each leg, where the problem's own distances are not the true ones."""
        duty = self._index.duties[self._number]
        path = [duty.start, *self._places, *([] if duty.end is None else [duty.end])]
        legs = self._index.problem.travel.of(self._vehicle.profile)
        profile = self._vehicle.profile or ""
        if matrix := self._labels.distances.get(profile):
            metres = [matrix[here][there] or 0 for here, there in pairwise(path)]
        elif (
            geometry
            and legs.has_matrix
            and self._labels.lacks_distances
            and profile not in self._labels.measured
        ):
            metres = geometry.metres(self._vehicle, [self._index.problem.places[at] for at in path])
        else:
            return []
        return metres if self._label.start else [0, *metres[1:]]

    def _steps(self) -> Iterator[Json]:
        """List a route's steps.

        A start or an end without a place of its own is at the first or the last task.
        """
        first, last = (self._labels.tasks[self._route.visits[at].stop] for at in (0, -1))
        yield self._step("start", self._label.start or _place_of(first), self._route.start)
        for place, visit in zip(self._places, self._route.visits, strict=True):
            setup = yield from self._drive_to(place, visit.arrival, visit.start)
            self._loads.popleft()
            label = self._labels.tasks[visit.stop]
            arrival = min(max(visit.arrival - setup, self._free), visit.start - setup)
            step = self._step(label.type, label, arrival, visit.start - setup, setup, visit.end - visit.start)
            yield step | {"job": label.id, "violations": _violations(visit)}
            self._free = visit.end
        yield from self._drive_to(self._index.duties[self._number].end, self._route.end, self._route.end)
        yield self._step("end", self._label.end or _place_of(last), self._route.end)

    def _drive_to(self, there: int | None, arrival: float, start: float) -> Generator[Json, None, float]:
        """Yields the breaks until `start`, and gives the setup."""
        leg = self._index.leg(self._number, self._here, there) or NO_STRETCH
        left = leg.driving
        metres = self._legs_metres.popleft() if self._legs_metres else leg.distance * self._labels.metres
        while self._breaks and self._breaks[0].start < start:
            rest = self._breaks.popleft()
            driven = min(left, max(rest.start - self._free, 0))
            left -= driven
            self._advance(leg, metres, driven)
            reached = min(rest.start, max(arrival, self._free))
            label = self._break_label(rest)
            step = self._step("break", label, reached, rest.start, 0, rest.end - rest.start)
            is_heavy = any(
                load > most for load, most in zip(step["load"], label.max_load or (), strict=False)
            )
            yield step | {"violations": [{"cause": "max_load"}] if is_heavy else []}
            self._free = rest.end
        self._advance(leg, metres, left)
        self._metres += 0 if leg.driving else metres
        self._distance += 0 if leg.driving else leg.distance
        self._here = self._here if there is None else there
        return leg.duration - leg.driving

    def _advance(self, leg: Stretch, metres: float, driven: float) -> None:
        self._metres += metres * driven / leg.driving if driven else 0
        self._driving += driven
        self._distance += leg.distance * driven / leg.driving if driven else 0

    def _break_label(self, rest: Rest) -> BreakLabel:
        pauses = zip(self._vehicle.breaks, self._label.breaks, strict=True)
        return next(label for pause, label in pauses if rest.start <= pause.window[1] + 1e-3)

    def _step(
        self,
        kind: str,
        label: Label,
        arrival: float,
        start: float | None = None,
        setup: float = 0,
        service: float = 0,
    ) -> Json:
        waited = 0 if start is None else round(start) - round(arrival)
        times = {
            "arrival": round(arrival),
            "waiting_time": waited,
            "setup": round(setup),
            "service": round(service),
        }
        load = [*map(_whole, self._loads[0])]
        return {"type": kind, **_keys(label), **times, **self._so_far(), "load": load, "violations": []}

    def _so_far(self) -> Json:
        return {"duration": round(self._driving), "distance": round(self._metres)}


def _keys(label: Label) -> Json:
    return label.model_dump(exclude_none=True, exclude={"priority", "max_load"})


def _place_of(task: Label) -> Label:
    return Label(location=task.location, location_index=task.location_index)


def _violations(visit: Visit) -> list[Json]:
    missed = {"lead_time": visit.early, "delay": visit.late}
    return [{"cause": cause, "duration": math.ceil(time - 1e-6)} for cause, time in missed.items() if time]


def _merged(violations: Iterable[Json]) -> list[Json]:
    totals: dict[str, int] = {}
    for violation in violations:
        totals[violation["cause"]] = totals.get(violation["cause"], 0) + violation.get("duration", 0)
    return [{"cause": cause, **({"duration": time} if time else {})} for cause, time in totals.items()]


def _total(amounts: Sequence[float | list[float]], kinds: int) -> list[float]:
    """A plain 0 stands for nothing of any kind."""
    rows = [
        amount if isinstance(amount, list) and len(amount) == kinds else as_list(amount) * kinds
        for amount in amounts
    ]
    return [_whole(math.fsum(row[kind] for row in rows)) for kind in range(kinds)]


def _whole(number: float) -> float:
    return round(number) if number == round(number) else number
