"""The optimum of a tiny week: every choice of days and drivers, with every schedule of every route."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise, product
from math import inf
from typing import NamedTuple

from benchmarks.exhaustive.day import (
    Key,
    Route,
    alternatives_of,
    every_route,
    is_in_order,
    keeps_locks,
    left_out,
    unserved,
)
from benchmarks.tiny import Json

_MINUTES_A_DAY = 24 * 60

Visits = tuple[tuple[int, int], ...]
"""Each is a day and a driver."""


class _Figures(NamedTuple):
    violations: float
    cost: float
    longest: float


def week_optimum(problem: Json, rules: Json) -> Key:
    """Give the unserved priority of the best plan, and then its levels of the objective."""
    week = _Week(problem, rules)
    choices = [[(), *week.choices_of(stop)] for stop in problem["stops"]]
    return min(key for chosen in product(*choices) for key in week.keys_of(chosen))


class _Week:
    def __init__(self, problem: Json, rules: Json) -> None:
        self.problem = problem
        self.rules = rules
        self.days = problem["days"]
        self.drivers = [
            kind for kind, vehicle in enumerate(problem["vehicles"]) for _ in range(vehicle["count"])
        ]
        self.routes = cache(self._routes)
        self.weeks = cache(self._weeks)

    def choices_of(self, stop: Json) -> Iterator[Visits]:
        sets = [sorted(map(self.days.index, pattern)) for pattern in stop.get("patterns", ())]
        allowed = sorted(map(self.days.index, stop.get("days") or [*self.days]))
        for days in sets or combinations(allowed, stop.get("visits", 1)):
            steps = [later - earlier for earlier, later in self._steps(list(days))]
            if all(
                stop.get("min_days_apart", 1) <= step <= stop.get("max_days_apart", inf) for step in steps
            ):
                for drivers in product(range(len(self.drivers)), repeat=len(days)):
                    yield tuple(zip(days, drivers, strict=True))

    def _steps(self, days: list[int]) -> list[tuple[int, int]]:
        return list(pairwise(days + [day + len(self.days) for day in days[:1] if self.problem["repeats"]]))

    def keys_of(self, chosen: tuple[Visits, ...]) -> Iterator[Key]:
        loads = [[0] * len(self.days) for _ in self.drivers]
        for stop, visits in enumerate(chosen):
            for day, driver in visits:
                loads[driver][day] |= 1 << stop
        weeks = [
            self.weeks(kind, tuple(own)) for kind, own in zip(self.drivers, loads, strict=True) if any(own)
        ]
        if not all(weeks) or len(weeks) > self.rules.get("max_vehicles", inf) or not self._keeps_ties(chosen):
            return
        served = sum(1 << stop for stop, visits in enumerate(chosen) if visits)
        cost = sum(stop.get("skip_cost", 0) for stop in left_out(self.problem, served))
        for stop, visits in zip(self.problem["stops"], chosen, strict=True):
            price = stop.get("extra_driver_cost", self.rules.get("extra_driver_cost", 0))
            cost += price * max(len({driver for _, driver in visits}) - 1, 0)
            cost += sum(stop.get("by_day", {}).get(self.days[day], {}).get("cost", 0) for day, _ in visits)
        for figures in product(*weeks):
            levels = {
                "vehicles": len(weeks),
                "violations": sum(each.violations for each in figures),
                "longest": max((each.longest for each in figures), default=0),
                "cost": cost + sum(each.cost for each in figures),
            }
            yield (
                unserved(self.problem, served),
                *(round(levels[level], 6) for level in self.rules["objective"]),
            )

    def _keeps_ties(self, chosen: tuple[Visits, ...]) -> bool:
        visits = {stop["id"]: own for stop, own in zip(self.problem["stops"], chosen, strict=True) if own}
        shared = [
            each["stops"]
            for each in self.problem.get("relations", ())
            if each["kind"] in ("together", "sequence")
        ]
        return (
            all(len({visits[name] for name in names if name in visits}) <= 1 for names in shared)
            and all(len(visits.keys() & names) <= 1 for names in alternatives_of(self.problem))
            and all(
                name in visits and self.days[visits[name][0][0]] == lock["day"]
                for lock in self.rules.get("locked", ())
                for name in lock["stops"]
            )
        )

    def _routes(self, kind: int, day: int) -> dict[int, list[Route]]:
        """Find, by their stops, the routes of one type and day that no other beats in every respect."""
        vehicle = self.problem["vehicles"][kind]
        name = self.days[day]
        stops = [stop | stop.get("by_day", {}).get(name, {}) for stop in self.problem["stops"]]
        every_duration = self.rules | {"objective": [*self.rules["objective"], "longest"]}
        found = defaultdict(list)
        for route in every_route(self.problem | {"stops": stops}, every_duration, vehicle):
            visited = [stops[stop] for stop in route.order]
            names = [stop["id"] for stop in visited]
            is_allowed = keeps_locks(self.rules, vehicle, names) and is_in_order(self.problem, visited)
            if is_allowed and name in vehicle.get("days", self.days):
                found[sum(1 << stop for stop in route.order)].append(route)
        return {served: _unbeaten(routes) for served, routes in found.items()}

    def _weeks(self, kind: int, loads: tuple[int, ...]) -> list[_Figures]:
        """Find the best figures of a driver with these stops on each day, for each longest route."""
        vehicle = self.problem["vehicles"][kind]
        days = [day for day, stops in enumerate(loads) if stops]
        overtime = vehicle.get("total_overtime", {"after": 0, "cost": 0})
        best: dict[float, _Figures] = {}
        for routes in product(*(self.routes(kind, day).get(loads[day], ()) for day in days)):
            total = sum(route.duration for route in routes)
            if len(days) <= vehicle.get("max_days", inf) and total <= vehicle.get("max_total_duration", inf):
                cost = sum(route.cost for route in routes) + overtime["cost"] * max(
                    total - overtime["after"], 0
                )
                longest = (
                    max(route.duration for route in routes) if "longest" in self.rules["objective"] else 0
                )
                figures = _Figures(sum(route.violations for route in routes), cost, longest)
                if figures < best.get(longest, (inf,)) and self._rests(
                    vehicle, dict(zip(days, routes, strict=True))
                ):
                    best[longest] = figures
        return list(best.values())

    def _rests(self, vehicle: Json, routes: dict[int, Route]) -> bool:
        return all(
            (later - day) * _MINUTES_A_DAY + routes[later % len(self.days)].departure
            >= routes[day].departure + routes[day].duration + vehicle.get("min_rest", 0)
            for day, later in self._steps(list(routes))
        )


def _unbeaten(routes: list[Route]) -> list[Route]:
    kept: list[Route] = []
    for route in sorted(routes, key=lambda each: (each.violations, each.cost, each.duration)):
        end = route.departure + route.duration
        if not any(
            other.departure >= route.departure and other.departure + other.duration <= end for other in kept
        ):
            kept.append(route)
    return kept
