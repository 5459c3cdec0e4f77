"""A problem under one set of rules, ready to be solved."""

import math
import threading
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, cast

from softroute.model.allowance import allowances
from softroute.model.options import GivenRoute, Rules
from softroute.model.runs import Tour
from softroute.routes.data import ProblemData
from softroute.routes.layout.assembly import lay_out, with_duration_limit
from softroute.routes.network import Network
from softroute.routes.prices import Pricing
from softroute.routes.scheduler import schedule
from softroute.routes.timing import ScheduleBuffers, new_schedule_buffers

_BISECTIONS = 100
_USUAL_PIECES = 16
_MOST_PIECES = 2_000_000
"""In all the profiles of a route. Beyond that its schedule is valid, but may not be the best."""


class Schedule(NamedTuple):
    violations: float
    cost: float
    starts: list[float]
    """The departure, the start of each visit and reload, and the end."""
    breaks: list[tuple[float, float]]

    @property
    def duration(self) -> float:
        return self.starts[-1] - self.starts[0]


class Scenario:
    def __init__(self, network: Network, rules: Rules) -> None:
        self.network = network
        self.problem = network.problem
        self.rules = rules
        self.allowances = allowances(self.problem, rules)
        self.is_soft = any(allowance.is_soft for allowance in self.allowances)
        self.layers = 1 + max(len(vehicle.breaks) for vehicle in self.problem.vehicles)
        self.longest = math.inf
        self._laid_out: dict[Pricing, ProblemData] = {}
        self._data: dict[Pricing, ProblemData] = {}
        self._local = threading.local()

    def within(self, longest: float) -> "Scenario":
        """The same, but no route may last longer than this."""
        limited = copy(self)
        limited.longest = longest
        limited._data = {}
        return limited

    def priced(self, pricing: Pricing) -> ProblemData:
        pricing = pricing if self.is_soft else Pricing.EXACT
        if pricing not in self._laid_out:
            self._laid_out[pricing] = lay_out(self.network, self.rules, self.allowances, pricing)
        if pricing not in self._data:
            data = self._laid_out[pricing]
            self._data[pricing] = (
                data if self.longest == math.inf else with_duration_limit(data, self.longest)
            )
        return self._data[pricing]

    @property
    def data(self) -> ProblemData:
        return self.priced(Pricing.EXACT)

    def schedule(self, tour: Tour, pricing: Pricing = Pricing.EXACT) -> Schedule | None:
        """The best start times by the objective, or None if none are valid."""
        path = tour.path
        size = len(path)
        while True:
            buffers = self._buffers
            if len(buffers.path) < size + 2:
                buffers = self._buffers = self._new_buffers(2 * size, buffers.profiles.pieces.shape[1])
            buffers.size = size
            buffers.path[1 : size + 1] = path
            buffers.profiles.overflowed = False
            violations, cost = schedule(self.priced(pricing), tour.vehicle, buffers)
            room = 4 * buffers.profiles.pieces.shape[1]
            if not buffers.profiles.overflowed or room * size * self.layers > _MOST_PIECES:
                break
            self._buffers = self._new_buffers(size, room)
        starts = (buffers.starts[: size + 2] + self.network.origin).tolist()
        if starts[-1] + cost == math.inf:
            return None
        taken = zip(
            buffers.break_starts + self.network.origin,
            self.problem.vehicles[tour.vehicle].breaks,
            strict=False,
        )
        breaks = [(float(start), float(start + pause.duration)) for start, pause in taken if start < math.inf]
        return Schedule(violations, cost, starts, breaks)

    def distance(self, tour: Tour) -> float:
        """Infinite if it takes a forbidden leg."""
        index = self.network.index
        duty = index.duties[tour.vehicle]
        path = tour.path
        legs = (
            index.leg(tour.vehicle, a, b) for a, b in zip([duty.start, *path], [*path, duty.end], strict=True)
        )
        return sum(leg.distance if leg else math.inf for leg in legs)

    def least_duration(self, tour: Tour) -> float:
        """Among the schedules that are best by the levels above `longest`. Infinite if there is none."""
        is_punctual_first = "violations" in self.rules.above("longest")
        found = self.schedule(tour, Pricing.COUNTED if is_punctual_first else Pricing.FREE)
        return found.duration if found else math.inf

    def _new_buffers(self, visits: int, room: int) -> ScheduleBuffers:
        return new_schedule_buffers(visits, room, self.layers, _BISECTIONS)

    @property
    def _buffers(self) -> ScheduleBuffers:
        """Each thread has its own."""
        if not hasattr(self._local, "buffers"):
            self._local.buffers = self._new_buffers(0, _USUAL_PIECES)
        return cast(ScheduleBuffers, self._local.buffers)

    @_buffers.setter
    def _buffers(self, buffers: ScheduleBuffers) -> None:
        self._local.buffers = buffers

    def tours(self, routes: Sequence[GivenRoute]) -> list[Tour]:
        """Routes by their ids, without places that the problem lacks. An unknown vehicle is the first."""
        index = self.network.index
        tours = []
        for route in routes:
            path = [index.stop_numbers.get(stop) for stop in route.stops]
            for reload in reversed(route.reloads):
                path.insert(reload.after, index.depot_numbers.get(reload.depot))
            vehicle = index.vehicle_numbers.get(route.vehicle or "", 0)
            tours.append(
                Tour.along(vehicle, [place for place in path if place is not None], index.first_stop)
            )
        return tours
