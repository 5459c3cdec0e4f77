"""What follows from a problem alone, whatever the job: its map, neighbours and quickest paths."""

from functools import cached_property, reduce
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from softroute.compiling import FloatGrid, Floats, IndexGrid, Table, indices, table
from softroute.model.base import LARGEST
from softroute.model.faults import InputError
from softroute.model.matrix import packed
from softroute.model.problem import Problem
from softroute.model.problem_index import Mode, ProblemIndex
from softroute.model.sphere import EARTH_RADIUS_KM
from softroute.model.travel import RoadKind
from softroute.roads.engine import Engine
from softroute.roads.geography import NOWHERE, Geography
from softroute.roads.legs import with_instant_legs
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
from softroute.routes.rules.visits import Visits
from softroute.routes.travel.legs import legs_of
from softroute.routes.travel.neighbours import find_neighbours
from softroute.routes.travel.paths import shortest_paths
from softroute.routes.under_way import with_single_vehicles
from softroute.routes.weeks.unrolling import Week

MOST_PLACES_FOR_A_MATRIX = 400
"""Beyond that, working a straight line out is quicker than fetching it from memory."""
_MOST_PLACES_IN_PAIRS = 2000
"""Beyond that, nothing that goes through every pair of them is worth its time."""
_NEIGHBOURS = 100
_FEWER_NEIGHBOURS = 50


class Paths(NamedTuple):
    """The least it takes between one depot and each place, services on the way included.

    `via` is the next place on the way towards that depot.
    """

    least: Floats
    via: NDArray[np.intp]


class VehicleTravel(NamedTuple):
    """The matrix that a vehicle type's legs come from, and what they are multiplied by."""

    matrix: int
    distance_scale: float
    duration_scale: float


