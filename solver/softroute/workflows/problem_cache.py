"""A problem with the scenarios and bounds that have been worked out for it."""

import threading
from functools import cached_property, lru_cache

from softroute.model.options import Rules
from softroute.model.problem import Problem
from softroute.roads.geography import NOWHERE, Geography
from softroute.routes.checking.bounds import proven_min_vehicles
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import MOST_PLACES_FOR_A_MATRIX, Network
from softroute.workflows.parts.scarce_vehicles import Need, needs_of
from softroute.workflows.parts.territory import Territory

_SCENARIOS_KEPT = 4
_THREADS_KEPT = 4
_BYTES_PER_PLACE = 10_000


class ProblemCache:
    def __init__(self, problem: Problem, geography: Geography = NOWHERE) -> None:
        self.problem = problem
        self.network = network = Network(problem, geography)
        self._bounds: dict[tuple[str, bool], int] = {}
        self._needs: dict[str, list[Need]] = {}
        self._scenario = lru_cache(_SCENARIOS_KEPT * (_THREADS_KEPT if network.needs_spare_rows else 1))(
            lambda rules, _: Scenario(network, Rules.model_validate_json(rules))
        )

    @property
    def bytes_needed(self) -> int:
        """Roughly, once it has been solved."""
        places = len(self.problem.places)
        matrices = len(self.problem.travel.matrices())
        has_legs = matrices or places <= MOST_PLACES_FOR_A_MATRIX
        return _BYTES_PER_PLACE * self.network.anywhere + (places**2 * (16 + 8 * matrices) if has_legs else 0)

    @cached_property
    def territory(self) -> Territory:
        return Territory(self.network)

    def needs(self, rules: Rules) -> list[Need]:
        """Group the stops that only some vehicle types can serve under these rules."""
        key = rules.model_dump_json(include={"soft", "max_wait", "rule_hashes"})
        if key not in self._needs:
            self._needs[key] = needs_of(self.scenario(rules))
        return self._needs[key]

    def scenario(self, rules: Rules) -> Scenario:
        """Give the problem under these rules. Where kernels write to its tables, each thread has its own."""
        return self._scenario(
            rules.model_dump_json(), self.network.needs_spare_rows and threading.get_ident()
        )

    def proven_min_vehicles(self, rules: Rules, *, all_served: bool = False) -> int:
        """`all_served` says that some plan leaves no stop out, which saves trying each."""
        key = rules.model_dump_json(include={"soft", "max_wait", "locked", "rule_hashes"}), all_served
        if key not in self._bounds:
            self._bounds[key] = proven_min_vehicles(self.scenario(rules), all_served=all_served)
        return self._bounds[key]
