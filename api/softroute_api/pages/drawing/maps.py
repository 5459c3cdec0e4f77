"""The geometry of a map. Both axes have one scale, and the globe is drawn in Web Mercator."""

import cmath
import math
from collections.abc import Sequence
from itertools import count
from typing import Any
from urllib.parse import urlencode

import numpy as np
from numpy.typing import NDArray

from softroute.model.problem import Problem
from softroute.model.sphere import Position
from softroute.model.stops import Place
from softroute.roads.view import View, flattened

_WIDTH = 800
_LOWEST = 400
_HIGHEST = 720
_MARGIN = 45
_NARROWEST = 1e-5
"""Of the world's width: some 300 m."""
_MOST_LABELS = 25
_PIN_WIDTH = 20
_LABEL_HEIGHT = 14
_LETTER_WIDTH = 8


class Projection:
    def __init__(
        self, positions: Sequence[Position], *, on_globe: bool, width: int = _WIDTH, highest: int = _HIGHEST
    ) -> None:
        self.on_globe = on_globe
        self._meridian = positions[0][0]
        across, down = self._flat(positions).T.tolist()
        wide = max(across) - min(across)
        high = max(down) - min(down)
        least = _NARROWEST if on_globe else 1e-9
        scale = min((width - 2 * _MARGIN) / max(wide, least), (highest - 2 * _MARGIN) / max(high, least))
        height = max(round(high * scale + 2 * _MARGIN), min(_LOWEST, highest))
        left = (min(across) + max(across) - width / scale) / 2
        top = (min(down) + max(down) - height / scale) / 2
        self.view = View(left, top, scale, width, height)
        self._places = dict(zip(positions, self._points(positions), strict=True))
        self.radius = 5.0 if len(positions) <= 150 else 3.5 if len(positions) <= 500 else 2.5
        self.labelled = len(positions) <= _MOST_LABELS
        self._labels: list[tuple[float, float, float]] = []

    @property
    def query(self) -> str:
        """The query that fetches the streets behind this map."""
        return urlencode(self.view._asdict())

    def at(self, place: Place) -> str:
        return self.at_position(place.position or (0, 0))

    def at_position(self, position: Position) -> str:
        return "{:.2f},{:.2f}".format(*self._point(position))

    def through(self, line: Sequence[Position]) -> str:
        return " ".join(f"{x:.2f},{y:.2f}" for x, y in self._points(line))

    def claim_room(self, place: Place, label: str) -> bool:
        """Whether a label fits above the place, beside those that have claimed theirs."""
        x, y = self._point(place.position or (0, 0))
        reach = len(label) * _LETTER_WIDTH / 2
        if not self.labelled or any(
            abs(y - other_y) < _LABEL_HEIGHT and abs(x - other_x) < reach + other_reach
            for other_x, other_y, other_reach in self._labels
        ):
            return False
        self._labels.append((x, y, reach))
        return True

    def pins(self, places: Sequence[Place]) -> list[Position]:
        """Choose how far from each place to put its number, so that none covers another."""
        points = [self._point(place.position or (0, 0)) for place in places]
        taken: list[Position] = []
        for x, y in points:
            # Outwards on a sunflower's spiral.
            spiral = (cmath.rect(0.7 * _PIN_WIDTH * math.sqrt(step), 2.4 * step) for step in count())
            spots = ((x + offset.real, y + offset.imag) for offset in spiral)
            taken.append(
                next(at for at in spots if all(math.dist(at, other) >= _PIN_WIDTH for other in taken))
            )
        return [(round(px - x, 1), round(py - y, 1)) for (px, py), (x, y) in zip(taken, points, strict=True)]

    def _point(self, position: Position) -> Position:
        """The places are projected beforehand, all at once, as a page asks for each several times."""
        return self._places.get(position) or self._points([position])[0]

    def _points(self, positions: Sequence[Position]) -> list[Position]:
        return [(x, y) for x, y in self.view.pixels(self._flat(positions)).tolist()]

    def _flat(self, positions: Sequence[Position]) -> NDArray[Any]:
        """The globe is cut on the far side from the first place."""
        points = np.array(positions, dtype=float).reshape(-1, 2)
        if not self.on_globe:
            points[:, 1] *= -1
            return points
        points[:, 0] = self._meridian + (points[:, 0] - self._meridian + 180) % 360 - 180
        return flattened(points)


def projection_of(problem: Problem, places: Sequence[Place] = ()) -> Projection | None:
    """Frame a map around these places, or else around all. It is None if some have no position."""
    if not all(place.position for place in problem.places):
        return None
    positions = [position for place in places or problem.places if (position := place.position)]
    return Projection(positions, on_globe=problem.on_globe)
