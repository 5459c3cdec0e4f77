"""The phase that shortens the longest route, by tightening a limit on every route's duration."""

import math

import numpy as np

from softroute.model.faults import InputError
from softroute.model.runs import Checkpoint, Tour, fleet_of
from softroute.routes.checking.reasons import priority_left_out, required, servable
from softroute.routes.data import SLACK
from softroute.routes.layout.assembly import with_duration_limit
from softroute.routes.scenario import Scenario
from softroute.search.phases.absent_stops import pricing_for, reducer

_CUTS = 0.05, 1e-4
"""How far below the best the limit lies, as a share of it: at the start of the phase, and at its end."""


class Shortening:
    """A search that lowers the limit on duration, and then brings in the stops that no longer fit.

    Where the fleet cannot serve all, other stops may stay out in their place, if those weigh no more.
    """

    def __init__(self, scenario: Scenario, tours: list[Tour], violations: int, seed: int) -> None:
        above = scenario.rules.above("longest")
        max_violations = violations if "violations" in above else math.inf
        self._scenario = scenario
        self._best = tours
        self._longest = self._longest_of(tours)
        self._loaded = False
        data = with_duration_limit(scenario.priced(pricing_for(max_violations)), self._longest)
        served = [stop for tour in tours for stop in tour.stops]
        wanted = np.union1d(served, required(scenario, servable(scenario))).astype(np.uint32)
        self._most_unserved = priority_left_out(scenario, wanted, tours) + SLACK
        self._searcher = reducer(scenario, data, wanted, tours, max_violations, seed)
        if "vehicles" in above:
            self._searcher.parameters.max_routes = fleet_of(tours)

    def step(self, seconds: float, progress: float) -> bool:
        """The limit only rises between two loads, which keeps the search's routes valid."""
        if not 0 < self._longest < math.inf:
            return False
        searcher = self._searcher
        first, last = _CUTS
        limit = self._longest * (1 - first * (last / first) ** progress)
        searcher.data.vehicles["max_duration"] = np.minimum(
            self._scenario.data.vehicles["max_duration"], limit
        )
        if not self._loaded:
            try:
                searcher.load(self._best)
            except InputError:  # A locked route cannot be so short.
                return True
            self._loaded = True
        searcher.run(seconds)
        if searcher.best_totals.unserved <= self._most_unserved:
            self._loaded = False
            tours = searcher.best() or []
            is_punctual = searcher.best_totals.violations <= searcher.parameters.max_violations
            if is_punctual and (longest := self._longest_of(tours)) < self._longest:
                self._best = tours
                self._longest = longest
        return True

    def tours(self) -> list[Tour]:
        return self._best

    def checkpoint(self) -> Checkpoint:
        """The next round starts from the best plan."""
        return Checkpoint(tours=[], score=(self._longest,), max_routes=self._searcher.parameters.max_routes)

    def _longest_of(self, tours: list[Tour]) -> float:
        return max(map(self._scenario.least_duration, tours), default=0.0)
