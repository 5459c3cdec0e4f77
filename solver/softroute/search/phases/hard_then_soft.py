"""The phase for cost where windows are wide beside their allowances, so that those gain little.

Pricing penalties makes a move three times slower. So the plan takes its shape under hard windows, and the
allowances are spent at the end.
"""

import numpy as np

from softroute.model.runs import Checkpoint, Tour
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases.annealing import Annealing

_FEWEST_STOPS = 150
_MOST_WIDENING = 0.5
"""What the allowances may add to a typical window, as a share of it."""
_SOFT_FROM = 0.6
"""The share of the phase after which windows are soft."""
_HARD_COOLS_TO = 0.7
_SOFT_COOLS_FROM = 0.55


def gains_little_by_allowances(scenario: Scenario) -> bool:
    stops = scenario.network.stops
    if not scenario.is_soft or scenario.rules.objective != ("cost",) or len(stops) < _FEWEST_STOPS:
        return False
    data = scenario.data
    places = np.asarray(data.places)[stops]
    is_wide = places["closes"] - places["opens"] <= (1 + _MOST_WIDENING) * (places["due"] - places["ready"])
    is_quicker = scenario.priced(Pricing.FORBIDDEN).has_exact_labels and not (data.has_locks or data.has_days)
    return is_quicker and bool(is_wide.mean() > 0.5)


class HardThenSoft:
    """`progress` says where in the phase it begins.

    If hard windows leave a stop out, it is soft throughout.
    """

    def __init__(
        self, scenario: Scenario, tours: list[Tour], checkpoint: Checkpoint | None, seed: int, progress: float
    ) -> None:
        self._scenario = scenario
        self._tours = tours
        self._seed = seed
        hard = (
            Annealing(scenario, tours, Pricing.FORBIDDEN, checkpoint, seed) if progress < _SOFT_FROM else None
        )
        self._is_hard = hard is not None and hard.searcher.search.absent_count == 0
        self._search = (
            hard if hard and self._is_hard else Annealing(scenario, tours, Pricing.EXACT, checkpoint, seed)
        )

    def step(self, seconds: float, progress: float) -> bool:
        if self._is_hard and progress >= _SOFT_FROM:
            reached = self._search.checkpoint()
            self._search = Annealing(self._scenario, self._tours, Pricing.EXACT, reached, self._seed)
            self._is_hard = False
        if self._is_hard:
            return self._search.step(seconds, progress / _SOFT_FROM * _HARD_COOLS_TO)
        cooled = np.interp(progress, [0, _SOFT_FROM, 1], [0, _SOFT_COOLS_FROM, 1])
        return self._search.step(seconds, float(cooled))

    def forget_best_cost(self) -> None:
        self._search.forget_best_cost()

    def tours(self) -> list[Tour]:
        return self._search.tours()

    def checkpoint(self) -> Checkpoint:
        return self._search.checkpoint()