class Network:
    """A problem's legs. While it still asks for `roads`, they are only bounds that no road can beat."""

    def __init__(self, problem: Problem, geography: Geography = NOWHERE, *, is_brief: bool = False) -> None:
        """One that `is_brief` is used for too short a time to go through every pair of places."""
        if problem.lacks_positions:
            raise InputError(
                "the problem's addresses have not been looked up", "travel.roads", code="no_position"
            )
        self.engines = {kind: _engine(geography, kind) for kind in problem.travel.road_kinds}
        """By each kind of roads that its parts have to look up."""
        self.asked_travel = problem.travel
        if self.engines and problem.under_way:
            message = "under_way needs travel that is known whole, and these roads are looked up in parts"
            raise InputError(message, "under_way", code="unsupported")
        if self.engines and problem.days:
            message = "days need travel that is known whole, and these roads are looked up in parts"
            raise InputError(message, "days", code="unsupported")
        if self.engines and (link := next((each for each in problem.relations if each.is_link), None)):
            message = f"{link.kind} needs travel that is known whole, and these roads are looked up in parts"
            raise InputError(message, "relations", code="unsupported")
        self.given = problem
        self.week = Week(problem) if problem.days else None
        problem = self.week.unrolled if self.week else problem
        self.problem = problem = with_instant_legs(problem) if self.engines else with_single_vehicles(problem)
        self.index = ProblemIndex(problem, self.week.links if self.week else ())
        self.first_stop = len(problem.depots)
        self.anywhere = len(problem.places)
        self._site_count = len(self.given.places)
        self.sites = np.array([*(problem.sites or range(self.anywhere)), self._site_count], np.uint32)
        """By place: its row in the matrices."""
        self.stops = np.arange(self.first_stop, self.anywhere, dtype=np.uint32)
        self.origin = min((window[0] for stop in problem.stops for window in stop.windows), default=0.0)
        self.has_reloads = any(min(vehicle.max_trips, len(self.stops)) > 1 for vehicle in problem.vehicles)
        self.needs_spare_rows = bool(self.index.links) or any(vehicle.battery for vehicle in problem.vehicles)
        self.visits = Visits(problem)
        self.service: Floats = self.visits.services.min(axis=0)
        """By place: the shortest of any vehicle type."""
        self.least_pace = 1 / max([1, *(period.speed_factor for period in problem.travel.traffic)])
        self._paths: dict[tuple[VehicleTravel, int, bool, str], Paths] = {}
        used = {id(mode.profile): mode for mode in self.index.modes}.values()
        self._given = [mode for mode in used if mode.profile.has_matrix]
        self._measured = next((mode for mode in used if not mode.profile.has_matrix), None)
        self.is_lean = is_brief or self.anywhere >= _MOST_PLACES_IN_PAIRS
        self._measured_matrix = MEASURED if self._site_count > MOST_PLACES_FOR_A_MATRIX else len(self._given)
        self.vehicle_travel = [self._travel_of(number) for number in range(len(problem.vehicles))]

    def place_of(self, stop: str) -> int:
        """Give the place of a stop, or in a week that of its first copy."""
        week = self.week
        return week.places_of[week.stop_numbers[stop]][0] if week else self.index.stop_numbers[stop]

    def _travel_of(self, vehicle: int) -> VehicleTravel:
        """All profiles without matrices share one that is measured, at the speed and detour of the first."""
        mode = self.index.modes[vehicle]
        pace = 1 / self.problem.vehicles[vehicle].speed_factor
        if mode.profile.has_matrix or self._measured is None:
            return VehicleTravel(
                [given.profile is mode.profile for given in self._given].index(True), 1, pace
            )
        detour = mode.detour / self._measured.detour
        return VehicleTravel(self._measured_matrix, detour, pace * detour * self._measured.speed / mode.speed)

    @cached_property
    def travel(self) -> TravelData:
        mode = self._measured or self._given[0]
        measured = TravelData(
            matrices=table(Cell, 0, 0, 0),
            matrix=MEASURED,
            symmetric=True,
            sites=self.sites if self.week else indices(0),
            points=self._points(),
            metric=self._metric(),
            speed=mode.speed,
            diameter=2 * EARTH_RADIUS_KM * mode.detour,
        )
        size = self._site_count + 1
        measures_all = self._measured is not None and self._measured_matrix != MEASURED
        matrices: Any = table(Cell, len(self._given) + (1 if measures_all else 0), size, size)
        for cells, given in zip(matrices, self._given, strict=False):
            self._fill_with_given(cells, given)
        if measures_all:
            points = np.asarray(measured.points)[np.unique(self.sites, return_index=True)[1]]
            of_sites = measured.replace(points=points)
            for site in range(self._site_count):
                legs_of(of_sites, MEASURED, site, False, matrices[-1, site])
        symmetric = all(
            np.array_equal(cells[field], cells[field].T)
            for cells in matrices[: len(self._given)]
            for field in ("distance", "duration")
        )
        return measured.replace(matrices=matrices, matrix=self.vehicle_travel[0].matrix, symmetric=symmetric)

    def least_durations(self, place: int, *, inward: bool) -> Floats:
        """Give the least that any vehicle takes at any time from `place` to each place, or the other way."""
        unlike = {travel: vehicle for vehicle, travel in enumerate(self.vehicle_travel)}.values()
        rows = (self.legs(vehicle, place, inward=inward)["duration"] for vehicle in unlike)
        return np.asarray(reduce(np.minimum, rows) * self.least_pace)

    @cached_property
    def has_forbidden_legs(self) -> bool:
        return bool(self._given) and self.travel.matrices["duration"].max() == np.inf

    @cached_property
    def neighbours(self) -> IndexGrid:
        """List, by place, the stops most likely to be served just before or after it."""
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
        width = _FEWER_NEIGHBOURS if self.is_lean else _NEIGHBOURS
        found = indices(self.anywhere, min(width, len(self.stops) - 1))
        order = self.stops[np.argsort(travel.points["x"][self.stops], kind="stable")]
        pace = (travel.diameter / 2 if travel.metric == GLOBE else 1) / travel.speed
        days = np.array([copy.day for copy in self.week.stops] if self.week else np.zeros(len(order)))
        found[self.stops] = self.stops[
            :, None
        ]  # A day with few stops leaves each with itself to fill its list.
        for day in np.unique(days) if found.size else ():
            of_day = order[days[order - self.first_stop] == day]
            find_neighbours(
                travel, places, of_day, 0.0 if self._given else pace, found, np.zeros(found.shape[1])
            )
        return found

    @cached_property
    def has_short_cuts(self) -> bool:
        """Whether going by way of a stop might be quicker or shorter than the direct leg."""
        return bool(self._given) or self._metric() in (DIMACS, NEAREST)

    def legs(self, vehicle: int, place: int, *, inward: bool) -> Table[Cell]:
        """Give the legs from `place` to each place, or the other way, in free traffic and without setups."""
        row = table(Cell, self.anywhere + 1)
        matrix, distance_scale, duration_scale = self.vehicle_travel[vehicle]
        if place != self.anywhere:
            legs_of(self.travel, matrix, place, inward, row)
        row["distance"] *= distance_scale
        row["duration"] *= duration_scale
        return row

    def paths(
        self, vehicle: int, depot: int, *, inward: bool, by: Literal["duration", "distance"] = "duration"
    ) -> Paths:
        """Lower bounds on any way in free traffic from `depot` to each place, or from each place to it."""
        key = self.vehicle_travel[vehicle], depot, inward, by
        if key not in self._paths:
            self._paths[key] = self._find_paths(vehicle, depot, inward, by)
        return self._paths[key]

    def shortest_way_out(self, vehicle: int) -> Floats:
        """Give, by place, a time that no way there from the start of a trip can beat."""
        duty = self.index.duties[vehicle]
        return self._quickest(vehicle, {duty.start, *duty.reload_depots}, inward=False)

    def shortest_way_back(self, vehicle: int) -> Floats:
        """Give, by place, a time that no way from there to the end of a trip can beat."""
        duty = self.index.duties[vehicle]
        end = self.anywhere if duty.end is None else duty.end
        return self._quickest(vehicle, {end, *duty.reload_depots, *duty.tips}, inward=True)

    def _quickest(self, vehicle: int, depots: set[int], *, inward: bool) -> Floats:
        least = np.minimum.reduce([self.paths(vehicle, depot, inward=inward).least for depot in depots])
        return np.where(np.isfinite(least), least * self.least_pace, 0)

    @cached_property
    def waypoints(self) -> NDArray[np.intp]:
        """The places that a route may pass through."""
        depots = {depot for duty in self.index.duties for depot in (*duty.reload_depots, *duty.tips)}
        depots |= {number for number, depot in enumerate(self.problem.depots) if depot.charge_rate}
        return np.array([*depots, *self.stops], np.intp)

    def _find_paths(self, vehicle: int, depot: int, inward: bool, by: str) -> Paths:
        row = self.legs(vehicle, depot, inward=inward)
        paths = Paths(np.where(np.isinf(row["duration"]), np.inf, row[by]), np.full(self.anywhere + 1, depot))
        matrix, distance_scale, duration_scale = self.vehicle_travel[vehicle]
        if not self.has_short_cuts or depot == self.anywhere:
            return paths
        if matrix == MEASURED and self.is_lean:  # Too many legs to search: only 0 is sure to hold.
            return paths._replace(least=np.zeros_like(paths.least))
        stays = np.full(self.anywhere + 1, np.inf)
        stays[self.waypoints] = self.service[self.waypoints] if by == "duration" else 0
        scales = np.array([0, duration_scale] if by == "duration" else [distance_scale, 0], float)
        shortest_paths(self.travel, matrix, inward and not self.travel.symmetric, scales, stays, *paths)
        return paths

    def _metric(self) -> int:
        if self.index.on_globe:
            return GLOBE
        return {"none": PLANE, "dimacs": DIMACS, "nearest": NEAREST}[self.problem.travel.rounding]

    def positions(self) -> FloatGrid:
        """Give x, y and z by place. A globe has the radius 1."""
        points = self._points()[:-1]
        return np.column_stack([points[axis] for axis in "xyz"])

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

    def _fill_with_given(self, cells: Any, mode: Mode) -> None:
        """A row at a time: a copy of a whole matrix takes 200 MiB at 5,000 places."""
        travel = mode.profile
        distances = _as_array(travel.distances or travel.durations)
        durations = _as_array(travel.durations) if travel.distances and travel.durations else distances
        distance_scale = 1 if travel.distances else mode.speed
        duration_scale = 1 if travel.durations else mode.speed
        for place in range(self._site_count):
            allowed = (distances[place] < LARGEST) & (durations[place] < LARGEST)
            cells["distance"][place, :-1] = np.where(allowed, distances[place] * distance_scale, 0)
            cells["duration"][place, :-1] = np.where(allowed, durations[place] / duration_scale, np.inf)


def _engine(geography: Geography, kind: RoadKind) -> Engine:
    if (engine := geography.engine(kind)) is None:
        message = f"this problem's roads are looked up as it is solved: give the workers roads for a {kind}"
        raise InputError(f"{message}, with SOFTROUTE_REGION", "travel.roads", code="not_set_up")
    return engine


def _as_array(matrix: Any) -> Floats:
    return np.asarray(packed(matrix).cells).reshape(len(matrix), -1)
