"""The solver for each goal of the search, on a whole problem or a part."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from softroute.model.runs import Checkpoint, RunSpec, Tour, fleet_of
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases.annealing import Annealing, pricing_for_cost
from softroute.search.phases.fleet_reduction import FleetReduction
from softroute.search.phases.hard_then_soft import HardThenSoft, gains_little_by_allowances
from softroute.search.phases.last_violations import LastViolations
from softroute.search.phases.longest_route import Shortening
from softroute.search.phases.one_route import OneRoute, is_one_route

SECONDS_A_STEP = 2e-5
"""What a step counts for under an `effort`, besides the work in it."""
_LONGEST_STEP = 0.02
_STEPS = 100
"""At the least, so that the temperature falls smoothly."""


class Solver(Protocol):
    def step(self, seconds: float, progress: float) -> bool:
        """Work for about this long. False when there is nothing more to do."""

    def tours(self) -> list[Tour]:
        """The best plan so far."""

    def checkpoint(self) -> Checkpoint | None: ...


class Standing(NamedTuple):
    """The routes to beat, and the figures that a lower level of the objective must not spoil."""

    tours: list[Tour]
    violations: int
    longest: float | None
    earlier_week: Sequence[Tour] = ()
    """The week that the job starts from, whose visits keep their days and drivers unless a change is worth
    it.
    """


def step_length(seconds: float) -> float:
    """Give the length of one step for a solver that has so many seconds in all."""
    return min(max(seconds, 0) / _STEPS, _LONGEST_STEP)


def search_for(
    scenario: Scenario, spec: RunSpec, standing: Standing, checkpoint: Checkpoint | None
) -> Solver:
    tours, violations, longest, earlier_week = standing
    if spec.goal == "longest":
        return Shortening(scenario, tours, violations, spec.seed)
    serves_more = spec.goal == "vehicles" and spec.floor >= fleet_of(tours)
    if spec.goal != "repair" and "longest" in spec.rules.above(spec.goal or "cost") and not serves_more:
        scenario = scenario.within(longest or 0.0)
    if spec.goal == "vehicles":
        return FleetReduction(scenario, tours, violations, spec.floor, checkpoint, spec.seed)
    if is_one_route(scenario, tours):
        return OneRoute(scenario, tours[0], checkpoint, spec.seed)
    pricing = Pricing.COUNTED if spec.goal == "violations" else pricing_for_cost(scenario, tours, violations)
    if gains_little_by_allowances(scenario):
        return HardThenSoft(scenario, tours, checkpoint, spec.seed, spec.progress[0])
    if pricing is Pricing.COUNTED:
        return LastViolations(scenario, tours, checkpoint, spec.seed, earlier_week, spec.progress[0])
    return Annealing(scenario, tours, pricing, checkpoint, spec.seed, earlier_week, spec.progress[0])
