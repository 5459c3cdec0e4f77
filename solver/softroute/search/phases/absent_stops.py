"""The search of phases that tighten a limit, and then bring in the stops that no longer fit."""

import math
from collections.abc import Sequence

from softroute.compiling import Indices
from softroute.model.runs import Tour
from softroute.routes.data import ProblemData
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases.scales import OUTWEIGHS, leg_cost
from softroute.search.searcher import Searcher


def pricing_for(max_violations: float) -> Pricing:
    """The cheapest that can hold a plan to so many."""
    if max_violations == math.inf:
        return Pricing.FREE
    return Pricing.COUNTED if max_violations else Pricing.FORBIDDEN


def reducer(
    scenario: Scenario,
    data: ProblemData,
    wanted: Indices,
    tours: Sequence[Tour],
    max_violations: float,
    seed: int,
) -> Searcher:
    """`tours` only set the scale of costs: the caller loads a plan."""
    searcher = Searcher(scenario, data, wanted, seed)
    searcher.parameters.reducing = True
    searcher.parameters.max_violations = max_violations
    searcher.parameters.per_violation = OUTWEIGHS * leg_cost(scenario, tours)
    return searcher
