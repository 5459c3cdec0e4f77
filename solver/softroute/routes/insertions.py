"""The ways to add one stop to given routes, the cheapest first, with every other stop in its order."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from softroute.model.base import TOLERANCE
from softroute.model.runs import Tour
from softroute.routes.gaps import gaps_of
from softroute.routes.scenario import Scenario


class Insertion(NamedTuple):
    """It has a schedule. Loads and the other rules that no schedule shows are for the plan checker."""

    extra_cost: float
    number: int
    """Of the tour that it replaces."""
    tour: Tour


class Insertions:
    def __init__(self, scenario: Scenario, tours: Sequence[Tour], like: int) -> None:
        """For stops that differ from `like` in their windows alone. An empty tour is a spare vehicle."""
        self._scenario = scenario
        self._tours = tours
        self._gaps = gaps_of(scenario, tours, like)
        self._standing = cache(self._violations_and_cost)

    def by_cost(self, stop: int) -> Iterator[Insertion]:
        """A gap is priced only once it may be the next. A route that has no schedule takes no stop."""
        scenario = self._scenario
        gaps = self._gaps
        priced: list[Insertion] = []
        for gap in self._open_to(stop):
            while priced and priced[0].extra_cost <= gaps.least_cost[gap] + TOLERANCE:
                yield heappop(priced)
            number = int(gaps.tour[gap])
            tour = gaps.filled(gap, self._tours[number], stop, scenario.network.first_stop)
            if schedule := scenario.schedule(tour):
                violations, cost = self._standing(number)
                if cost < math.inf and (
                    scenario.rules.max_violations is None or schedule.violations <= violations
                ):
                    heappush(priced, Insertion(schedule.cost - cost, number, tour))
        yield from sorted(priced)

    def _violations_and_cost(self, number: int) -> tuple[float, float]:
        tour = self._tours[number]
        if not tour.stops:
            return 0.0, 0.0
        schedule = self._scenario.schedule(tour)
        return (schedule.violations, schedule.cost) if schedule else (math.inf, math.inf)

    def _open_to(self, stop: int) -> list[int]:
        """The gaps in which one of its windows may be kept."""
        network = self._scenario.network
        gaps = self._gaps
        windows = network.index.stop(stop).windows
        is_open = np.full(len(gaps.tour), not windows)
        for opens, closes in windows:
            earliest = np.maximum(gaps.earliest, opens - network.origin)
            is_open |= earliest <= np.minimum(gaps.latest, closes - network.origin) + 10 * TOLERANCE
        return [int(gap) for gap in np.flatnonzero(is_open)]
