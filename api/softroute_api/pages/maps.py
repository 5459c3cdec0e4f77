"""The geometry of a map. Both axes have one scale, and the globe is drawn in Web Mercator."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from softroute.model.problem import Place, Problem

WIDTH = 800
_LOWEST = 400
_HIGHEST = 720
_MARGIN = 45
_LAST_LATITUDE = 85
_TILE_WIDTH = 256
_LAST_ZOOM = 18


class Tile(NamedTuple):
    url: str
    x: float
    y: float
    size: float


class Projection:
    def __init__(self, problem: Problem) -> None:
        self._on_globe = problem.on_globe
        positions = [position for place in problem.places if (position := place.position)]
        self._meridian = positions[0][0]
        across, down = zip(*map(self._flat, positions), strict=True)
        wide = max(across) - min(across)
        high = max(down) - min(down)
        least = 1e-5 if self._on_globe else 1e-9
        self._scale = min(
            (WIDTH - 2 * _MARGIN) / max(wide, least), (_HIGHEST - 2 * _MARGIN) / max(high, least)
        )
        self.width = WIDTH
        self.height = max(round(high * self._scale + 2 * _MARGIN), _LOWEST)
        self._left = (min(across) + max(across) - self.width / self._scale) / 2
        self._top = (min(down) + max(down) - self.height / self._scale) / 2
        self.radius = 5.0 if len(positions) <= 150 else 3.5 if len(positions) <= 500 else 2.5
        self.labelled = len(positions) <= 25

    def at(self, place: Place) -> str:
        return self.at_position(place.position or (0, 0))

    def at_position(self, position: tuple[float, float]) -> str:
        x, y = self._flat(position)
        return f"{(x - self._left) * self._scale:.1f},{(y - self._top) * self._scale:.1f}"

    def through(self, places: Sequence[Place]) -> str:
        return " ".join(map(self.at, places))

    def tiles(self, url: str) -> Iterator[Tile]:
        if not (url and self._on_globe):
            return
        zoom = min(max(round(math.log2(self._scale / _TILE_WIDTH)), 0), _LAST_ZOOM)
        count = 2**zoom
        size = self._scale / 2**zoom
        left = self._left * count
        top = self._top * count
        for column in range(math.floor(left), math.ceil(left + self.width / size)):
            for row in range(max(math.floor(top), 0), min(math.ceil(top + self.height / size), count)):
                address = (
                    url.replace("{z}", str(zoom)).replace("{x}", str(column % count)).replace("{y}", str(row))
                )
                yield Tile(address, (column - left) * size, (row - top) * size, size)

    def _flat(self, position: tuple[float, float]) -> tuple[float, float]:
        """On the globe the world is 1 wide, and is cut on the far side from the first place."""
        x, y = position
        if not self._on_globe:
            return x, -y
        longitude = self._meridian + (x - self._meridian + 180) % 360 - 180
        latitude = math.radians(min(max(y, -_LAST_LATITUDE), _LAST_LATITUDE))
        return longitude / 360 + 0.5, 0.5 - math.asinh(math.tan(latitude)) / math.tau


def projection_of(problem: Problem) -> Projection | None:
    return Projection(problem) if all(place.position for place in problem.places) else None
