"""A problem with the scenarios and bounds that have been worked out for it."""

from functools import lru_cache

from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.routes.bounds import proven_min_vehicles
from softroute.routes.network import Network
from softroute.routes.scenario import Scenario

_SCENARIOS_KEPT = 4


class Bench:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        network = Network(problem)
        self._bounds: dict[str, int] = {}
        self._scenario = lru_cache(_SCENARIOS_KEPT)(
            lambda rules: Scenario(network, Rules.model_validate_json(rules))
        )

    def scenario(self, rules: Rules) -> Scenario:
        return self._scenario(rules.model_dump_json())

    def proven_min_vehicles(self, rules: Rules) -> int:
        key = rules.model_dump_json(include={"soft", "max_wait"})
        if key not in self._bounds:
            self._bounds[key] = proven_min_vehicles(self.scenario(rules))
        return self._bounds[key]
