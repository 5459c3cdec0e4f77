"""Construction for one (Δ, W), over all the stops or those of a few routes."""

import io
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import Indices, indices, stopwatch, table
from softroute.irci.completion import appendable, needs_repair, without_unprofitable
from softroute.irci.lookahead import Cursor, Lookahead, look_ahead
from softroute.irci.partial_plan import CONTINUES, RELOADS, ConstructionRules, OpenRoute, PartialPlan, Weights
from softroute.irci.short_cuts import with_stranded_stops
from softroute.model.runs import RunSpec, Tour
from softroute.routes.checking.reasons import servable
from softroute.routes.data import ProblemData
from softroute.routes.scenario import Scenario
from softroute.search.phases.filling import repaired

_NO_LIMIT = 2**31
_SECONDS_A_CALL = 5e-5
_SECONDS_TO_EXAMINE = 2e-8
_FIRST_BUDGET = 10_000


class Constructor:
    """What all constructions for one scenario share."""

    def __init__(self, scenario: Scenario, data: ProblemData) -> None:
        scenario.load_kernels(data)
        self.data = data
        self._home = np.array(
            [
                scenario.network.paths(n, int(kind.end), inward=True).least
                for n, kind in enumerate(data.vehicles)
            ]
        )
        self._opening = np.zeros(len(data.places))
        self._full_load = float(data.places["demand"].sum())

    def rules(self, delta: Sequence[float], *, shrink_route: bool) -> ConstructionRules:
        weights = Weights(**dict(zip(Weights.__annotations__, delta, strict=True)))
        return ConstructionRules(
            weights=weights,
            opening=self._opening,
            home=self._home,
            full_load=self._full_load,
            shrink_route=shrink_route,
        )

    def begin(self, stops: Indices, spare: NDArray[Any], width: int) -> Lookahead:
        stops = appendable(self.data, stops)
        partials = []
        for unserved in (0, 0, math.inf):
            tails = table(OpenRoute, 2)
            tails["room"] = -1
            tails["lightest"] = math.inf
            tails["unserved"] = unserved
            loads = np.zeros(self.data.demands.shape[1])
            partials.append(
                PartialPlan(
                    order=stops.copy(),
                    opened=np.zeros(len(stops), np.int64),
                    loads=loads,
                    spare=spare.copy(),
                    tails=tails,
                )
            )
        room = min(width, max(len(stops), 1)) + 1
        committed, trial, best = partials
        return Lookahead(
            committed=committed,
            trial=trial,
            best=best,
            positions=indices(room),
            measures=np.zeros(room),
            chosen_score=np.zeros(4),
            cursor=Cursor(),
        )


def tours_of(partial: PartialPlan) -> list[Tour]:
    placed = partial.tails[0].placed
    order = partial.order[:placed].tolist()
    opened = partial.opened[:placed].tolist()
    starts = [position for position, mark in enumerate(opened) if mark > CONTINUES]
    return [
        Tour(
            opened[a],
            order[a:b],
            tuple((RELOADS - m, after) for after, m in enumerate(opened[a:b]) if m <= RELOADS),
        )
        for a, b in pairwise([*starts, placed])
    ]


def charge_for(stops_examined: int) -> None:
    """Count a call of the look-ahead against a job's `effort`."""
    stopwatch.charge(_SECONDS_A_CALL + stops_examined * _SECONDS_TO_EXAMINE)


class Construction:
    """One cell of the sweep. It has a complete plan from its first step on."""

    def __init__(self, scenario: Scenario, spec: RunSpec, saved: bytes | None = None) -> None:
        constructor = Constructor(scenario, scenario.data)
        self.scenario = scenario
        self.floor = spec.floor
        self.seed = spec.seed
        self.whole = spec.rollout == "full"
        self.rules = constructor.rules(spec.delta or (), shrink_route=False)
        self.work = constructor.begin(servable(scenario), scenario.data.vehicles["count"], spec.width or 1)
        self._budget = np.array(_FIRST_BUDGET)
        if saved:
            self._restore(saved)

    def step(self, seconds: float, progress: float) -> bool:
        began = stopwatch.now()
        data = self.scenario.data
        examined = self.work.cursor.examined
        more = look_ahead(data, self.rules, self.work, int(self._budget), self.whole, self.floor, _NO_LIMIT)
        charge_for(self.work.cursor.examined - examined)
        growth = min(seconds / (stopwatch.now() - began), 8)
        self._budget[...] = max(int(self._budget * growth), _FIRST_BUDGET)
        has_a_choice = len(self.work.positions) > 2
        return more and has_a_choice

    def tours(self) -> list[Tour]:
        best = self.work.best
        tours = tours_of(best)
        tail = best.tails[0]
        data = self.scenario.data
        if data.has_days:  # Its routes have no drivers yet.
            return repaired(self.scenario, tours, self.seed)
        within_fleet = best.spare.min() >= 0 and tail.vehicles <= data.max_vehicles
        # A route that cannot get home counts as the priority of its last stop, and an optional one has none.
        if not within_fleet or tail.unserved or data.has_optional or needs_repair(data):
            tours = with_stranded_stops(self.scenario, repaired(self.scenario, tours, self.seed), self.seed)
        return without_unprofitable(self.scenario, tours) if data.has_optional else tours

    def checkpoint(self) -> None:
        """No other run takes a cell up."""

    def saved(self) -> bytes:
        """All its state. A construction made from this ends with the same plan as one that never paused."""
        np.savez_compressed(file := io.BytesIO(), allow_pickle=False, **self._state())
        return file.getvalue()

    def _restore(self, saved: bytes) -> None:
        """State that another version laid out differently is dropped, and the cell starts again."""
        state = self._state()
        with np.load(io.BytesIO(saved)) as file:
            found = dict(file)
        if _layout(found) == _layout(state):
            for name, array in state.items():
                array[...] = found[name]

    def _state(self) -> dict[str, NDArray[Any]]:
        work = self.work
        state = {
            f"{plan}.{name}": np.asarray(array)
            for plan in ("committed", "trial", "best")
            for name, array in getattr(work, plan).fields().items()
        }
        state |= {name: getattr(work, name) for name in ("positions", "measures", "chosen_score")}
        return state | {"cursor": work.cursor.block, "opening": self.rules.opening, "budget": self._budget}


def _layout(state: dict[str, NDArray[Any]]) -> dict[str, object]:
    return {name: (array.dtype.descr, array.shape) for name, array in state.items()}
