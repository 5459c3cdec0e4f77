"""Making given routes valid, and inserting what else fits."""

from collections.abc import Sequence

from softroute.compiling import Indices
from softroute.model.runs import Tour
from softroute.routes.data import ProblemData
from softroute.routes.reasons import servable
from softroute.routes.scenario import Scenario
from softroute.search.scales import leg_cost, weigh_levels
from softroute.search.searcher import Searcher


def repaired(scenario: Scenario, tours: Sequence[Tour], seed: int) -> list[Tour]:
    """`tours` cut to the fleet and made valid, with the locks and whatever else fits inserted."""
    return filled(scenario, scenario.data, servable(scenario), tours, seed)


def filled(
    scenario: Scenario, data: ProblemData, wanted: Indices, tours: Sequence[Tour], seed: int
) -> list[Tour]:
    """The same for a part of the stops, and the fleet that `data` has."""
    searcher = Searcher(scenario, data, wanted, seed)
    weigh_levels(searcher, 1 + leg_cost(scenario, tours))
    searcher.load(tours)
    return searcher.current()
