"""A problem with hard single windows, in integers. Travel times round up, so valid plans stay valid."""

import math
from typing import NamedTuple

import numpy as np

import softroute
from softroute.model.options import GivenReload, GivenRoute
from softroute.model.runs import Tour
from softroute.routes.travel.network import Network

NO_LIMIT = 10**11


class Found(NamedTuple):
    routes: list[GivenRoute]
    history: list[tuple[float, float]]
    """Seconds, and the best cost by then."""


class Scaled:
    def __init__(self, problem: softroute.Problem) -> None:
        network = Network(problem)
        self.problem = problem
        self.duties = network.index.duties
        self.first_stop = network.first_stop
        legs = np.array([network.legs(0, place, inward=False)[:-1] for place in range(network.anywhere)])
        distances = legs["distance"]
        durations = legs["duration"]
        self.scale = next(
            (s for s in (1, 10) if np.allclose(durations * s, np.round(durations * s), rtol=0)), 1000
        )
        self.distances = np.round(distances * self.scale).astype(np.int64)
        self.durations = np.ceil(durations * self.scale - 1e-6).astype(np.int64)
        rates = [
            rate for vehicle in problem.vehicles for rate in (vehicle.distance_cost, vehicle.duration_cost)
        ]
        self.cost_scale = 1 if all(rate == round(rate) for rate in rates) else 10
        """On top of `scale`. Loads have it too, so that a penalty for overloading keeps its weight."""

    def load(self, amount: float | list[float] | None) -> int:
        return self.whole(amount) * self.cost_scale

    def whole(self, value: float | list[float] | None) -> int:
        assert not isinstance(value, list), "one kind of load only"
        return NO_LIMIT if value is None or value == math.inf else round(value * self.scale)

    def window(self, stop: softroute.Stop) -> tuple[int, int]:
        opens, closes = stop.windows[0] if stop.windows else (0, None)
        return self.whole(opens), self.whole(closes)

    def count(self, vehicle: softroute.Vehicle) -> int:
        return vehicle.count or len(self.problem.stops) // 4

    def barred(self, vehicle: softroute.Vehicle) -> list[int]:
        """The places that this type lacks the skills for."""
        stops = enumerate(self.problem.stops, self.first_stop)
        return [place for place, stop in stops if not set(stop.skills) <= set(vehicle.skills)]

    def route(self, vehicle: int, places: list[int]) -> GivenRoute:
        """A depot among `places` is a reload."""
        ids = [place.id for place in self.problem.places]
        tour = Tour.along(vehicle, places, self.first_stop)
        reloads = [GivenReload(depot=ids[depot], after=after) for depot, after in tour.reloads]
        return GivenRoute(
            vehicle=self.problem.vehicles[vehicle].id, stops=[ids[s] for s in tour.stops], reloads=reloads
        )
