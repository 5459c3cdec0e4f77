"""The phase that serves every stop, and then takes one route after another away."""

import math
from collections import Counter

import numpy as np

from softroute.model.runs import Checkpoint, Tour, fleet_of
from softroute.routes.checking.reasons import priority_left_out, required, servable, surely_servable
from softroute.routes.data import SLACK
from softroute.routes.scenario import Scenario
from softroute.search.phases.absent_stops import pricing_for, reducer
from softroute.search.phases.bin_packing import is_nearly_full, packer
from softroute.search.searcher import Searcher

_PACKING_FROM = 0.25
"""How far into the phase a nearly full fleet is given to packing."""


class FleetReduction:
    """Stops may stay out. The longer one has been absent, the more the search gives up to bring it in."""

    def __init__(
        self,
        scenario: Scenario,
        tours: list[Tour],
        violations: int,
        floor: int,
        checkpoint: Checkpoint | None,
        seed: int,
    ) -> None:
        levels = scenario.data
        guarded = 0 < levels.violations_level < (levels.vehicles_level or 3) and floor < fleet_of(tours)
        max_violations = violations if guarded else math.inf
        data = scenario.priced(pricing_for(max_violations))
        wanted = [stop for tour in tours for stop in tour.stops]
        if floor >= fleet_of(tours):  # Then the task is to serve more.
            # Stops that can be served only beside others are left to annealing, unless `longest` limits it.
            is_last_chance = "longest" in scenario.rules.objective
            wanted += servable(scenario).tolist() if is_last_chance else surely_servable(scenario)
        self.searcher = reducer(
            scenario, data, np.unique(wanted).astype(np.uint32), tours, max_violations, seed
        )
        self.floor = max(floor, 1 if required(scenario, wanted) else 0)
        self._best = tours
        parameters = self.searcher.parameters
        if checkpoint:
            parameters.max_routes = checkpoint.max_routes
        elif floor < fleet_of(tours):
            parameters.max_routes = fleet_of(tours)
        self.searcher.load(checkpoint.tours if checkpoint else tours)
        if checkpoint:
            self.searcher.search.worth[list(checkpoint.worths)] = list(checkpoint.worths.values())
        self._may_pack = floor >= fleet_of(tours) and is_nearly_full(self.searcher)
        self._packer: Searcher | None = None

    def step(self, seconds: float, progress: float) -> bool:
        searcher = self.searcher
        if searcher.search.absent_count == 0:
            tours = searcher.current()
            if searcher.totals.violations <= searcher.parameters.max_violations:
                self._best = tours
            if fleet_of(tours) <= self.floor:
                return False
            if (fewer := self._without_a_vehicle(tours)) is None:
                return False
            searcher.parameters.max_routes = fleet_of(tours) - 1
            searcher.load(fewer)
        if self._may_pack and progress > _PACKING_FROM:
            self._pack(0.8 * seconds)
            seconds *= 0.2
        searcher.run(seconds)
        return True

    def _without_a_vehicle(self, tours: list[Tour]) -> list[Tour] | None:
        """Take away the routes of a vehicle with few stops, or give None if all have a lock."""
        vehicles = [tour.driver or -number for number, tour in enumerate(tours)]
        locked = set(vehicles[: len(self.searcher.scenario.rules.locked)])
        sizes = Counter(vehicle for vehicle, tour in zip(vehicles, tours, strict=True) for _ in tour.stops)
        if not (free := [vehicle for vehicle in sizes if vehicle not in locked]):
            return None
        smallest = min(free, key=lambda vehicle: sizes[vehicle] * self.searcher.random.uniform(1, 2))
        return [tour for vehicle, tour in zip(vehicles, tours, strict=True) if vehicle != smallest]

    def _pack(self, seconds: float) -> None:
        self._packer = self._packer or packer(self.searcher, self.searcher.current())
        self._packer.run(seconds)
        if self._packer.best_totals.unserved < SLACK:
            self.searcher.load(self._packer.best() or [])

    def tours(self) -> list[Tour]:
        searcher = self.searcher
        missing = priority_left_out(searcher.scenario, searcher.wanted, self._best)
        within_limit = searcher.totals.violations <= searcher.parameters.max_violations
        solved = searcher.search.absent_count == 0 and within_limit
        improved = solved or searcher.best_totals.unserved < missing
        found = searcher.best() if improved else None
        return self._best if found is None else found

    def checkpoint(self) -> Checkpoint:
        routes = self.searcher.parameters.max_routes
        score = routes, float(self.searcher.totals.unserved)
        worth = self.searcher.search.worth
        learnt = np.flatnonzero(worth > self.searcher.data.places["priority"])
        worths = dict(zip(learnt.tolist(), worth[learnt].tolist(), strict=True))
        return Checkpoint(tours=self.searcher.current(), score=score, max_routes=routes, worths=worths)
