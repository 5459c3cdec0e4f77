"""The size of costs in one problem, which temperatures and prices are measured in."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from softroute.model.problem_index import NO_STRETCH
from softroute.model.runs import Tour
from softroute.routes.scenario import Scenario
from softroute.search.searcher import Searcher

OUTWEIGHS = 1e6
"""Makes a level of the objective count for more than any move can change in the one below."""

_STOPS_SAMPLED = 400


def weigh_levels(searcher: Searcher, unit: float) -> None:
    weights = [0.0, 1e3 * OUTWEIGHS * unit, OUTWEIGHS * unit]
    searcher.parameters.per_vehicle = weights[searcher.data.vehicles_level]
    searcher.parameters.per_violation = weights[searcher.data.violations_level]


def leg_cost(scenario: Scenario, tours: Sequence[Tour], *, with_depots: bool = True) -> float:
    """What a typical leg costs."""
    index = scenario.network.index
    costs = []
    for tour in _sample(tours):
        kind = scenario.problem.vehicles[tour.vehicle]
        duty = index.duties[tour.vehicle]
        path = [duty.start, *tour.path, duty.end] if with_depots or len(tour.stops) < 2 else [*tour.stops]
        legs = (index.leg(tour.vehicle, a or 0, b) for a, b in pairwise(path))
        costs += [
            kind.distance_cost * leg.distance
            + kind.duration_cost * leg.duration
            + kind.driving_cost * leg.driving
            for leg in (leg or NO_STRETCH for leg in legs)
        ]
    return fmean(costs or [0]) or 1.0


def leg_cost_with_penalties(scenario: Scenario, tours: Sequence[Tour]) -> float:
    sample = _sample(tours)
    running = (
        schedule.cost - scenario.problem.vehicles[tour.vehicle].fixed_cost
        for tour in sample
        if (schedule := scenario.schedule(tour))
    )
    return sum(running) / max(sum(len(tour.stops) + 1 for tour in sample), 1)


def _sample(tours: Sequence[Tour]) -> Sequence[Tour]:
    return tours[:: 1 + sum(len(tour.stops) for tour in tours) // _STOPS_SAMPLED]
