"""What construction leaves to insertion.

It appends stops one by one, which cannot place a shipment, a locked stop or a linked one. With pickups,
breaks or traffic its tests are rough, so its routes are repaired. And it serves every stop, even one that is
not worth it.
"""

from collections.abc import Sequence

import numpy as np

from softroute.compiling import Indices
from softroute.model.runs import Tour
from softroute.routes.data import NOBODY, ProblemData
from softroute.routes.scenario import Scenario
from softroute.routes.stopping import must_stop


def appendable(data: ProblemData, stops: Indices) -> Indices:
    rules = data.stop_rules
    return np.compress(
        (rules["partner"][stops] == NOBODY) & (rules["lock"][stops] == 0) & ~rules["is_linked"][stops], stops
    )


def needs_repair(data: ProblemData) -> bool:
    has_own_times = data.own_services or bool(data.visits["setup"].any())
    is_rough = data.has_cargo or data.has_breaks or (data.has_traffic and data.timed) or has_own_times
    has_other_rules = data.has_rules or data.has_hours or data.has_links
    return is_rough or data.has_locks or has_other_rules or data.times_vary or data.max_violations < np.inf


def without_unprofitable(scenario: Scenario, tours: Sequence[Tour]) -> list[Tour]:
    """Less the optional stops that their routes are better without: each is tried once, then all."""
    is_optional = scenario.data.stop_rules["is_optional"]
    is_linked = scenario.data.stop_rules["is_linked"]
    partners = scenario.network.index.partners
    kept = []
    for tour in tours:
        optional = (
            [] if is_linked[list(tour.stops)].any() else [stop for stop in tour.stops if is_optional[stop]]
        )
        rank = _rank(scenario, tour)
        groups = [{stop, partners.get(stop, stop)} for stop in optional]
        for gone in [*groups, set(optional)] if optional else groups:
            if must_stop():
                break
            trial = tour.without(gone, scenario.network.first_stop)
            if (trial_rank := _rank(scenario, trial)) < rank and _is_valid(scenario, trial):
                tour = trial
                rank = trial_rank
        kept.append(tour)
    return [tour for tour in kept if tour.stops]


def _rank(scenario: Scenario, tour: Tour) -> list[float]:
    """Give a route's share of each level of the objective. The skip costs that it saves lower its cost."""
    objective = scenario.rules.objective
    if not tour.stops:
        return [0.0] * len(objective)
    if (schedule := scenario.schedule(tour)) is None:
        return [np.inf] * len(objective)
    cost = schedule.cost - scenario.data.stop_rules["skip_cost"][list(tour.stops)].sum()
    levels = {"vehicles": 1, "violations": schedule.violations, "longest": 0, "cost": cost}
    return [levels[level] for level in objective]


def _is_valid(scenario: Scenario, tour: Tour) -> bool:
    """Check `max_distance`, the one limit that fewer stops can break where there are short cuts."""
    limit = scenario.problem.vehicles[tour.vehicle].max_distance
    return limit is None or scenario.distance(tour) <= limit
