"""The routes that would lower the master programme's cost, under rules that are tightened as needed."""

import math
from collections.abc import Generator, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from softroute.compiling import Floats, indices, stopwatch, table
from softroute.model.runs import Column, UnfinishedProof
from softroute.proof.labelling import Label, Labelling, Queued, go_on_labelling
from softroute.proof.relaxation import Relaxation

_FIRST_NEIGHBOURS = 4
_MOST_NEIGHBOURS = 20
_MOST_LABELS = 2_000_000
_MOST_LABELS_KEPT = 800_000
"""At all stops together."""
_COMPARISONS_IN_A_STEP = 5_000_000
_SECONDS_A_COMPARISON = 3e-9
_SECONDS_A_LABEL = 2e-7
_ROUTES_FOR_EACH_TYPE = 40


class Found(NamedTuple):
    routes: list[Column]
    least: float
    """The lowest cost less prizes among them, or 0."""
    is_exact: bool
    """Then no route at all has a lower one."""


class RouteFinder:
    """It starts with small neighbourhoods, and without the limit if time bounds the routes.

    That makes the first bounds quick. `tighten` then adds only what the master's solution breaks.
    """

    def __init__(self, relaxation: Relaxation, earlier: UnfinishedProof | None) -> None:
        stops = relaxation.stop_count
        self._relaxation = relaxation
        self.neighbourhoods: list[list[int]] = relaxation.nearest[:, :_FIRST_NEIGHBOURS].tolist()
        self.keeps_limit = not relaxation.runs_out_of_time
        if earlier:
            self.neighbourhoods = [list(near) for near in earlier.neighbourhoods]
            self.keeps_limit = earlier.keeps_limit
        self._near = indices(stops, _MOST_NEIGHBOURS)
        self._bits = indices(stops + 1, stops)
        self._lay_out_neighbourhoods()
        self._labels = table(Label, _MOST_LABELS)
        self._queue = table(Queued, _MOST_LABELS)
        self._kept = table(Label, stops, _MOST_LABELS_KEPT // stops)

    def _lay_out_neighbourhoods(self) -> None:
        for stop, near in enumerate(self.neighbourhoods):
            self._near[stop, : len(near)] = near
            self._bits[stop, near] = 1 << np.arange(len(near))

    def find(
        self, prizes: Floats, route_prizes: Floats, successors: int | None
    ) -> Generator[None, None, Found]:
        """Find the best routes for these prizes of stops and vehicle types, yielding after each short step.

        With a number of `successors`, it tries only so many after each stop, and is quick but not exact.
        """
        routes: list[Column] = []
        least = 0.0
        is_exact = successors is None
        for vehicle, route_prize in enumerate(route_prizes.tolist()):
            work = self._labelling(vehicle, prizes, successors)
            while _step(work):
                yield
            costs = work.best["key"]
            least = min(least, float(costs.min()) - route_prize)
            is_exact &= not work.has_overflowed
            for last in np.argsort(costs, kind="stable")[:_ROUTES_FOR_EACH_TYPE].tolist():
                if costs[last] < route_prize:
                    stops = self._stops_until(int(work.best[last].label))
                    routes.append(Column(vehicle, float(costs[last] + prizes[stops].sum()), stops))
        return Found(routes, least, is_exact)

    def _labelling(self, vehicle: int, prizes: Floats, successors: int | None) -> Labelling:
        relaxation = self._relaxation
        stops = relaxation.stop_count
        arcs = relaxation.arcs[vehicle, :]
        by_promise = np.argsort(arcs["cost"][:-1, :-1] - prizes, axis=1, kind="stable")
        opens, closes = relaxation.shifts[vehicle]
        return Labelling(
            arcs=arcs,
            hours=relaxation.hours,
            prizes=prizes,
            successors=by_promise[:, :successors].astype(np.uint32),
            neighbourhoods=self._near,
            bits=self._bits,
            opens=opens,
            closes=closes,
            limit=relaxation.limits[vehicle] if self.keeps_limit else math.inf,
            early_rate=relaxation.early_rate,
            is_exact=successors is None,
            is_by_time=relaxation.runs_out_of_time,
            labels=self._labels,
            queue=self._queue,
            kept=self._kept,
            kept_counts=indices(stops),
            best=table(Queued, stops),
        )

    def _stops_until(self, label: int) -> list[int]:
        stops = self._labels["stop"]
        parents = self._labels["parent"]
        backwards = []
        while label:
            backwards.append(int(stops[label]))
            label = int(parents[label])
        return backwards[::-1]

    def tighten(self, routes: Iterable[Column]) -> bool:
        """Forbid what makes these routes invalid, as far as there is room. Gives whether anything changed."""
        before = self.keeps_limit, sum(map(len, self.neighbourhoods))
        for route in routes:
            self.keeps_limit |= self._is_over_limit(route)
            for stop, between in _cycles(route):
                lacking = [self.neighbourhoods[other] for other in between if not self._bits[other, stop]]
                if all(len(near) < _MOST_NEIGHBOURS for near in lacking):
                    for near in lacking:
                        near += [] if stop in near else [stop]
        self._lay_out_neighbourhoods()
        return before != (self.keeps_limit, sum(map(len, self.neighbourhoods)))

    def allows(self, route: Column) -> bool:
        """Say whether a route that was found earlier is still allowed."""
        remembers = (self._bits[between, stop].all() for stop, between in _cycles(route))
        return not (any(remembers) or (self.keeps_limit and self._is_over_limit(route)))

    def _is_over_limit(self, route: Column) -> bool:
        uses = self._relaxation.arcs["use"][route.vehicle]
        used = sum(uses[arc] for arc in pairwise([-1, *route.stops, -1]))
        return bool(used > self._relaxation.limits[route.vehicle])


def _step(work: Labelling) -> bool:
    comparisons = work.comparisons
    labels = work.label_count
    more = go_on_labelling(work, _COMPARISONS_IN_A_STEP)
    stopwatch.charge(
        (work.comparisons - comparisons) * _SECONDS_A_COMPARISON
        + (work.label_count - labels) * _SECONDS_A_LABEL
    )
    return more


def _cycles(route: Column) -> Iterator[tuple[int, list[int]]]:
    """List each stop that the route comes back to, with the stops that it visits in between."""
    seen_at: dict[int, int] = {}
    for position, stop in enumerate(route.stops):
        if stop in seen_at:
            yield stop, list(route.stops[seen_at[stop] + 1 : position])
        seen_at[stop] = position
