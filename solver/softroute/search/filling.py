"""Making given routes valid, and inserting what else fits."""

from collections.abc import Sequence

from softroute.model.runs import Tour
from softroute.routes.reasons import servable
from softroute.routes.scenario import Scenario
from softroute.search.scales import leg_cost, weigh_levels
from softroute.search.searcher import Searcher


def repaired(scenario: Scenario, tours: Sequence[Tour], seed: int) -> list[Tour]:
    """`tours` cut to the fleet and made valid, with whatever else fits inserted."""
    searcher = Searcher(scenario, scenario.data, servable(scenario), seed)
    weigh_levels(searcher, 1 + leg_cost(scenario, tours))
    searcher.load(tours)
    return searcher.current()
