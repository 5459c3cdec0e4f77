"""Tiny random problems, and their optimum by trying everything. It shares no code with softroute.

All their times are whole numbers, so a best schedule is too, and every start can be tried.
"""

import random
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
Figures = tuple[float, float, float]
"""Vehicles, violations and cost."""

DAY = 60
_TIMES = np.arange(DAY + 1)
_VIOLATION = 1e6
_OBJECTIVES = [
    *(["vehicles", "violations", "cost"], ["violations", "vehicles", "cost"]),
    *(["vehicles", "cost"], ["violations", "cost"], ["cost"]),
]


def random_case(seed: int, stops: int, *, fleets: bool) -> tuple[Json, Json]:
    """A problem and a job's rules, with every kind of window and travel, and with `fleets` of vehicle too."""
    draw = _Draw(seed)
    depots = [
        {"id": f"d{n}", "window": [0, draw.randint(45, DAY)]}
        for n in range(draw.randint(1, 2 if fleets else 1))
    ]
    size = len(depots) + stops
    forbidden = draw.choice([0, 0, 0.15])
    travel = {
        name: [
            [None if draw.random() < gaps else draw.randint(1, 12) for _ in range(size)] for _ in range(size)
        ]
        for name, gaps in (("distances", 0), ("durations", forbidden))
    }
    problem = {
        "depots": depots,
        "vehicles": [
            draw.vehicle(f"v{n}", depots, fleets)
            for n in range(draw.randint(2, 3) if fleets else draw.randint(1, 1))
        ],
        "stops": [draw.stop(f"s{n}", fleets) for n in range(stops)],
        "travel": travel,
    }
    rules = draw.some(0.7, soft=draw.terms()) | draw.some(
        0.3, max_wait=draw.randint(0, 8), max_vehicles=draw.randint(1, 3)
    )
    return problem, rules | {"objective": draw.choice(_OBJECTIVES)}


class _Draw(random.Random):
    def some(self, chance: float, **fields: Any) -> Json:
        return {name: value for name, value in fields.items() if self.random() < chance}

    def terms(self) -> Json:
        limits = {f"max_{side}": self.choice([3, 6, 12, "unlimited"]) for side in ("early", "late")}
        return self.some(0.6, **limits, early_penalty=self.penalty(), late_penalty=self.penalty())

    def penalty(self) -> int | list[Json]:
        afters = sorted(self.sample(range(8), self.randint(0, 3)))
        segments = [{"after": a, "fixed": self.choice([0, 0, 7]), "rate": self.randint(0, 4)} for a in afters]
        return segments or self.randint(0, 3)

    def stop(self, name: str, fleets: bool) -> Json:
        windows = [
            [at, at + self.randint(0, 9)] for at in self.sample(range(45), self.choice([0, 1, 1, 1, 2, 3]))
        ]
        demand = [self.randint(0, 5) for _ in range(2 if fleets else 1)]
        optional = self.some(0.25, soft=self.choice([False, self.terms()]), priority=self.randint(2, 5))
        skills = self.some(0.2 if fleets else 0, skills=["cold"])
        return {
            "id": name,
            "demand": demand,
            "service": self.randint(0, 4),
            "windows": windows,
            **optional,
            **skills,
        }

    def vehicle(self, name: str, depots: list[Json], fleets: bool) -> Json:
        vehicle = {"id": name, "capacity": [self.randint(6, 18) for _ in range(2 if fleets else 1)]}
        vehicle |= self.some(
            0.4, count=self.randint(1, 2), duration_cost=self.randint(1, 2), distance_cost=self.randint(0, 2)
        )
        limits = {
            "max_duration": self.randint(15, 40),
            "max_distance": self.randint(15, 40),
            "max_stops": self.randint(1, 4),
        }
        ends = self.choice([{}, {}, {"open_end": True}, {"end_depot": self.choice(depots)["id"]}])
        own = self.some(0.3, **limits, shift=[self.randint(0, 15), self.randint(30, DAY)])
        own |= self.some(
            0.6, fixed_cost=self.randint(0, 30), skills=["cold"], depot=self.choice(depots)["id"]
        )
        if ends.get("open_end"):
            own.setdefault("shift", [0, DAY])
        return vehicle | own | ends if fleets else vehicle


def optimum(problem: Json, rules: Json) -> tuple[float, ...]:
    """The unserved priority of the best plan, and then its levels of the objective."""
    return min(
        (sum(stop.get("priority", 1) for n, stop in enumerate(problem["stops"]) if not served >> n & 1), *key)
        for served, key in best_by_stops_served(problem, rules).items()
    )


