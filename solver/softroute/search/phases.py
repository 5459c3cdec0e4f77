"""The three things that a search can be after. Each level of the objective gets the pricing it needs."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from softroute.model.runs import Checkpoint, Tour
from softroute.routes.layout import Pricing
from softroute.routes.reasons import servable, surely_servable
from softroute.routes.scenario import Scenario
from softroute.search.searcher import Searcher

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


def repaired(scenario: Scenario, tours: Sequence[Tour], seed: int) -> list[Tour]:
    """`tours` cut to the fleet and made valid, with whatever else fits inserted."""
    searcher = Searcher(scenario, scenario.arrays, servable(scenario), seed)
    _weigh_levels(searcher, 1 + _leg_cost(scenario, tours))
    searcher.load(tours)
    return searcher.current()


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
        checkpoint: Checkpoint | None,
        seed: int,
    ) -> None:
        levels = scenario.arrays.terms
        guarded = 0 < levels.violations_level < (levels.vehicles_level or 3) and floor < len(tours)
        pricing = (Pricing.COUNTED if violations else Pricing.FORBIDDEN) if guarded else Pricing.FREE
        wanted = [stop for tour in tours for stop in tour.stops]
        if floor >= len(tours):  # Then the task is to serve more.
            wanted += surely_servable(scenario)
        self.searcher = Searcher(
            scenario, scenario.priced(pricing), np.unique(wanted).astype(np.uint32), seed
        )
        self.floor = max(floor, 1)
        self._best = tours
        parameters = self.searcher.parameters
        parameters.reducing = True
        parameters.max_violations = violations if guarded else math.inf
        parameters.per_violation = _OUTWEIGHS * _leg_cost(scenario, tours)
        if checkpoint:
            parameters.max_routes = checkpoint.max_routes
        elif floor < len(tours):
            parameters.max_routes = len(tours)
        self.searcher.load(checkpoint.tours if checkpoint else tours)

    def step(self, seconds: float, progress: float) -> bool:
        searcher = self.searcher
        if searcher.history.tally.absent == 0:
            tours = searcher.current()
            if searcher.totals.violations <= searcher.parameters.max_violations:
                self._best = tours
            if len(tours) <= self.floor:
                return False
            smallest = min(tours, key=lambda tour: len(tour.stops) * searcher.random.uniform(1, 2))
            searcher.parameters.max_routes = len(tours) - 1
            searcher.load([tour for tour in tours if tour is not smallest])
        searcher.walk(seconds)
        return True

    def tours(self) -> list[Tour]:
        searcher = self.searcher
        priority = searcher.arrays.places["priority"]
        missing = priority[searcher.wanted].sum() - sum(
            priority[list(tour.stops)].sum() for tour in self._best
        )
        solved = (
            searcher.history.tally.absent == 0
            and searcher.totals.violations <= searcher.parameters.max_violations
        )
        improved = solved or searcher.history.best.totals.unserved < missing
        return (improved and searcher.best()) or self._best

    def checkpoint(self) -> Checkpoint:
        routes = int(self.searcher.parameters.max_routes)
        return Checkpoint(
            tours=self.searcher.current(),
            score=(routes, float(self.searcher.totals.unserved)),
            max_routes=routes,
        )


class Annealing:
    """Simulated annealing on violations if `counting`, or else on cost. The levels above do not get worse."""

    def __init__(
        self,
        scenario: Scenario,
        tours: list[Tour],
        violations: int,
        counting: bool,
        checkpoint: Checkpoint | None,
        seed: int,
    ) -> None:
        wanted = servable(scenario)
        # Serving one more stop would be worth a violation.
        all_served = sum(len(tour.stops) for tour in tours) == len(wanted)
        held_at_zero = violations == 0 and "violations" in scenario.rules.objective and all_served
        pricing = Pricing.COUNTED if counting else Pricing.FORBIDDEN if held_at_zero else Pricing.EXACT
        self.searcher = searcher = Searcher(scenario, scenario.priced(pricing), wanted, seed)
        self.counting = counting
        self._start = tours
        unit = _leg_cost(scenario, tours)
        if pricing is Pricing.EXACT and scenario.is_soft:
            unit = max(unit, _leg_cost_with_penalties(scenario, tours) / 4)
        _weigh_levels(searcher, unit)
        self._hot, self._cold = (unit * heat for heat in (_COOLING_VIOLATIONS if counting else _COOLING_COST))
        if counting:
            searcher.parameters.per_violation = _PRICE_OF_A_VIOLATION * unit
            # A vehicle that ranks lower must not be saved at the price of a violation.
            searcher.parameters.per_vehicle *= searcher.arrays.terms.vehicles_level == 1
        elif not searcher.arrays.terms.priced:
            searcher.stride_out()
        demands = searcher.arrays.places["demand"][wanted]
        self._overload_unit = unit / demands.mean() if demands.any() else math.inf
        searcher.parameters.per_overload = (
            checkpoint and checkpoint.per_overload
        ) or 10 * self._overload_unit
        self._holds_violations = False
        self._guard_levels_above(len(tours) if all_served else None)
        searcher.load(checkpoint.tours if checkpoint else tours)

    def step(self, seconds: float, progress: float) -> bool:
        searcher = self.searcher
        tally = self.searcher.history.tally
        searcher.parameters.temperature = self._hot * (self._cold / self._hot) ** progress
        moves = tally.moves
        overloaded = tally.moves_overloaded
        searcher.walk(seconds)
        share = (tally.moves_overloaded - overloaded) / (tally.moves - moves)
        parameters = searcher.parameters
        best = searcher.history.best.totals
        parameters.per_overload = _adapted(parameters.per_overload, share, 0.01 * self._overload_unit)
        if self._holds_violations:
            astray = searcher.totals.violations > best.violations
            parameters.per_violation = _adapted(parameters.per_violation, astray, self._hot)
        return not (self.counting and best.violations == 0 and best.unserved < math.inf)

    def tours(self) -> list[Tour]:
        return self.searcher.best() or self._start

    def checkpoint(self) -> Checkpoint:
        parameters = self.searcher.parameters
        totals = self.searcher.totals
        price = float(parameters.per_overload) if parameters.per_overload < math.inf else None
        weighed = (
            totals.cost
            + parameters.per_vehicle * totals.vehicles
            + parameters.per_violation * totals.violations
        )
        score = round(float(totals.unserved), 6), float(weighed + (price or 0) * totals.overload)
        return Checkpoint(
            tours=self.searcher.current(),
            score=score,
            max_routes=int(parameters.max_routes),
            per_overload=price,
        )

    def _guard_levels_above(self, fleet: int | None) -> None:
        """An overloaded draft must not seem better at a higher level, or the walk would never leave it."""
        parameters = self.searcher.parameters
        terms = self.searcher.arrays.terms
        holds_violations = terms.priced and terms.violations_level and not self.counting
        if fleet is None or holds_violations:
            parameters.per_overload = self._overload_unit = math.inf
        if (
            fleet is not None
            and parameters.per_vehicle
            and not (holds_violations and terms.vehicles_level == 2)
        ):
            parameters.max_routes = fleet
            parameters.per_vehicle = 0
        if holds_violations and not parameters.per_vehicle:
            # The walk may take on a violation for a while, at a price that brings it back.
            self._holds_violations = True
            parameters.per_violation = 10 * self._hot


def _adapted(price: float, share_astray: float, least: float) -> float:
    return min(max(price * math.exp(_ADAPTING * (share_astray - _ASTRAY)), least), least * _OUTWEIGHS**2)


def _weigh_levels(searcher: Searcher, unit: float) -> None:
    terms = searcher.arrays.terms
    parameters = searcher.parameters
    weights = [0.0, 1e3 * _OUTWEIGHS * unit, _OUTWEIGHS * unit]
    parameters.per_vehicle = weights[terms.vehicles_level]
    parameters.per_violation = weights[terms.violations_level]


def _leg_cost(scenario: Scenario, tours: Sequence[Tour]) -> float:
    """What a typical leg costs: the scale for temperatures and prices."""
    index = scenario.network.index
    costs = list[float]()
    for tour in tours[:_ROUTES_SAMPLED]:
        kind = scenario.problem.vehicles[tour.vehicle]
        duty = index.duties[tour.vehicle]
        legs = (index.leg(a or 0, b) or (0, 0) for a, b in pairwise([duty.start, *tour.stops, duty.end]))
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
