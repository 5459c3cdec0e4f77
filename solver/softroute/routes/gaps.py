"""The places where a stop might go, with bounds that rule most of them out unseen."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from softroute.compiling import Floats
from softroute.model.base import TOLERANCE
from softroute.model.runs import Tour
from softroute.routes.scenario import Scenario

_NO_RELOAD = -1


class Gaps(NamedTuple):
    """One entry of each for every gap, from the least cost up. Times count as the kernels' do."""

    least_cost: Floats
    earliest: Floats
    """Of the stop's start. Likewise the next."""
    latest: Floats
    tour: Floats
    position: Floats
    """In the tour's path."""
    depot: Floats
    """Of the reload that makes it a trip of its own."""

    def filled(self, gap: int, tour: Tour, stop: int, first_stop: int) -> Tour:
        """A new last trip begins with its reload, and any other ends with it."""
        path = tour.path
        position = int(self.position[gap])
        depot = int(self.depot[gap])
        added = [stop] if depot == _NO_RELOAD else [depot, stop] if position == len(path) else [stop, depot]
        return Tour.along(tour.vehicle, [*path[:position], *added, *path[position:]], first_stop)


def gaps_of(scenario: Scenario, tours: Sequence[Tour], stop: int) -> Gaps:
    finder = _GapFinder(scenario, stop)
    rows = [
        (*bounds, number, *where) for number, tour in enumerate(tours) for bounds, where in finder.along(tour)
    ]
    table = np.array(rows, float).reshape(-1, len(Gaps._fields))
    return Gaps(*table[np.argsort(table[:, 0], kind="stable")].T)


_Gap = tuple[tuple[float, float, float], tuple[int, int]]


class _GapFinder:
    """Its times are those of the fastest traffic and no pauses, and its costs those of travel alone."""

    def __init__(self, scenario: Scenario, stop: int) -> None:
        self._scenario = scenario
        self._network = network = scenario.network
        self._index = network.index
        self._stop = stop
        places = scenario.data.places[: network.anywhere]
        is_depot = np.arange(network.anywhere) < network.first_stop
        self._opens = np.where(is_depot, -math.inf, places["opens"]).tolist()
        self._closes = np.where(is_depot, math.inf, places["closes"]).tolist()
        self._services = places["service"].tolist()
        self._demands = places["demand"].tolist()
        self._rows: dict[object, list[list[tuple[float, float]]]] = {}

    def along(self, tour: Tour) -> Iterator[_Gap]:
        data = self._scenario.data
        kind = data.vehicles[tour.vehicle]
        if not (kind.count and data.qualified[tour.vehicle, self._stop]):
            return
        duty = self._index.duties[tour.vehicle]
        vehicle = self._index.problem.vehicles[tour.vehicle]
        path = [duty.start, *tour.path, self._network.anywhere if duty.end is None else duty.end]
        legs = [self._leg(tour.vehicle, here, there) for here, there in pairwise(path)]
        frees, dues = self._times(path, legs, float(kind.opens), float(kind.closes))
        spare = (
            float(kind.max_duration)
            - sum(time for _, time in legs)
            - sum(self._services[p] for p in path[1:-1])
        )
        service = self._services[self._stop]
        inward, outward = self._legs_of_the_stop(tour.vehicle)
        is_at_a_stop = duty.start >= self._network.first_stop
        rooms = self._rooms(path, float(kind.capacity))
        credit = self._credit(tour)
        for position, (here, there) in enumerate(pairwise(path)):
            if is_at_a_stop and not position:
                continue
            (cost_in, time_in), (cost_out, time_out) = inward[here], outward[there]
            cost, time = legs[position] if tour.stops else (-vehicle.fixed_cost, legs[position][1])
            bounds = frees[position] + time_in, dues[position] - time_out - service
            if bounds[0] > bounds[1] + 10 * TOLERANCE and math.isfinite(time):
                continue
            if rooms[position] >= -TOLERANCE and not time_in + service + time_out - time > spare + TOLERANCE:
                yield (cost_in + cost_out - cost - credit, *bounds), (position, _NO_RELOAD)
            is_last = position == len(path) - 2
            if (
                tour.stops
                and len(tour.reloads) + 1 < vehicle.max_trips
                and (is_last or here < self._network.first_stop)
            ):
                for depot in duty.reload_depots:
                    via = inward[depot][0] + cost_out if is_last else cost_in + outward[depot][0]
                    yield (via - cost - credit, *bounds), (position, depot)

    def _credit(self, tour: Tour) -> float:
        """The most that a detour could save: an early start that has a penalty, as waiting is limited."""
        if not (tour.stops and self._scenario.data.has_penalties and self._scenario.data.max_wait < math.inf):
            return 0.0
        schedule = self._scenario.schedule(tour)
        return schedule.cost if schedule else 0.0

    def _times(
        self, path: list[int], legs: list[tuple[float, float]], opens: float, closes: float
    ) -> tuple[list[float], list[float]]:
        """By gap: the earliest that it begins, and the latest that it ends."""
        frees = [opens]
        for place, (_, time) in zip(path[1:-1], legs, strict=False):
            frees.append(max(frees[-1] + time, self._opens[place]) + self._services[place])
        dues = [closes]
        for place, (_, time) in zip(path[-2:0:-1], reversed(legs), strict=False):
            dues.append(min(dues[-1] - time - self._services[place], self._closes[place]))
        return frees, dues[::-1]

    def _rooms(self, path: list[int], capacity: float) -> list[float]:
        """By gap: what the stop would leave of the first kind of capacity as that trip sets off."""
        trips = list(accumulate((place < self._network.first_stop for place in path[1:-1]), initial=0))
        rooms = [capacity - self._demands[self._stop]] * (trips[-1] + 1)
        for trip, place in zip(trips[1:], path[1:-1], strict=True):
            rooms[trip] -= self._demands[place]
        return [rooms[trip] for trip in trips]

    def _leg(self, vehicle: int, here: int, there: int) -> tuple[float, float]:
        """Its cost and its least time."""
        kind = self._index.problem.vehicles[vehicle]
        leg = self._index.leg(vehicle, here, None if there == self._network.anywhere else there)
        if leg is None:
            return 0.0, math.inf
        setup = kind.service_cost * (leg.duration - leg.driving)
        cost = kind.distance_cost * leg.distance + kind.driving_cost * leg.driving + setup
        return cost, leg.driving * self._network.least_pace

    def _legs_of_the_stop(self, vehicle: int) -> list[list[tuple[float, float]]]:
        """The same from each place to it, and from it to each place."""
        kind = self._index.problem.vehicles[vehicle]
        if kind.id not in self._rows:
            self._rows[kind.id] = []
            for inward in (True, False):
                row = self._network.legs(vehicle, self._stop, inward=inward)
                durations = np.asarray(row["duration"])
                costs = kind.distance_cost * row["distance"] + kind.driving_cost * np.nan_to_num(
                    durations, posinf=0
                )
                times = durations * self._network.least_pace
                self._rows[kind.id].append(list(zip(costs.tolist(), times.tolist(), strict=True)))
        return self._rows[kind.id]
