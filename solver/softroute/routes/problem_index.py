"""The legs between places, in plain Python: what plans are priced and checked with."""

import math
from typing import NamedTuple

from softroute.model.base import LARGEST
from softroute.model.problem import USUAL_KM_AN_HOUR, Problem, Vehicle
from softroute.model.sphere import great_circle
from softroute.model.times import SECONDS_IN

_USUAL_DETOUR = 1.3


class Duty(NamedTuple):
    """Where and when a type of vehicle works. An open route has no `end`."""

    start: int
    end: int | None
    opens: float
    leave_by: float
    closes: float


class ProblemIndex:
    """Looks up legs and ids. Places are numbered as in a matrix: depots, then stops."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.on_globe = problem.on_globe
        self.places = problem.places
        self.day = problem.day
        self.first_stop = len(problem.depots)
        self.depot_numbers = {depot.id: number for number, depot in enumerate(problem.depots)}
        self.stop_numbers = {stop.id: number for number, stop in enumerate(problem.stops, self.first_stop)}
        self.vehicle_numbers = {vehicle.id: number for number, vehicle in enumerate(problem.vehicles)}
        self.duties = [self._duty(vehicle) for vehicle in problem.vehicles]
        self.positions = [place.position or (0.0, 0.0) for place in problem.places]
        self.detour = problem.travel.detour or _USUAL_DETOUR
        self.speed = problem.travel.speed or 1.0
        if self.on_globe:
            self.speed = (problem.travel.speed or USUAL_KM_AN_HOUR) * SECONDS_IN[problem.time_unit] / 3600

    def leg(self, here: int, there: int | None) -> tuple[float, float] | None:
        """Distance and duration, or None where the leg is forbidden. An open end is no way off."""
        if there is None:
            return 0.0, 0.0
        distances = self.problem.travel.distances
        durations = self.problem.travel.durations
        if distances is None and durations is None:
            direct = self._between(self.positions[here], self.positions[there])
            return direct, direct / self.speed
        distance = distances[here][there] if distances else 0.0
        duration = durations[here][there] if durations else 0.0
        if distance is None or duration is None or max(distance, duration) >= LARGEST:
            return None
        return (
            distance if distances else duration * self.speed,
            duration if durations else distance / self.speed,
        )

    def _between(self, a: tuple[float, float], b: tuple[float, float]) -> float:
        if self.on_globe:
            return great_circle(a, b) * self.detour
        exact = math.hypot(a[0] - b[0], a[1] - b[1])
        if self.problem.travel.rounding == "dimacs":
            return math.floor(exact * 10) / 10
        return math.floor(exact + 0.5) if self.problem.travel.rounding == "nearest" else exact

    def _duty(self, vehicle: Vehicle) -> Duty:
        depots = self.problem.depots
        start = self.depot_numbers[vehicle.depot or depots[0].id]
        end = None if vehicle.open_end else self.depot_numbers[vehicle.end_depot or depots[start].id]
        opens, leave_by = depots[start].window or (0.0, math.inf)
        closes = math.inf if end is None else (depots[end].window or (0.0, math.inf))[1]
        begins, ends = vehicle.shift or (-math.inf, math.inf)
        return Duty(start, end, max(opens, begins), min(leave_by, closes, ends), min(closes, ends))
