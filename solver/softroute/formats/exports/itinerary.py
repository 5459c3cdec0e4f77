"""A plan as people read it: each visit with its stop, and times the way the problem wrote them."""

import json
from collections.abc import Iterator

from softroute.model.plan import Plan, Route, Visit
from softroute.model.problem import Depot, Place, Problem, Stop, as_list
from softroute.model.times import plain_number

Value = str | float | None
Line = dict[str, Value]


class Itinerary:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        self.plan = plan
        self.times = problem.times
        self.stops = {stop.id: stop for stop in problem.stops}
        self._vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._depots = {depot.id: depot for depot in problem.depots}
        self.extra_keys = list(dict.fromkeys(key for place in problem.places for key in place.extra or ()))

    def ends(self, route: Route) -> tuple[Depot, Depot | None]:
        vehicle = self._vehicles[route.vehicle]
        start = self._depots[vehicle.depot or self.problem.depots[0].id]
        return start, None if vehicle.open_end else self._depots[vehicle.end_depot or start.id]

    def places(self, route: Route) -> list[Place]:
        start, end = self.ends(route)
        return [start, *(self.stops[visit.stop] for visit in route.visits), *([end] if end else [])]

    def heading(self, number: int, route: Route) -> str:
        start, end = self.ends(route)
        way = f"from {start.id}" + (
            ", ends at its last stop" if end is None else "" if end is start else f" to {end.id}"
        )
        parts = [f"Route {number}"]
        if self._vehicles.keys() != {"vehicle"}:
            parts.append(route.vehicle)
        if len(self._depots) > 1 or end is None:
            parts.append(way)
        return " · ".join(parts)

    def hours(self, route: Route) -> str:
        stops = f"{len(route.visits)} stop{'s' if len(route.visits) > 1 else ''}"
        return f"{self.times.window((route.start, route.end))} · {stops} · {self.distance(route.distance)}"

    def distance(self, distance: float) -> str:
        return ("{} km" if self.problem.on_globe else "distance {}").format(plain_number(distance, 1))

    def windows(self, stop: Stop) -> str:
        return "; ".join(map(self.times.window, stop.windows))

    def remark(self, visit: Visit) -> str:
        if visit.early or visit.late:
            return f"{self.times.miss(visit.early or visit.late)} {'early' if visit.early else 'late'}"
        return ""

    def demand(self, stop: Stop) -> Value:
        return (
            "; ".join(map(plain_number, amounts)) if len(amounts := as_list(stop.demand)) > 1 else amounts[0]
        )

    def extra(self, place: Place) -> list[Value]:
        values = [(place.extra or {}).get(key) for key in self.extra_keys]
        return [v if _fits_a_cell(v) else json.dumps(v, ensure_ascii=False) for v in values]

    def lines(self) -> Iterator[tuple[Stop, Line]]:
        """One for each stop, served or not."""
        for number, route in enumerate(self.plan.routes, 1):
            for sequence, visit in enumerate(route.visits, 1):
                stop = self.stops[visit.stop]
                line: Line = {"route": number, "vehicle": route.vehicle, "depot": self.ends(route)[0].id}
                line |= {
                    "sequence": sequence,
                    "stop": stop.id,
                    "windows": self.windows(stop),
                    "demand": self.demand(stop),
                }
                line |= {name: self._moment(getattr(visit, name)) for name in ("arrival", "start", "end")}
                line |= {
                    name: round(getattr(visit, name), 3) for name in ("wait", "early", "late", "penalty")
                }
                yield stop, line | {"status": "early" if visit.early else "late" if visit.late else "on time"}
        for left in self.plan.unassigned:
            stop = self.stops[left.stop]
            line = {"stop": stop.id, "windows": self.windows(stop), "demand": self.demand(stop)}
            yield stop, line | {"status": "unassigned", "reason": left.reason}

    def _moment(self, time: float) -> Value:
        return round(time, 3) if self.times.style == "number" else self.times.moment(time)


def _fits_a_cell(value: object) -> bool:
    """A spreadsheet would round a number of more than 15 digits."""
    return value is None or type(value) in (str, float) or (type(value) is int and abs(value) < 10**15)
