"""The phase that lowers the cost of a plan that is one long route, whose order no rule restricts."""

from collections.abc import Sequence

import numpy as np

from softroute.compiling import IndexGrid, Indices, indices, stopwatch, table
from softroute.compiling.loading import load_for
from softroute.model.runs import Checkpoint, Tour
from softroute.routes.scenario import Scenario
from softroute.search.single_route.lin_kernighan import DEEPEST, shorten
from softroute.search.single_route.ring import Reversal, Ring

_FEWEST_STOPS = 50
_NEIGHBOURS = 10
_FIRST_TEMPERATURE = 1.0
"""In mean legs. It falls evenly to 0."""
_SECONDS_A_STEP = 1e-8
_MOST_REVERSALS = 5000


def is_one_route(scenario: Scenario, tours: Sequence[Tour]) -> bool:
    """Say whether all that is left to find is the shortest order of one route, over symmetric legs."""
    data = scenario.data
    stops = len(scenario.network.stops)
    if len(tours) != 1 or len(tours[0].stops) != stops or stops < _FEWEST_STOPS or len(data.vehicles) > 1:
        return False
    may_gain_by_another = (
        data.max_vehicles > 1 and not data.vehicles_level and scenario.network.has_short_cuts
    )
    has_rules = data.has_times or not data.is_basic or data.vehicles[0].max_distance < np.inf
    is_round_trip = data.vehicles[0].start == data.vehicles[0].end
    return (
        data.travel.symmetric
        and not (has_rules or may_gain_by_another)
        and (is_round_trip or data.max_vehicles == 1 or bool(data.vehicles_level))
    )


class OneRoute:
    def __init__(self, scenario: Scenario, tour: Tour, checkpoint: Checkpoint | None, seed: int) -> None:
        data = scenario.data
        load_for(data, [shorten])
        self._first_stop = data.first_stop
        kind = data.vehicles[0]
        places = np.array([*scenario.network.stops, kind.end, kind.start], np.uint32)
        start = checkpoint.tours[0] if checkpoint and is_one_route(scenario, checkpoint.tours) else tour
        order = np.array(
            [*np.subtract(start.stops, data.first_stop), len(places) - 2, len(places) - 1], np.uint32
        )
        self._ring = Ring(
            travel=data.travel,
            places=places,
            order=order,
            positions=np.argsort(order).astype(np.uint32),
            neighbours=_neighbours(scenario, places),
            length=scenario.distance(start),
            reversals=table(Reversal, _MOST_REVERSALS),
            waiting=order.copy(),
            waiting_count=len(order),
            is_waiting=np.ones(len(order), np.uint32),
            joined=indices(2 * DEEPEST + 1),
            tried=np.zeros(DEEPEST + 1),
            random=int(np.random.default_rng(seed).integers(1, 2**63)),
        )
        self._best = tour
        self._shortest = scenario.distance(tour)

    def step(self, seconds: float, progress: float) -> bool:
        ring = self._ring
        steps = ring.steps
        temperature = _FIRST_TEMPERATURE * (1 - progress) * ring.length / len(ring.order)
        shorten(ring, max(int(seconds / _SECONDS_A_STEP), 1), temperature)
        stopwatch.charge((ring.steps - steps) * _SECONDS_A_STEP)
        if ring.length < self._shortest:
            self._shortest = ring.length
            self._best = self._current()
        return True

    def tours(self) -> list[Tour]:
        return [self._best]

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(tours=[self._current()], score=(self._ring.length,), max_routes=1)

    def _current(self) -> Tour:
        ring = self._ring
        start = len(ring.order) - 1
        onwards = np.roll(ring.order, -int(ring.positions[start]))[1:]
        stops = onwards[:0:-1] if onwards[0] == start - 1 else onwards[:-1]
        return Tour(0, (stops + self._first_stop).tolist())


def _neighbours(scenario: Scenario, places: Indices) -> IndexGrid:
    """List the nodes that each is tried beside, the nearest first.

    They are the very nearest, and the nearest in each quarter of the compass, which link one cluster of
    stops to the next.
    """
    network = scenario.network
    stops = len(places) - 2
    nearest = network.neighbours[network.stops].astype(np.intp) - network.first_stop
    x, y, _ = network.positions()[network.stops].T
    quarters = 2 * (x[nearest] > x[:, None]) + (y[nearest] > y[:, None])
    claims = np.tile(np.arange(nearest.shape[1]), (stops, 1))
    for quarter in range(4):
        claims[np.arange(stops), np.argmax(quarters == quarter, axis=1)] = 0
    chosen = np.sort(np.argsort(claims, axis=1, kind="stable")[:, :_NEIGHBOURS], axis=1)
    of_depots = (
        np.argsort(network.legs(0, int(depot), inward=False)["distance"][network.stops], kind="stable")[
            :_NEIGHBOURS
        ]
        for depot in places[stops:]
    )
    return np.vstack([np.take_along_axis(nearest, chosen, axis=1), *of_depots]).astype(np.uint32)
