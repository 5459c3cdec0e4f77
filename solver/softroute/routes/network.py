"""What follows from a problem alone, whatever the job: its map, neighbours and quickest paths."""

from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import Floats, IndexGrid, Table, indices, table
from softroute.model.base import LARGEST
from softroute.model.faults import InputError
from softroute.model.matrix import packed
from softroute.model.problem import Problem
from softroute.model.sphere import EARTH_RADIUS_KM
from softroute.routes.data import (
    DIMACS,
    GLOBE,
    HORIZON,
    MEASURED,
    NEAREST,
    PLANE,
    Cell,
    Coordinates,
    Place,
    TravelData,
)
from softroute.routes.legs import legs_of
from softroute.routes.neighbours import find_neighbours
from softroute.routes.problem_index import ProblemIndex

MOST_PLACES_FOR_A_MATRIX = 2000
_NEIGHBOURS = 100


class Paths(NamedTuple):
    """The least it takes between one depot and each place, services on the way included.

    `via` is the next place on the way towards that depot.
    """

    least: Floats
    via: NDArray[np.intp]


class Network:
    def __init__(self, problem: Problem) -> None:
        if problem.travel.roads and not problem.travel.has_matrix:
            raise InputError(
                "travel.roads: load the problem with softroute.read, which fetches them", "travel.roads"
            )
        self.problem = problem
        self.index = ProblemIndex(problem)
        self.first_stop = len(problem.depots)
        self.anywhere = len(problem.places)
        self.stops = np.arange(self.first_stop, self.anywhere, dtype=np.uint32)
        self.origin = min((window[0] for stop in problem.stops for window in stop.windows), default=0.0)
        self.service = np.array([0.0] * self.first_stop + [stop.service for stop in problem.stops] + [0.0])
        self._paths: dict[tuple[int, bool, str], Paths] = {}

    @cached_property
    def travel(self) -> TravelData:
        measured = TravelData(
            matrices=table(Cell, 0, 0, 0),
            matrix=MEASURED,
            symmetric=True,
            points=self._points(),
            metric=self._metric(),
            speed=self.index.speed,
            diameter=2 * EARTH_RADIUS_KM * self.index.detour,
        )
        size = self.anywhere + 1
        if size > MOST_PLACES_FOR_A_MATRIX and not self.problem.travel.has_matrix:
            return measured
        matrices = table(Cell, 1, size, size)
        cells: Any = matrices[0]
        if self.problem.travel.has_matrix:
            self._fill_with_given(cells)
        else:
            for place in range(self.anywhere):
                legs_of(measured, MEASURED, place, False, cells[place])
        symmetric = not self.problem.travel.has_matrix or all(
            np.array_equal(cells[field], cells[field].T) for field in ("distance", "duration")
        )
        return measured.replace(matrices=matrices, matrix=0, symmetric=symmetric)

    @property
    def durations(self) -> Floats | None:
        """Between each two places, unless there are too many for a matrix."""
        return (
            None if self.travel.matrix == MEASURED else self.travel.matrices["duration"][self.travel.matrix]
        )

    @cached_property
    def has_forbidden_legs(self) -> bool:
        return self.problem.travel.has_matrix and self.travel.matrices["duration"].max() == np.inf

    @cached_property
    def neighbours(self) -> IndexGrid:
        """By place: the stops most likely to be served just before or after it."""
        places = table(Place, self.anywhere + 1)
        edges = [
            (min(w[0] for w in stop.windows), max(w[1] for w in stop.windows))
            if stop.windows
            else (-HORIZON, HORIZON)
            for stop in self.problem.stops
        ]
        places["ready"][self.stops], places["due"][self.stops] = np.array(edges).T
        places["service"] = self.service
        travel = self.travel
        width = _NEIGHBOURS // 2 if travel.matrix == MEASURED else _NEIGHBOURS
        found = indices(self.anywhere, min(width, len(self.stops) - 1))
        order = self.stops[np.argsort(travel.points["x"][self.stops], kind="stable")]
        pace = (travel.diameter / 2 if travel.metric == GLOBE else 1) / travel.speed
        if found.size:
            find_neighbours(
                travel,
                places,
                order,
                0.0 if self.problem.travel.has_matrix else pace,
                found,
                np.zeros(found.shape[1]),
            )
        return found

    @cached_property
    def has_short_cuts(self) -> bool:
        """Whether going by way of a stop might be quicker or shorter than the direct leg."""
        return self.problem.travel.has_matrix or self._metric() in (DIMACS, NEAREST)

    def legs(self, place: int, *, inward: bool) -> Table[Cell]:
        """The legs from `place` to every place, or from every place to it."""
        row = table(Cell, self.anywhere + 1)
        if place != self.anywhere:
            legs_of(self.travel, self.travel.matrix, place, inward, row)
        return row

    def paths(self, depot: int, *, inward: bool, by: Literal["duration", "distance"] = "duration") -> Paths:
        """Lower bounds on any way from `depot` to each place, or from each place to it."""
        if (depot, inward, by) not in self._paths:
            self._paths[depot, inward, by] = self._find_paths(depot, inward, by)
        return self._paths[depot, inward, by]

    def _find_paths(self, depot: int, inward: bool, by: str) -> Paths:
        def lengths(place: int) -> Floats:
            row = self.legs(place, inward=inward)
            return np.where(np.isinf(row["duration"]), np.inf, row[by])

        paths = Paths(lengths(depot), np.full(self.anywhere + 1, depot))
        if not self.has_short_cuts or depot == self.anywhere:
            return paths
        if self.durations is None:  # Rounded legs, and too many to search: only 0 is sure to hold.
            return paths._replace(least=np.zeros_like(paths.least))
        settled = np.full(self.anywhere + 1, np.inf)
        settled[self.stops] = self.service[self.stops] if by == "duration" else 0
        while np.isfinite((onward := paths.least + settled)[place := int(np.argmin(onward))]):
            settled[place] = np.inf
            through = onward[place] + lengths(place)
            better = through < paths.least
            paths.least[better] = through[better]
            paths.via[better] = place
        return paths

    def _metric(self) -> int:
        if self.index.on_globe:
            return GLOBE
        return {"none": PLANE, "dimacs": DIMACS, "nearest": NEAREST}[self.problem.travel.rounding]

    def _points(self) -> Table[Coordinates]:
        points = table(Coordinates, self.anywhere + 1)
        x, y = np.array([*self.index.positions, (0, 0)], dtype=float).T
        if self.index.on_globe:
            lon = np.radians(x)
            lat = np.radians(y)
            x = np.cos(lat) * np.cos(lon)
            y = np.cos(lat) * np.sin(lon)
            points["z"] = np.sin(lat)
        points["x"] = x
        points["y"] = y
        return points

    def _fill_with_given(self, cells: Any) -> None:
        """A row at a time: a copy of a whole matrix takes 200 MiB at 5,000 places."""
        travel = self.problem.travel
        distances = _as_array(travel.distances or travel.durations)
        durations = _as_array(travel.durations) if travel.distances and travel.durations else distances
        distance_scale = 1 if travel.distances else self.index.speed
        duration_scale = 1 if travel.durations else self.index.speed
        for place in range(self.anywhere):
            allowed = (distances[place] < LARGEST) & (durations[place] < LARGEST)
            cells["distance"][place, :-1] = np.where(allowed, distances[place] * distance_scale, 0)
            cells["duration"][place, :-1] = np.where(allowed, durations[place] / duration_scale, np.inf)


def _as_array(matrix: Any) -> Floats:
    return np.asarray(packed(matrix).cells).reshape(len(matrix), -1)
