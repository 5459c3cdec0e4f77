"""The ways to add one stop to given routes, the cheapest first, with every other stop in its order."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from softroute.compiling import Indices, table
from softroute.model.base import TOLERANCE
from softroute.model.runs import Tour
from softroute.routes.data import NOBODY
from softroute.routes.offers.gaps import Gap, Link, fits, list_gaps
from softroute.routes.scenario import Scenario, Schedule

_NO_ROUTE = Schedule(0.0, 0.0, [], [], [])


class Insertion(NamedTuple):
    extra_cost: float
    number: int
    """Of the tour that it replaces."""
    tour: Tour
    schedule: Schedule

    def starts(self) -> dict[int, float]:
        return dict(zip(self.schedule.path, self.schedule.starts[1:], strict=False))


class Insertions:
    def __init__(self, scenario: Scenario, tours: Sequence[Tour], like: int) -> None:
        """List the gaps for stops that differ from `like` in their windows alone, and are tied to no others.

        An empty tour is a spare vehicle. One that has no schedule takes no stop.
        """
        self._scenario = scenario
        self._tours = tours
        self._before = {
            number: schedule
            for number, tour in enumerate(tours)
            if scenario.data.qualified[tour.vehicle, like] and scenario.data.vehicles["count"][tour.vehicle]
            if (schedule := scenario.schedule(tour) if tour.stops else _NO_ROUTE)
        }
        listed = [self._gaps_of(tours[number], like) for number in self._before]
        gaps = np.concatenate([np.asarray(table(Gap, 0)), *listed])
        numbers = np.repeat(np.array(list(self._before), int), [len(own) for own in listed])
        bounds = np.concatenate([[], *map(self._least_costs, self._before, listed)])
        order = np.argsort(bounds, kind="stable")
        self._gaps = gaps[order]
        self._numbers = numbers[order]
        self._bounds = bounds[order]

    def by_cost(self, stop: int) -> Iterator[Insertion]:
        """A gap is priced only once it may be the next."""
        priced: list[Insertion] = []
        for gap in self._open_to(stop):
            while priced and priced[0].extra_cost <= self._bounds[gap] + TOLERANCE:
                yield heappop(priced)
            if found := self._priced(int(self._numbers[gap]), self._gaps[gap], stop):
                heappush(priced, found)
        yield from sorted(priced)

    def _gaps_of(self, tour: Tour, stop: int) -> Any:
        path = self._whole_path(tour)
        reloads = len(self._scenario.network.index.duties[tour.vehicle].reload_depots)
        gaps = table(Gap, len(path) + (len(tour.reloads) + 2) * reloads)
        count = list_gaps(self._scenario.data, tour.vehicle, path, stop, table(Link, len(path)), gaps)
        return np.asarray(gaps)[:count]

    def _least_costs(self, number: int, gaps: Any) -> Any:
        """A detour makes no schedule cheaper, unless it takes up a wait that is limited."""
        data = self._scenario.data
        vehicle = self._scenario.problem.vehicles[self._tours[number].vehicle]
        without_waiting = (
            gaps["travel_cost"] + vehicle.duration_cost * gaps["busy"] - self._before[number].cost
        )
        may_save = data.has_penalties and data.limits_waiting
        return without_waiting if may_save else np.maximum(without_waiting, gaps["detour_cost"])

    def _priced(self, number: int, gap: Any, stop: int) -> Insertion | None:
        scenario = self._scenario
        path = self._tours[number].path
        at = int(gap["position"])
        depot = int(gap["depot"])
        added = [stop] if depot == NOBODY else [depot, stop] if at == len(path) else [stop, depot]
        tour = Tour.along(
            self._tours[number].vehicle, [*path[:at], *added, *path[at:]], scenario.network.first_stop
        )
        is_allowed = fits(scenario.data, tour.vehicle, self._whole_path(tour)) and scenario.is_in_order(tour)
        schedule = scenario.schedule(tour) if is_allowed else None
        before = self._before[number]
        if schedule is None or (
            scenario.rules.max_violations is not None and schedule.violations > before.violations
        ):
            return None
        return Insertion(schedule.cost - before.cost, number, tour, schedule)

    def _whole_path(self, tour: Tour) -> Indices:
        network = self._scenario.network
        duty = network.index.duties[tour.vehicle]
        return np.array(
            [duty.start, *tour.path, network.anywhere if duty.end is None else duty.end], np.uint32
        )

    def _open_to(self, stop: int) -> list[int]:
        """The gaps in which one of its windows may be kept."""
        network = self._scenario.network
        windows = network.index.stop(stop).windows
        is_open = np.full(len(self._gaps), not windows)
        for opens, closes in windows:
            earliest = np.maximum(self._gaps["earliest"], opens - network.origin)
            is_open |= earliest <= np.minimum(self._gaps["latest"], closes - network.origin) + 10 * TOLERANCE
        return list(np.flatnonzero(is_open).tolist())
