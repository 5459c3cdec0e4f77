"""Construction for one (Δ, W), over all the stops or those of a few routes."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from softroute.irci.lookahead import Lookahead, look_ahead
from softroute.irci.partial import CONTINUES, Guide, Partial, Tail, Weights
from softroute.irci.short_cuts import with_stranded_stops
from softroute.kernels import Indices, indices, table
from softroute.model.runs import RunSpec
from softroute.routes.arrays import Arrays
from softroute.routes.reasons import servable
from softroute.routes.scenario import Scenario, Tour
from softroute.search.phases import repaired

_NO_LIMIT = 2**31


class Builder:
    """What all constructions for one scenario share."""

    def __init__(self, scenario: Scenario, arrays: Arrays) -> None:
        self.arrays = arrays
        self._home = np.array(
            [scenario.network.paths(int(kind.end), inward=True).least for kind in arrays.vehicles]
        )
        self._opening = np.zeros(len(arrays.places))
        self._full_load = float(arrays.places["demand"].sum())

    def guide(self, delta: Sequence[float], *, squeeze: bool) -> Guide:
        return Guide(Weights(*map(float, delta)), self._opening, self._home, self._full_load, squeeze)

    def begin(self, stops: Indices, spare: NDArray[Any], width: int) -> Lookahead:
        partials = []
        for stranded in (0, 0, math.inf):
            tails = table(Tail, 1)
            tails["room"] = -1
            tails["lightest"] = math.inf
            tails["stranded"] = stranded
            loads = np.zeros(self.arrays.demands.shape[1])
            partials.append(Partial(stops.copy(), np.zeros(len(stops), np.int64), loads, spare.copy(), tails))
        room = min(width, max(len(stops), 1)) + 1
        return Lookahead(partials[0], partials[1], partials[2], indices(room), np.zeros(room))


def tours_of(partial: Partial) -> list[Tour]:
    placed = partial.tails[0].placed
    order = partial.order[:placed].tolist()
    starts = np.flatnonzero(partial.opened[:placed] != CONTINUES).tolist()
    return [
        Tour(int(partial.opened[a]), order[a:b]) for a, b in zip(starts, [*starts[1:], placed], strict=False)
    ]


class Construction:
    """One cell of the sweep. It has a complete plan from its first step on."""

    def __init__(self, scenario: Scenario, spec: RunSpec) -> None:
        builder = Builder(scenario, scenario.arrays)
        self.scenario = scenario
        self.floor = spec.floor
        self.seed = spec.seed
        self.whole = spec.rollout == "full"
        self.guide = builder.guide(spec.delta or (), squeeze=False)
        self.work = builder.begin(servable(scenario), scenario.arrays.vehicles["count"], spec.width or 1)
        self._steps = 0

    def step(self, seconds: float, progress: float) -> bool:
        began = time.perf_counter()
        arrays = self.scenario.arrays
        more = look_ahead(arrays, self.guide, self.work, self._steps, self.whole, self.floor, _NO_LIMIT)
        self._steps = max(1, int(self._steps * min(seconds / (time.perf_counter() - began), 8)))
        return more and len(self.work.positions) > 2

    def tours(self) -> list[Tour]:
        best = self.work.best
        terms = self.scenario.arrays.terms
        tours = tours_of(best)
        tail = best.tails[0]
        if not tail.stranded and best.spare.min() >= 0 and tail.vehicles <= terms.max_vehicles:
            return tours
        return with_stranded_stops(self.scenario, repaired(self.scenario, tours, self.seed), self.seed)

    def trail(self) -> None:
        """A cell is never taken up again."""