def best_by_stops_served(problem: Json, rules: Json) -> dict[int, tuple[float, ...]]:
    """For each set of stops that some plan serves, as bits: the best levels of the objective."""
    levels = [("vehicles", "violations", "cost").index(level) for level in rules["objective"]]
    plans: dict[tuple[int, int], tuple[float, ...]] = {(0, 0): (0.0,) * len(levels)}
    for vehicle in problem["vehicles"]:
        routes: dict[int, tuple[float, ...]] = {}
        for order, figures in every_route(problem, rules, vehicle):
            stops = sum(1 << stop for stop in order)
            key = tuple(figures[level] for level in levels)
            routes[stops] = min(routes.get(stops, key), key)
        for _ in range(vehicle.get("count", len(problem["stops"]))):
            for ((served, used), plan), (stops, route) in product(list(plans.items()), routes.items()):
                if not served & stops and used < rules.get("max_vehicles", np.inf):
                    key = tuple(a + b for a, b in zip(plan, route, strict=True))
                    plans[served | stops, used + 1] = min(plans.get((served | stops, used + 1), key), key)
    return {served: key for (served, _), key in sorted(plans.items(), key=lambda pair: pair[1], reverse=True)}


def every_route(problem: Json, rules: Json, vehicle: Json) -> Iterator[tuple[tuple[int, ...], Figures]]:
    """Each valid order of stops for this type, with the figures of its best schedule."""
    names = [depot["id"] for depot in problem["depots"]]
    stops = problem["stops"]
    travel = problem["travel"]
    start = names.index(vehicle.get("depot", names[0]))
    end = None if vehicle.get("open_end") else names.index(vehicle.get("end_depot", names[start]))
    begins, ends = vehicle.get("shift", (0, DAY))
    closes = ends if end is None else min(ends, problem["depots"][end]["window"][1])
    weight = _VIOLATION if "violations" in rules["objective"] else 0
    prices = [np.array([_price(stop, rules, time, weight) for time in range(DAY + 1)]) for stop in stops]

    def onwards(order: tuple[int, ...], here: int, distance: int, free: NDArray[Any]) -> Iterator[Any]:
        """`free` is the least price, by departure and by the time that the vehicle leaves `here`."""
        way_back = (0, 0) if end is None else (travel["distances"][here][end], travel["durations"][here][end])
        if (
            order
            and way_back[1] is not None
            and distance + way_back[0] <= vehicle.get("max_distance", np.inf)
        ):
            span = _TIMES + way_back[1] - _TIMES[:, None]
            valid = (_TIMES + way_back[1] <= closes) & (span <= vehicle.get("max_duration", DAY))
            if (
                least := np.where(valid, free + vehicle.get("duration_cost", 0) * span, np.inf).min()
            ) < np.inf:
                running = vehicle.get("fixed_cost", 0) + vehicle.get("distance_cost", 1) * (
                    distance + way_back[0]
                )
                yield order, (1, least // _VIOLATION, running + least % _VIOLATION)
        for number, stop in enumerate(stops):
            there = len(names) + number
            longer = (*order, number)
            if (
                number not in order
                and travel["durations"][here][there] is not None
                and _holds(vehicle, stops, longer)
            ):
                arrived = _later(free, travel["durations"][here][there])
                started = _later(_waited(arrived, rules.get("max_wait")) + prices[number], stop["service"])
                if started.min() < np.inf:
                    yield from onwards(longer, there, distance + travel["distances"][here][there], started)

    may_leave = (begins <= _TIMES) & (problem["depots"][start]["window"][1] >= _TIMES)
    return onwards((), start, 0, np.where(np.diag(may_leave), 0, np.inf))


def _holds(vehicle: Json, stops: list[Json], order: tuple[int, ...]) -> bool:
    loads = map(sum, zip(*(stops[number]["demand"] for number in order), strict=True))
    return (
        all(load <= capacity for load, capacity in zip(loads, vehicle["capacity"], strict=True))
        and len(order) <= vehicle.get("max_stops", len(stops))
        and set(stops[order[-1]].get("skills", ())) <= set(vehicle.get("skills", ()))
    )


def _later(table: NDArray[Any], lapse: int) -> NDArray[Any]:
    moved = np.full_like(table, np.inf)
    moved[:, lapse:] = table[:, : DAY + 1 - lapse]
    return moved


def _waited(table: NDArray[Any], longest: int | None) -> Any:
    if longest is None:
        return np.minimum.accumulate(table, axis=1)
    return np.min([_later(table, wait) for wait in range(longest + 1)], axis=0)


def _price(stop: Json, rules: Json, time: int, weight: float) -> float:
    if not stop["windows"] or any(opens <= time <= closes for opens, closes in stop["windows"]):
        return 0
    terms = {} if stop.get("soft") is False else rules.get("soft", {}) | stop.get("soft", {})
    prices = [np.inf]
    for opens, closes in stop["windows"]:
        side, amount = ("early", opens - time) if time < opens else ("late", time - closes)
        limit = terms.get(f"max_{side}", "unlimited" if f"{side}_penalty" in terms else 0)
        if limit == "unlimited" or amount <= limit:
            prices.append(
                weight + sum(_step(terms.get(f"{side}_penalty", 1), unit) for unit in range(amount))
            )
    return float(min(prices))


def _step(penalty: int | list[Json], unit: int) -> int:
    """What going from `unit` to one more outside the window adds."""
    if isinstance(penalty, int):
        return penalty
    begun = [segment for segment in penalty if segment["after"] <= unit]
    return int(begun[-1]["rate"] + begun[-1]["fixed"] * (begun[-1]["after"] == unit)) if begun else 0
