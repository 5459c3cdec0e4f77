"""The line that a map draws for a route."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise, starmap

from softroute.model.problem import Problem
from softroute.model.sphere import Position, great_circle
from softroute.model.stops import Depot, Place
from softroute.model.travel import FREE_START, road_kind
from softroute.model.vehicles import Vehicle
from softroute.roads.errors import RoadsError
from softroute.roads.geography import Geography, road_line


class RouteLines:
    """A line follows the roads where its vehicle has a matrix. Legs planned as straight are drawn so."""

    def __init__(self, problem: Problem, geography: Geography) -> None:
        self._problem = problem
        self._geography = geography
        self._may_follow = geography.has_roads and problem.on_globe
        self.trouble: str | None = None
        """Why some that should follow the roads are straight."""

    def along_roads(self, vehicle: Vehicle, places: Sequence[Place]) -> list[Position] | None:
        legs = self._problem.travel.of(vehicle.profile)
        if not (self._may_follow and (legs.has_matrix or legs.roads)):
            return None
        try:
            engine = self._geography.engine(road_kind(legs.roads) or legs.fetched_for)
            line = None if engine is None else road_line(engine, tuple(straight_line(places)))
        except RoadsError as error:
            self._may_follow = False  # Each further route would wait for the same failure.
            self.trouble = str(error)
            return None
        if not line:
            self.trouble = "the map has no road for them"
        return line

    def metres(self, vehicle: Vehicle, places: Sequence[Place]) -> list[float]:
        """The length of each leg's line, on the globe."""
        lines = (self.through(vehicle, leg) for leg in pairwise(places))
        return [1000 * math.fsum(starmap(great_circle, pairwise(line))) for line in lines]

    def through(self, vehicle: Vehicle, places: Sequence[Place]) -> list[Position]:
        return self.along_roads(vehicle, places) or straight_line(places)


def straight_line(places: Sequence[Place]) -> list[Position]:
    return [position for place in places if (position := place.position)]


def point_along(line: Sequence[Position], share: float) -> Position:
    ends = list(accumulate(math.dist(*step) for step in pairwise(line)))
    for ((x, y), (next_x, next_y)), end in zip(pairwise(line), ends, strict=True):
        if (beyond := end - share * ends[-1]) > 0:
            back = min(beyond / (math.dist((x, y), (next_x, next_y)) or 1), 1)
            return next_x + back * (x - next_x), next_y + back * (y - next_y)
    return line[-1]


def drawn_depots(problem: Problem) -> list[Depot]:
    """List the depots to draw, which leaves out the one that stands for starting at the first stop."""
    return [depot for depot in problem.depots if depot.id != FREE_START or not problem.travel.has_matrix]
