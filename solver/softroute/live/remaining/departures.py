"""Keeping the time at which a waiting driver has been told to leave."""

import math
from bisect import bisect_left

from softroute.model.base import TOLERANCE
from softroute.model.runs import Tour
from softroute.model.times import SECONDS_IN
from softroute.routes.scenario import Scenario, Schedule

_SAME_COST = 1e-6


def leaving_as_given(scenario: Scenario, tour: Tour, best: Schedule, given: float | None) -> Scenario:
    """Give the scenario in which the tour leaves as near to the `given` time as it can at no further cost.

    `best` is its schedule as it is. It leaves at that time, or else as few whole minutes earlier as will do.
    """
    if given is None or best.starts[0] >= given - TOLERANCE:
        return scenario
    minute = 60 / SECONDS_IN[scenario.problem.time_unit]

    def earlier_by(minutes: int) -> Scenario:
        return scenario.between(tour.vehicle, given - minutes * minute)

    def is_as_good(minutes: int) -> bool:
        found = earlier_by(minutes).schedule(tour)
        return bool(found and found.violations <= best.violations and found.cost <= best.cost + _SAME_COST)

    most = math.ceil((given - best.starts[0]) / minute)
    least = 0 if is_as_good(0) else bisect_left(range(most), True, 1, key=is_as_good)
    return earlier_by(least) if least < most else scenario
