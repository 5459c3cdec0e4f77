"""The three things that a search can be after. Each level of the objective gets the pricing it needs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from softroute.routes.layout import Pricing
from softroute.routes.reasons import servable, surely_servable
from softroute.routes.scenario import Scenario, Tour
from softroute.search.walker import Walker

_OUTWEIGHS = 1e6
"""Makes a level of the objective count for more than any move can change in the one below."""

# In typical legs:
_COOLING_COST = 2.0, 0.02
_COOLING_VIOLATIONS = 3.0, 0.5
_PRICE_OF_A_VIOLATION = 4.0
"""While they are counted. Short routes leave slack, so cost still steers."""

_ASTRAY = 0.25
"""The price of what a draft may do but a plan may not adapts, until this share of drafts does it."""
_ADAPTING = 0.3
_ROUTES_SAMPLED = 100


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
        wanted = [stop for tour in tours for stop in tour.stops]
        if floor >= len(tours):  # Then the task is to serve more.
            wanted += surely_servable(scenario)
        self.walker = Walker(scenario, scenario.priced(pricing), np.unique(wanted).astype(np.uint32), seed)
        self.floor = max(floor, 1)
        self._best = tours
        steering = self.walker.steering
        steering.reducing = True
        steering.max_violations = violations if guarded else math.inf
        steering.per_violation = _OUTWEIGHS * _leg_cost(scenario, tours)
        if trail:
            steering.max_routes = trail.max_routes
        elif floor < len(tours):
            steering.max_routes = len(tours)
        self.walker.load(trail.tours if trail else tours)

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
            walker.load([tour for tour in tours if tour is not smallest])
        walker.walk(seconds)
        return True

    def tours(self) -> list[Tour]:
        walker = self.walker
        priority = walker.arrays.places["priority"]
        missing = priority[walker.wanted].sum() - sum(priority[list(tour.stops)].sum() for tour in self._best)
        solved = (
            walker.history.tally.absent == 0 and walker.totals.violations <= walker.steering.max_violations
        )
        improved = solved or walker.history.best.totals.unserved < missing
        return (improved and walker.best()) or self._best

    def trail(self) -> Trail:
        routes = int(self.walker.steering.max_routes)
        return Trail(self.walker.current(), (routes, float(self.walker.totals.unserved)), routes)


class Annealing:
    """Simulated annealing on violations if `counting`, or else on cost. The levels above do not get worse."""

    def __init__(
        self,
        scenario: Scenario,
        tours: list[Tour],
        violations: int,
        counting: bool,
        trail: Trail | None,
        seed: int,
    ) -> None:
        wanted = servable(scenario)
        # Serving one more stop would be worth a violation.
        all_served = sum(len(tour.stops) for tour in tours) == len(wanted)
        held_at_zero = violations == 0 and "violations" in scenario.rules.objective and all_served
        pricing = Pricing.COUNTED if counting else Pricing.FORBIDDEN if held_at_zero else Pricing.EXACT
        self.walker = walker = Walker(scenario, scenario.priced(pricing), wanted, seed)
        self.counting = counting
        self._start = tours
        unit = _leg_cost(scenario, tours)
        if pricing is Pricing.EXACT and scenario.is_soft:
            unit = max(unit, _leg_cost_with_penalties(scenario, tours) / 4)
        _weigh_levels(walker, unit)
        self._hot, self._cold = (unit * heat for heat in (_COOLING_VIOLATIONS if counting else _COOLING_COST))
        if counting:
            walker.steering.per_violation = _PRICE_OF_A_VIOLATION * unit
            # A vehicle that ranks lower must not be saved at the price of a violation.
            walker.steering.per_vehicle *= walker.arrays.terms.vehicles_level == 1
        elif not walker.arrays.terms.priced:
            walker.stride_out()
        demands = walker.arrays.places["demand"][wanted]
        self._overload_unit = unit / demands.mean() if demands.any() else math.inf
        walker.steering.per_overload = (trail and trail.per_overload) or 10 * self._overload_unit
        self._holds_violations = False
        self._guard_levels_above(len(tours) if all_served else None)
        walker.load(trail.tours if trail else tours)

    def step(self, seconds: float, progress: float) -> bool:
        walker = self.walker
        tally = self.walker.history.tally
        walker.steering.temperature = self._hot * (self._cold / self._hot) ** progress
        moves = tally.moves
        overloaded = tally.moves_overloaded
        walker.walk(seconds)
        share = (tally.moves_overloaded - overloaded) / (tally.moves - moves)
        steering = walker.steering
        best = walker.history.best.totals
        steering.per_overload = _adapted(steering.per_overload, share, 0.01 * self._overload_unit)
        if self._holds_violations:
            astray = walker.totals.violations > best.violations
            steering.per_violation = _adapted(steering.per_violation, astray, self._hot)
        return not (self.counting and best.violations == 0 and best.unserved < math.inf)

    def tours(self) -> list[Tour]:
        return self.walker.best() or self._start

    def trail(self) -> Trail:
        steering = self.walker.steering
        totals = self.walker.totals
        price = float(steering.per_overload) if steering.per_overload < math.inf else None
        weighed = (
            totals.cost + steering.per_vehicle * totals.vehicles + steering.per_violation * totals.violations
        )
        score = round(float(totals.unserved), 6), float(weighed + (price or 0) * totals.overload)
        return Trail(self.walker.current(), score, int(steering.max_routes), price)

    def _guard_levels_above(self, fleet: int | None) -> None:
        """An overloaded draft must not seem better at a higher level, or the walk would never leave it."""
        steering = self.walker.steering
        terms = self.walker.arrays.terms
        holds_violations = terms.priced and terms.violations_level and not self.counting
        if fleet is None or holds_violations:
            steering.per_overload = self._overload_unit = math.inf
        if (
            fleet is not None
            and steering.per_vehicle
            and not (holds_violations and terms.vehicles_level == 2)
        ):
            steering.max_routes = fleet
            steering.per_vehicle = 0
        if holds_violations and not steering.per_vehicle:
            # The walk may take on a violation for a while, at a price that brings it back.
            self._holds_violations = True
            steering.per_violation = 10 * self._hot


def _adapted(price: float, share_astray: float, least: float) -> float:
    return min(max(price * math.exp(_ADAPTING * (share_astray - _ASTRAY)), least), least * _OUTWEIGHS**2)


def _weigh_levels(walker: Walker, unit: float) -> None:
    terms = walker.arrays.terms
    steering = walker.steering
    weights = [0.0, 1e3 * _OUTWEIGHS * unit, _OUTWEIGHS * unit]
    steering.per_vehicle = weights[terms.vehicles_level]
    steering.per_violation = weights[terms.violations_level]


def _leg_cost(scenario: Scenario, tours: Sequence[Tour]) -> float:
    """What a typical leg costs: the scale for temperatures and prices."""
    roads = scenario.network.roads
    costs = list[float]()
    for tour in tours[:_ROUTES_SAMPLED]:
        kind = scenario.problem.vehicles[tour.vehicle]
        duty = roads.duties[tour.vehicle]
        legs = (roads.leg(a or 0, b) or (0, 0) for a, b in pairwise([duty.start, *tour.stops, duty.end]))
        costs += [
            kind.distance_cost * distance + kind.duration_cost * duration for distance, duration in legs
        ]
    return (float(np.mean(costs)) if costs else 0.0) or 1.0


def _leg_cost_with_penalties(scenario: Scenario, tours: Sequence[Tour]) -> float:
    sample = tours[:_ROUTES_SAMPLED]
    running = (
        schedule.cost - scenario.problem.vehicles[tour.vehicle].fixed_cost
        for tour in sample
        if (schedule := scenario.schedule(tour))
    )
    return sum(running) / max(sum(len(tour.stops) + 1 for tour in sample), 1)
