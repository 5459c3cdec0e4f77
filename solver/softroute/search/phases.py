"""The three things that a search can be after. Each level of the objective gets the pricing it needs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from softroute.routes.layout import Pricing
from softroute.routes.reasons import servable, surely_servable
from softroute.routes.scenario import Scenario, Tour
from softroute.search.walker import TUNE, Walker

_OUTWEIGHS = 1e6
"""Makes a level of the objective count for more than any move can change in the one below."""


class Trail(NamedTuple):
    """Where a walk has got to, so that another run can take it up. A lower `score` is further along."""

    tours: list[Tour]
    score: tuple[float, ...]
    max_routes: int
    per_overload: float | None = None


def repaired(scenario: Scenario, tours: Sequence[Tour], seed: int) -> list[Tour]:
    """`tours` cut to the fleet and made valid, with whatever else fits inserted."""
    walker = Walker(scenario, scenario.arrays, servable(scenario), seed)
    _weigh_levels(walker, 1 + _leg_cost(scenario, tours))
    walker.load(tours)
    return walker.current()


class FleetReduction:
    """Serves every stop, then empties one route after another down to `floor`.

    Stops may stay out. The longer one has been absent, the more the search gives up to bring it in.
    """

    def __init__(
        self,
        scenario: Scenario,
        tours: list[Tour],
        violations: int,
        floor: int,
        trail: Trail | None,
        seed: int,
    ) -> None:
        levels = scenario.arrays.terms
        guarded = 0 < levels.violations_level < (levels.vehicles_level or 3) and floor < len(tours)
        pricing = (Pricing.COUNTED if violations else Pricing.FORBIDDEN) if guarded else Pricing.FREE
        served = [stop for tour in tours for stop in tour.stops]
        wanted = (
            served if len(served) == len(scenario.problem.stops) else [*served, *surely_servable(scenario)]
        )
        self.walker = Walker(scenario, scenario.priced(pricing), np.unique(wanted).astype(np.uint32), seed)
        self.floor, self._best = max(floor, 1), tours
        steering = self.walker.steering
        steering.reducing, steering.max_violations = True, violations if guarded else math.inf
        steering.per_violation = _OUTWEIGHS * _leg_cost(scenario, tours)
        steering.per_vehicle = steering.per_violation * TUNE.get("fleet_pv", 0)
        if trail:
            steering.max_routes = trail.max_routes
        self._load(trail.tours if trail else tours)

    def step(self, seconds: float, progress: float) -> bool:
        walker = self.walker
        if walker.history.tally.absent == 0:
            tours = walker.current()
            if walker.totals.violations <= walker.steering.max_violations:
                self._best = tours
            if len(tours) <= self.floor:
                return False
            smallest = min(tours, key=lambda tour: len(tour.stops) * walker.random.uniform(1, 2))
            walker.steering.max_routes = len(tours) - 1
            self._load([tour for tour in tours if tour is not smallest])
        walker.walk(seconds)
        return True

    def tours(self) -> list[Tour]:
        walker = self.walker
        priority = walker.arrays.places["priority"]
        missing = priority[walker.wanted].sum() - sum(priority[list(tour.stops)].sum() for tour in self._best)
        solved = (
            walker.history.tally.absent == 0 and walker.totals.violations <= walker.steering.max_violations
        )
        return (
            (walker.best() or self._best)
            if solved or walker.history.best.totals.unserved < missing
            else self._best
        )

    def trail(self) -> Trail:
        routes = int(self.walker.steering.max_routes)
        return Trail(self.walker.current(), (routes, float(self.walker.totals.unserved)), routes)

    def _load(self, tours: list[Tour]) -> None:
        self.walker.load(tours)


class Annealing:
    """Simulated annealing on the number of violations, or on cost, while the levels above do not get worse."""

    def __init__(
        self,
        scenario: Scenario,
        tours: list[Tour],
        violations: int,
        counting: bool,
        trail: Trail | None,
        seed: int,
    ) -> None:
        held_at_zero = violations == 0 and "violations" in scenario.rules.objective
        pricing = Pricing.COUNTED if counting else Pricing.FORBIDDEN if held_at_zero else Pricing.EXACT
        wanted = servable(scenario)
        if pricing is Pricing.FORBIDDEN and sum(len(tour.stops) for tour in tours) < len(wanted):
            pricing = Pricing.EXACT  # Serving one more stop is worth a violation.
        self.walker = walker = Walker(scenario, scenario.priced(pricing), wanted, seed)
        self.counting, self._start = counting, tours
        self._unit = _leg_cost(scenario, tours)
        if pricing is Pricing.EXACT and scenario.is_soft:
            self._unit = max(
                self._unit, TUNE.get("pen_unit", 0.5) * _leg_cost(scenario, tours, penalties=True)
            )
        _weigh_levels(walker, self._unit)
        self._hot, self._cold = TUNE.get("hot", 1.0) * self._unit, TUNE.get("cold", 0.01) * self._unit
        if counting:
            walker.steering.per_violation = TUNE.get("vw", 4) * self._unit
            self._hot, self._cold = TUNE.get("vhot", 3.0) * self._unit, TUNE.get("vcold", 0.5) * self._unit
        demands = walker.arrays.places["demand"][wanted]
        self._overload_unit = self._unit / demands.mean() if demands.any() else math.inf
        if TUNE.get("overload", 1):
            walker.steering.per_overload = (trail and trail.per_overload) or 10 * self._overload_unit
        walker.load(trail.tours if trail else tours)

    def step(self, seconds: float, progress: float) -> bool:
        walker, tally = self.walker, self.walker.history.tally
        walker.steering.temperature = self._hot * (self._cold / self._hot) ** progress
        if not walker.arrays.terms.vehicles_level:
            walker.steering.per_vehicle = -TUNE.get("bonus", 0) * walker.steering.temperature
        moves, overloaded = tally.moves, tally.moves_overloaded
        walker.walk(seconds)
        share = (tally.moves_overloaded - overloaded) / (tally.moves - moves)
        price = walker.steering.per_overload * math.exp(
            TUNE.get("adapt", 0.3) * (share - TUNE.get("share", 0.25))
        )
        walker.steering.per_overload = min(max(price, 0.01 * self._overload_unit), 1e12 * self._overload_unit)
        best = walker.history.best.totals
        return not (self.counting and best.violations == 0 and best.unserved < math.inf)

    def tours(self) -> list[Tour]:
        return self.walker.best() or self._start

    def trail(self) -> Trail:
        steering, totals = self.walker.steering, self.walker.totals
        price = float(steering.per_overload) if steering.per_overload < math.inf else None
        weighed = (
            totals.cost + steering.per_vehicle * totals.vehicles + steering.per_violation * totals.violations
        )
        score = round(float(totals.unserved), 6), float(weighed + (price or 0) * totals.overload)
        return Trail(self.walker.current(), score, int(steering.max_routes), price)


def _weigh_levels(walker: Walker, unit: float) -> None:
    terms, steering = walker.arrays.terms, walker.steering
    weights = [0.0, 1e3 * _OUTWEIGHS * unit, _OUTWEIGHS * unit]
    steering.per_vehicle, steering.per_violation = (
        weights[terms.vehicles_level],
        weights[terms.violations_level],
    )


def _leg_cost(scenario: Scenario, tours: Sequence[Tour], *, penalties: bool = False) -> float:
    """What a typical leg costs: the scale for temperatures and prices."""
    roads, vehicles, costs = scenario.network.roads, scenario.problem.vehicles, list[float]()
    for tour in tours[:100]:
        kind, duty = vehicles[tour.vehicle], roads.duties[tour.vehicle]
        legs = [
            roads.leg(a, b) or (0, 0)
            for a, b in zip([duty.start, *tour.stops], [*tour.stops, duty.end], strict=True)
        ]
        costs += [
            kind.distance_cost * distance + kind.duration_cost * duration for distance, duration in legs
        ]
        if penalties and (schedule := scenario.schedule(tour)):
            costs[-len(legs) :] = [(schedule.cost - kind.fixed_cost) / len(legs)] * len(legs)
    return (float(np.mean(costs)) if costs else 0.0) or 1.0
