"""A problem under one set of rules, ready to be solved."""

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

from softroute.model.allowance import allowances
from softroute.model.options import GivenRoute, Rules
from softroute.model.runs import Tour
from softroute.routes.data import ProblemData
from softroute.routes.layout import lay_out
from softroute.routes.network import Network
from softroute.routes.prices import Pricing
from softroute.routes.scheduler import schedule
from softroute.routes.timing import ScheduleBuffers, new_schedule_buffers

_USUAL_PIECES = 16
_MOST_PIECES = 2_000_000
"""In all the profiles of a route. Beyond that its schedule is valid, but may not be the best."""


class Schedule(NamedTuple):
    violations: float
    cost: float
    starts: list[float]
    """The departure, and then the start of each service."""


class Scenario:
    def __init__(self, network: Network, rules: Rules) -> None:
        self.network = network
        self.problem = network.problem
        self.rules = rules
        self.allowances = allowances(self.problem, rules)
        self.is_soft = any(allowance.is_soft for allowance in self.allowances)
        self._data: dict[Pricing, ProblemData] = {}
        self._local = threading.local()

    def priced(self, pricing: Pricing) -> ProblemData:
        pricing = pricing if self.is_soft else Pricing.EXACT
        if pricing not in self._data:
            self._data[pricing] = lay_out(self.network, self.rules, self.allowances, pricing)
        return self._data[pricing]

    @cached_property
    def data(self) -> ProblemData:
        return self.priced(Pricing.EXACT)

    def schedule(self, tour: Tour) -> Schedule | None:
        """The best start times by the objective, or None if none are valid."""
        size = len(tour.stops)
        while True:
            buffers = self._buffers
            if len(buffers.path) < size + 2:
                buffers = self._buffers = new_schedule_buffers(2 * size, buffers.profiles.pieces.shape[1])
            buffers.size = size
            buffers.path[1 : size + 1] = tour.stops
            buffers.profiles.overflowed = False
            violations, cost = schedule(self.data, tour.vehicle, buffers)
            room = 4 * buffers.profiles.pieces.shape[1]
            if not buffers.profiles.overflowed or room * size > _MOST_PIECES:
                starts = (buffers.starts[: size + 1] + self.network.origin).tolist()
                return Schedule(violations, cost, starts) if starts[-1] + cost < math.inf else None
            self._buffers = new_schedule_buffers(size, room)

    @property
    def _buffers(self) -> ScheduleBuffers:
        """Each thread has its own."""
        if not hasattr(self._local, "buffers"):
            self._local.buffers = new_schedule_buffers(0, _USUAL_PIECES)
        return cast(ScheduleBuffers, self._local.buffers)

    @_buffers.setter
    def _buffers(self, buffers: ScheduleBuffers) -> None:
        self._local.buffers = buffers

    def tours(self, routes: Sequence[GivenRoute]) -> list[Tour]:
        """Routes by their ids, without stops that the problem lacks. An unknown vehicle is the first."""
        stops = self.network.index.stop_numbers
        vehicles = self.network.index.vehicle_numbers
        return [
            Tour(vehicles.get(route.vehicle or "", 0), [stops[stop] for stop in route.stops if stop in stops])
            for route in routes
        ]
