"""A problem under one set of rules, ready to be solved."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from softroute.model.allowance import allowances
from softroute.model.options import GivenRoute, Rules
from softroute.model.runs import Tour
from softroute.routes.arrays import Arrays
from softroute.routes.layout import Pricing, lay_out
from softroute.routes.network import Network
from softroute.routes.scheduler import new_schedule_buffers, schedule

_USUAL_PIECES = 16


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
        self._arrays: dict[Pricing, Arrays] = {}

    def priced(self, pricing: Pricing) -> Arrays:
        pricing = pricing if self.is_soft else Pricing.EXACT
        if pricing not in self._arrays:
            self._arrays[pricing] = lay_out(self.network, self.rules, self.allowances, pricing)
        return self._arrays[pricing]

    @cached_property
    def arrays(self) -> Arrays:
        return self.priced(Pricing.EXACT)

    def schedule(self, tour: Tour) -> Schedule | None:
        """The best start times by the objective, or None if none are valid."""
        size = len(tour.stops)
        room = _USUAL_PIECES
        while True:
            buffers = new_schedule_buffers(size, room)
            buffers.path[1:-1] = tour.stops
            violations, cost = schedule(self.arrays, tour.vehicle, buffers, size)
            if not buffers.profiles.sizes[-1]:
                starts = (buffers.starts[:-1] + self.network.origin).tolist()
                return Schedule(violations, cost, starts) if starts[-1] + cost < math.inf else None
            room *= 4

    def tours(self, routes: Sequence[GivenRoute]) -> list[Tour]:
        """Routes by their ids, without stops that the problem lacks. An unknown vehicle is the first."""
        stops = self.network.index.stop_numbers
        vehicles = self.network.index.vehicle_numbers
        return [
            Tour(vehicles.get(route.vehicle or "", 0), [stops[stop] for stop in route.stops if stop in stops])
            for route in routes
        ]
