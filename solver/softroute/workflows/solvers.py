"""The solver for each goal of the search, on a whole problem or a part."""

from typing import NamedTuple, Protocol

from softroute.model.runs import Checkpoint, RunSpec, Tour
from softroute.routes.scenario import Scenario
from softroute.search.phases.annealing import Annealing
from softroute.search.phases.fleet_reduction import FleetReduction
from softroute.search.phases.longest_route import Shortening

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


def step_length(seconds: float) -> float:
    """Give the length of one step for a solver that has so many seconds in all."""
    return min(max(seconds, 0) / _STEPS, _LONGEST_STEP)


def search_for(
    scenario: Scenario, spec: RunSpec, standing: Standing, checkpoint: Checkpoint | None
) -> Solver:
    tours, violations, longest = standing
    if spec.goal == "longest":
        return Shortening(scenario, tours, violations, spec.seed)
    serves_more = spec.goal == "vehicles" and spec.floor >= len(tours)
    if spec.goal != "repair" and "longest" in spec.rules.above(spec.goal or "cost") and not serves_more:
        scenario = scenario.within(longest or 0.0)
    if spec.goal == "vehicles":
        return FleetReduction(scenario, tours, violations, spec.floor, checkpoint, spec.seed)
    return Annealing(scenario, tours, violations, spec.goal == "violations", checkpoint, spec.seed)
