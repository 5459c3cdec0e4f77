"""Making given routes valid, and inserting what else fits."""

from collections.abc import Sequence

from softroute.compiling import Indices
from softroute.model.runs import Tour
from softroute.routes.checking.reasons import priority_left_out, servable
from softroute.routes.data import ProblemData
from softroute.routes.scenario import Scenario
from softroute.routes.stopping import must_stop
from softroute.search.phases.scales import leg_cost, weigh_levels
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


def with_all_that_fits(scenario: Scenario, tours: list[Tour], seed: int) -> list[Tour]:
    """Valid `tours` with further stops, until none that must be served fits into any gap of any route."""
    wanted = servable(scenario)
    if not (missing := priority_left_out(scenario, wanted, tours)):
        return tours
    searcher = Searcher(scenario, scenario.data, wanted, seed)
    searcher.parameters.thorough = True
    weigh_levels(searcher, 1 + leg_cost(scenario, tours))
    while missing and not must_stop():
        # One stop can make room for another, by taking up a wait or bridging a missing leg.
        searcher.load(tours)
        if (left := priority_left_out(scenario, wanted, searcher.current())) >= missing:
            break
        tours = searcher.current()
        missing = left
    return tours
