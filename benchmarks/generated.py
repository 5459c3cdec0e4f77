"""Seeded problems: deliveries on a town's roads, whole working days, and scattered stops in any number."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

import softroute

_HOUR = 3600
_GRID = 44
_BLOCK_METRES = 700


def road_like(stops: int, seed: int) -> softroute.Problem:
    """Travel in whole seconds that differs by direction, no positions, and windows that are hours wide."""
    random = np.random.default_rng(seed)
    towns = random.uniform(4, _GRID - 4, (max(4, stops // 60), 2))
    spots = towns[random.integers(len(towns), size=stops + 1)] + random.normal(0, 3, (stops + 1, 2))
    spots[0] = random.uniform(0, _GRID, 2)
    column, row = np.clip(np.round(spots), 0, _GRID - 1).astype(int).T
    access = random.uniform(10, 70, (2, stops + 1))
    durations = np.round(_quickest(random, row * _GRID + column) + access[0][:, None] + access[1])
    np.fill_diagonal(durations, 0)
    opens = np.maximum(random.integers(2, 17, stops) * _HOUR // 2, durations[0, 1:])
    widths = random.choice([1, 2, 2, 3, 4, 6], stops) * _HOUR
    return softroute.Problem.model_validate(
        {
            "name": f"roads-{stops}",
            "time_unit": "second",
            "depots": [{"id": "depot", "window": [0, 12.5 * _HOUR]}],
            "vehicles": [{"id": "van", "capacity": 145}],
            "stops": [
                {
                    "id": number,
                    "demand": int(1 + random.poisson(random.choice([5, 7, 14]))),
                    "service": int(random.integers(5, 15) * 60),
                    "windows": [[float(start), float(start + width)]],
                }
                for number, (start, width) in enumerate(zip(opens, widths, strict=True), 1)
            ],
            "travel": {"durations": durations.tolist()},
        }
    )


def _quickest(random: np.random.Generator, junctions: NDArray[np.intp]) -> NDArray[np.float64]:
    """Seconds between junctions of a grid with fast main roads, and side streets that may be one-way."""
    speed = random.uniform(5, 11, (4, _GRID, _GRID))
    speed[random.random(speed.shape) < 0.2] = 1.5
    speed[:2, ::9, :] = speed[2:, :, ::9] = 22
    east, west, south, north = _BLOCK_METRES / speed
    times = np.full((len(junctions), _GRID, _GRID), np.inf)
    times[np.arange(len(junctions)), junctions // _GRID, junctions % _GRID] = 0
    while True:
        before = times.copy()
        for at in range(1, _GRID):
            times[:, :, at] = np.minimum(times[:, :, at], times[:, :, at - 1] + east[:, at])
            times[:, :, -at - 1] = np.minimum(times[:, :, -at - 1], times[:, :, -at] + west[:, -at])
            times[:, at] = np.minimum(times[:, at], times[:, at - 1] + south[at])
            times[:, -at - 1] = np.minimum(times[:, -at - 1], times[:, -at] + north[-at])
        if np.array_equal(before, times):
            return times.reshape(len(junctions), -1)[:, junctions]


def scattered(stops: int, seed: int) -> dict[str, object]:
    """Stops on a plane, with two-hour windows in a ten-hour day."""
    random = np.random.default_rng(seed)
    rows = zip(
        random.uniform(0, 100, (stops, 2)).tolist(), random.integers(75, 380, stops).tolist(), strict=True
    )
    return {
        "name": f"scattered-{stops}-{seed}",
        "depots": [{"id": "depot", "x": 50, "y": 50, "window": [0, 600]}],
        "vehicles": [{"id": "van", "capacity": 200}],
        "stops": [
            {
                "id": number,
                "x": x,
                "y": y,
                "demand": 1 + number % 17,
                "service": 10,
                "windows": [[opens, opens + 120]],
            }
            for number, ((x, y), opens) in enumerate(rows)
        ],
    }


def long_route(stops: int, seed: int, *, periods: int, breaks: int) -> dict[str, Any]:
    """A paid day along one road, on which the stops can all be served on time in the order given.

    Traffic changes at even steps through the day, if there are `periods`.
    """
    random = np.random.default_rng(seed)
    positions = np.cumsum(random.uniform(0.5, 1.5, stops)) * 150 / stops
    service = 220 / stops
    passed = 420 + positions + service * np.arange(stops)
    opens = np.round(passed - random.uniform(0, 50, stops))
    lunches = [{"window": [600, 690], "duration": 30}, {"window": [740, 800], "duration": 15}]
    factors = np.round(random.uniform(0.85, 1.15, periods), 2).tolist()
    return {
        "depots": [{"id": "depot", "x": 0, "y": 0, "window": [360, 1380]}],
        "vehicles": [
            {"id": "van", "count": 1, "open_end": True, "duration_cost": 0.5, "breaks": lunches[:breaks]}
        ],
        "stops": [
            {"id": str(number), "x": x, "y": 0, "service": service, "windows": [[start, start + 120]]}
            for number, (x, start) in enumerate(zip(positions.tolist(), opens.tolist(), strict=True))
        ],
        "travel": {
            "traffic": [
                {"from": 1440 / periods * n, "speed_factor": factor} for n, factor in enumerate(factors)
            ]
        },
    }


def delivery_day(stops: int, rule: Literal["returns", "reloads"]) -> softroute.Problem:
    """A town with paid hours.

    Either a third of its stops hand back more than they get, or its vans reload.
    """
    random = np.random.default_rng(stops)
    districts = random.normal(0, 8, (12, 2))
    spots = districts[random.integers(12, size=stops)] + random.normal(0, 1.4, (stops, 2))
    widths = random.choice([60, 120, 180, 240], stops)
    opens = 480 + 30 * random.integers((600 - widths) // 30 + 1)
    demands = random.integers(1, 13, stops)
    pickups = np.where(random.random(stops) < (1 / 3 if rule == "returns" else 0), 2 * demands, 0)
    rows = np.column_stack([spots, opens, opens + widths, demands, pickups]).tolist()
    loads = {"capacity": 120} if rule == "returns" else {"capacity": 80, "max_trips": 4, "reload_time": 15}
    costs = {"fixed_cost": 40, "distance_cost": 0.4, "duration_cost": 0.5}
    return softroute.Problem.model_validate(
        {
            "name": f"{rule}-{stops}",
            "depots": [{"id": "depot", "x": 0, "y": 0, "window": [420, 1200]}],
            "vehicles": [{"id": "van", "max_duration": 510, **loads, **costs}],
            "stops": [
                {
                    "id": n,
                    "x": x,
                    "y": y,
                    "windows": [[a, b]],
                    "demand": demand,
                    "pickup": pickup,
                    "service": 7,
                }
                for n, (x, y, a, b, demand, pickup) in enumerate(rows)
            ],
            "travel": {"speed": 0.4},
        }
    )


def town(stops: int, seed: int, widths: Sequence[int] = (60, 120, 180, 240), **van: object) -> dict[str, Any]:
    """Deliveries in twelve districts, with paid hours and windows of these widths, in minutes."""
    random = np.random.default_rng(seed)
    districts = random.normal(0, 10, (12, 2))
    spots = districts[random.integers(12, size=stops)] + random.normal(0, 1.8, (stops, 2))
    lengths = random.choice(widths, stops)
    opens = 480 + 30 * random.integers((600 - lengths) // 30 + 1)
    sizes = np.column_stack([random.integers(1, 13, stops), random.choice([4, 6, 10], stops)])
    rows = np.column_stack([spots, opens, opens + lengths, sizes]).tolist()
    costs = {"fixed_cost": 40, "distance_cost": 0.3, "duration_cost": 0.5}
    return {
        "name": f"town-{stops}-{seed}",
        "depots": [{"id": "depot", "x": 0, "y": 0, "window": [420, 1200]}],
        "vehicles": [{"id": "van", "capacity": 260, "max_duration": 510, **costs, **van}],
        "stops": [
            {
                "id": str(number),
                "x": x,
                "y": y,
                "windows": [[first, last]],
                "demand": demand,
                "service": service,
            }
            for number, (x, y, first, last, demand, service) in enumerate(rows)
        ],
        "travel": {"speed": 0.5},
    }


def wholesaler(customers: int, seed: int) -> dict[str, Any]:
    """A town in a working week that repeats.

    Its customers get one to five spaced visits, and 2.5 on average.
    """
    problem = town(customers, seed)
    days = ["Mon", "Tue", "Wed", "Thu", "Fri"]
    spacings = [
        {},
        {},
        {"visits": 2, "min_days_apart": 3},
        {"visits": 3, "min_days_apart": 2},
        {"visits": 3},
        {"visits": 5},
    ]
    stops = [stop | spacings[number % len(spacings)] for number, stop in enumerate(problem["stops"])]
    vehicles = [vehicle | {"days": days} for vehicle in problem["vehicles"]]
    return problem | {"days": [*days, "Sat", "Sun"], "repeats": True, "stops": stops, "vehicles": vehicles}
