"""The phase for violations, with a second way to remove the last few.

Annealing can keep one late stop for a long time, as nothing makes it try another. So half of the time then
goes to a search under hard windows, in which the late stops are absent and grow dearer until others give way.
"""

from collections.abc import Sequence

import numpy as np

from softroute.model.runs import Checkpoint, Tour
from softroute.routes.data import SLACK
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases.absent_stops import reducer
from softroute.search.phases.annealing import Annealing
from softroute.search.searcher import Searcher

_FEW_VIOLATIONS = 2
_HARD_FROM = 0.3
"""The share of the phase that annealing has to itself."""


class LastViolations(Annealing):
    """An annealing that counts violations, and the search under hard windows that may finish its work."""

    def __init__(
        self,
        scenario: Scenario,
        tours: list[Tour],
        checkpoint: Checkpoint | None,
        seed: int,
        earlier_week: Sequence[Tour] = (),
        progress: float = 0,
    ) -> None:
        super().__init__(scenario, tours, Pricing.COUNTED, checkpoint, seed, earlier_week, progress)
        self._seed = seed
        self._hard: Searcher | None = None

    def step(self, seconds: float, progress: float) -> bool:
        if progress > _HARD_FROM and self._is_nearly_punctual():
            seconds /= 2
            hard = self._hard = self._hard or self._under_hard_windows()
            hard.run(seconds)
            if hard.search.absent_count == 0:
                self.searcher.load(hard.current())
        return super().step(seconds, progress)

    def _is_nearly_punctual(self) -> bool:
        searcher = self.searcher
        best = searcher.best_totals
        is_free = not (searcher.data.has_locks or searcher.data.has_days)
        return is_free and best.violations <= _FEW_VIOLATIONS and best.unserved < SLACK

    def _under_hard_windows(self) -> Searcher:
        scenario = self.searcher.scenario
        tours = self.tours()
        served = np.unique([stop for tour in tours for stop in tour.stops]).astype(np.uint32)
        hard = reducer(scenario, scenario.priced(Pricing.FORBIDDEN), served, tours, 0, self._seed)
        if scenario.data.vehicles_level == 1:
            hard.parameters.max_routes = len(tours)
        hard.load(tours)
        return hard
