"""A problem under one set of rules, ready to be solved."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from softroute.model.allowance import allowances
from softroute.model.options import GivenRoute, Rules
from softroute.routes.arrays import Arrays
from softroute.routes.layout import Pricing, lay_out
from softroute.routes.network import Network
from softroute.routes.scheduler import new_desk, schedule

_USUAL_PIECES = 16


class Tour(NamedTuple):
    """A route without its times: the number of a vehicle type, and of each place it serves."""

    vehicle: int
    stops: Sequence[int]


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
            desk = new_desk(size, room)
            desk.path[1:-1] = tour.stops
            violations, cost = schedule(self.arrays, tour.vehicle, desk, size)
            if not desk.profiles.sizes[-1]:
                starts = (desk.starts[:-1] + self.network.origin).tolist()
                return Schedule(violations, cost, starts) if starts[-1] + cost < math.inf else None
            room *= 4

    def tours(self, routes: Sequence[GivenRoute]) -> list[Tour]:
        """Routes by their ids, without stops that the problem lacks. An unknown vehicle is the first."""
        stops = self.network.roads.stop_numbers
        vehicles = self.network.roads.vehicle_numbers
        return [
            Tour(vehicles.get(route.vehicle or "", 0), [stops[stop] for stop in route.stops if stop in stops])
            for route in routes
        ]
