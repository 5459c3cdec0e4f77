"""A problem with the scenarios and bounds that have been worked out for it."""

from functools import lru_cache

from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.routes.bounds import proven_min_vehicles
from softroute.routes.network import MOST_PLACES_FOR_A_MATRIX, Network
from softroute.routes.scenario import Scenario

_SCENARIOS_KEPT = 4
_BYTES_PER_PLACE = 10_000


class ProblemCache:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.network = network = Network(problem)
        self._bounds: dict[str, int] = {}
        self._scenario = lru_cache(_SCENARIOS_KEPT)(
            lambda rules: Scenario(network, Rules.model_validate_json(rules))
        )

    @property
    def bytes_needed(self) -> int:
        """Roughly, once it has been solved."""
        places = len(self.problem.places)
        matrices = len(self.problem.travel.matrices())
        has_legs = matrices or places <= MOST_PLACES_FOR_A_MATRIX
        return _BYTES_PER_PLACE * places + (places**2 * (16 + 8 * matrices) if has_legs else 0)

    def scenario(self, rules: Rules) -> Scenario:
        return self._scenario(rules.model_dump_json())

    def proven_min_vehicles(self, rules: Rules) -> int:
        key = rules.model_dump_json(include={"soft", "max_wait", "locked"})
        if key not in self._bounds:
            self._bounds[key] = proven_min_vehicles(self.scenario(rules))
        return self._bounds[key]
