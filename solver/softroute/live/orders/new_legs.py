"""The legs to and from the stops that are added to a day whose matrices came from roads."""

import math
from collections.abc import Iterator, Sequence

from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import Reach
from softroute.model.matrix import packed
from softroute.model.problem import Problem
from softroute.model.sphere import Position
from softroute.model.stops import Stop
from softroute.model.times import SECONDS_IN
from softroute.model.travel import Legs
from softroute.roads.engine import OFF_THE_MAP, Engine
from softroute.roads.geography import Geography
from softroute.roads.legs import positions_of

_SAME_ROADS = 0.1
"""A matrix is taken for these roads' if some legs from its first depot differ by no more than this share."""
_LEGS_COMPARED = 10

_Cells = dict[str, list[float | None]]
"""By the name of a matrix."""


def without_legs() -> InputError:
    return InputError(
        "the day's travel is a matrix, which has no legs to a new stop: plan it by positions, or by roads"
        " that this server has",
        "stops[0]",
        code="unsupported",
    )


def legs_of_new_stops(problem: Problem, stops: Sequence[Stop], geography: Geography) -> Iterator[list[Reach]]:
    """Find each new stop's legs to all other places. A problem without matrices needs none."""
    travel = problem.travel
    owners: dict[tuple[str, ...], Legs] = {(): travel}
    owners |= {("profiles", name): own for name, own in travel.profiles.items()}
    positions = [*positions_of(problem), *(stop.position or (0, 0) for stop in stops)]
    roads = {
        path: _Roads(geography.engine(owner.fetched_for), owner, positions, SECONDS_IN[problem.time_unit])
        for path, owner in owners.items()
        if owner.has_matrix and stops
    }
    for number, stop in enumerate(stops if roads else ()):
        place = len(problem.places) + number
        if min(each.offset(place) for each in roads.values()) > OFF_THE_MAP:
            message = f"stop {quoted(stop.id)} is off the map: check its position"
            raise InputError(message, f"stops[{number}]", code="off_the_map")
        yield [reach for path, each in roads.items() for reach in each.reaches(place, path)]


class _Roads:
    def __init__(self, engine: Engine | None, owner: Legs, positions: Sequence[Position], unit: int) -> None:
        """Raises InputError unless the owner's matrices came from this engine."""
        if engine is None:
            raise without_legs()
        self._engine = engine
        self._positions = positions
        self._unit = unit
        self._matrices = {name: matrix for (name,), matrix in Legs.matrices(owner).items()}
        size = min(_LEGS_COMPARED, *map(len, self._matrices.values()))
        for name, fetched in self._between(range(1), range(size)).items():
            known = packed(self._matrices[name])[0][:size]
            total = sum(leg for leg in known if leg < math.inf)
            if abs(sum(filter(None, fetched)) - total) > _SAME_ROADS * total:
                raise without_legs()

    def offset(self, place: int) -> float:
        return self._engine.block([self._positions[place]] * 2, range(1), range(1, 2)).offsets[0]

    def reaches(self, place: int, path: tuple[str, ...]) -> Iterator[Reach]:
        own = range(place, place + 1)
        outward = self._between(own, range(place))
        inward = self._between(range(place), own)
        return (Reach(path=(*path, name), outward=outward[name], inward=inward[name]) for name in outward)

    def _between(self, sources: range, destinations: range) -> _Cells:
        """One of the two has a single place."""
        step = min(self._engine.block_shape(len(self._positions)))
        cells: _Cells = {name: [] for name in self._matrices}
        for some in (sources[first : first + step] for first in range(0, len(sources), step)):
            for others in (destinations[first : first + step] for first in range(0, len(destinations), step)):
                block = self._engine.block(self._positions, some, others)
                for name, rows, unit in (
                    ("distances", block.metres, 1000),
                    ("durations", block.seconds, self._unit),
                ):
                    if name in cells:
                        cells[name] += [leg and max(leg, 0) / unit for row in rows for leg in row]
        return cells
