"""The work of a run that has a share of the problem: its parts, one after another."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from softroute.compiling import stopwatch
from softroute.model.runs import Checkpoint, RunSpec, Share, Tour
from softroute.routes.checking.bounds import vehicles_needed
from softroute.routes.checking.reasons import required
from softroute.routes.part import Fleet, Part
from softroute.routes.scheduling.prices import Pricing
from softroute.routes.weeks.part import WeekPart
from softroute.search.phases.annealing import Annealing
from softroute.search.phases.filling import repaired
from softroute.search.phases.hard_then_soft import HardThenSoft
from softroute.workflows.parts.cutting import Cut
from softroute.workflows.parts.drivers import cut_by_drivers
from softroute.workflows.parts.first_plan import first_tours
from softroute.workflows.parts.scarce_vehicles import cut_with_vehicles, unmet
from softroute.workflows.parts.spare_vehicles import shared_fleet
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.solvers import SECONDS_A_STEP, Solver, Standing, search_for, step_length

_KEEPING_FROM = 0.9
"""From this share of a part's time on, annealing keeps its best plan to hand on."""


class ShareOfWork:
    """Every part ends with valid routes, so those of any one round's runs together are a plan."""

    def __init__(
        self,
        cache: ProblemCache,
        spec: RunSpec,
        share: Share,
        tours: Sequence[Tour],
        worths: dict[int, float],
    ) -> None:
        self._week = cache.network.week
        self._whole = cache.territory.network
        self._spec = spec
        self._worths = worths
        self._serves_more = spec.goal == "vehicles" and spec.floor >= len(self._whole.problem.stops)
        self._parts = list(zip(*self._cut(cache, share, tours), strict=True))[share.first : share.end]
        # No two shares may give a new driver the same number.
        highest = max((tour.driver for tour in tours), default=0)
        self._new_drivers = count(highest + 1 + share.first, share.parts)
        self._tours: list[Tour] = []
        self._learnt: dict[int, float] = {}
        self._scores: list[tuple[float, ...]] = []
        self.is_complete = True
        """No part needed all its time."""

    def _cut(self, cache: ProblemCache, share: Share, tours: Sequence[Tour]) -> tuple[list[Cut], list[Fleet]]:
        rules = self._spec.rules
        territory = cache.territory
        random = np.random.default_rng(share.cut)
        if self._week:
            return cut_by_drivers(self._week, cache.scenario(rules), territory, tours, share.parts, random)
        needs = unmet(cache.needs(rules), tours, len(territory.points))
        cuts = cut_with_vehicles(territory, tours, needs, share.parts, random)
        most = rules.max_vehicles
        return cuts, shared_fleet(territory, cuts, needs, most, random, for_absent=self._serves_more)

    def do(self, deadline: float, stopped: Callable[[], bool]) -> Checkpoint:
        """Work on each part for a time that goes by its size.

        Parts for which no time is left stay as they are.
        """
        left = sum(len(cut.stops) for cut, fleet in self._parts if self._has_work(cut, fleet))
        for cut, fleet in self._parts:
            now = stopwatch.now()
            if not self._has_work(cut, fleet):
                self._tours += cut.tours
            elif now >= deadline or stopped():
                self._tours += cut.tours
                self.is_complete = False
            else:
                part = self._part(cut, fleet)
                ends = now + (deadline - now) * len(cut.stops) / left
                self._tours += part.tours_of_whole(self._worked_on(part, ends, stopped))
                left -= len(cut.stops)
        score = tuple(map(sum, zip(*self._scores, strict=True)))
        return Checkpoint(tours=self._tours, score=score, max_routes=len(self._tours), worths=self._learnt)

    def _part(self, cut: Cut, fleet: Fleet) -> Part:
        own = self._whole, self._spec.rules, cut.stops.tolist(), cut.tours, fleet
        return WeekPart(self._week, *own, self._new_drivers) if self._week else Part(*own)

    def _has_work(self, cut: Cut, fleet: Fleet) -> bool:
        has_vehicles = bool(fleet.counts) and fleet.most != 0
        return has_vehicles and (cut.absent if self._serves_more else len(cut.stops)) > 0

    def _worked_on(self, part: Part, ends: float, stopped: Callable[[], bool]) -> list[Tour]:
        if self._spec.goal == "repair":
            scenario = part.scenario
            is_begun = len(part.tours) > len(scenario.rules.locked)
            seed = self._spec.seed
            return repaired(scenario, part.tours, seed) if is_begun else first_tours(scenario, seed)
        if (solver := self._solver(part)) is None:
            return part.tours
        began = stopwatch.now()
        first, last = self._spec.progress
        is_roaming = last < 1
        done = 0.0
        while solver.step(step_length(ends - began), first + (last - first) * done):
            stopwatch.charge(SECONDS_A_STEP)
            done = (stopwatch.now() - began) / max(ends - began, 1e-9)
            if done >= 1 or stopped():
                self.is_complete = False
                break
            if is_roaming and done > _KEEPING_FROM and isinstance(solver, Annealing | HardThenSoft):
                solver.forget_best_cost()
                is_roaming = False
        if checkpoint := solver.checkpoint():
            self._scores.append(checkpoint.score)
            self._learnt |= part.by_places_of_whole(checkpoint.worths)
        return solver.tours()

    def _solver(self, part: Part) -> Solver | None:
        """Make the search for a part, or give None if it already has as few routes as it can."""
        spec = self._spec
        scenario = part.scenario
        most_routes = scenario.data.max_vehicles
        if spec.goal == "vehicles" and not self._serves_more:
            most_routes = len(part.tours)
            served = required(scenario, (stop for tour in part.tours for stop in tour.stops))
            spec = spec.model_copy(update={"floor": vehicles_needed(scenario, served)})
            if spec.floor >= most_routes:
                return None
        worths = part.by_own_places(self._worths)
        start = Checkpoint(tours=part.tours, score=(), max_routes=most_routes, worths=worths)
        return search_for(scenario, spec, Standing(part.tours, _violations(part), spec.longest), start)


def _violations(part: Part) -> int:
    """Count a part's violations, if the objective counts them."""
    scenario = part.scenario
    if not (scenario.is_soft and "violations" in scenario.rules.objective):
        return 0
    schedules = (scenario.schedule(tour, Pricing.COUNTED) for tour in part.tours)
    return round(sum(schedule.violations for schedule in schedules if schedule))
