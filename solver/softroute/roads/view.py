"""What a map shows, and the projection that it is drawn in: Web Mercator, in which the world is 1 wide."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LAST_LATITUDE = 85


class View(NamedTuple):
    """A part of the flattened world. `scale` is in pixels to its unit."""

    left: float
    top: float
    scale: float
    width: float
    height: float

    @property
    def zoom(self) -> float:
        return math.log2(self.scale / 256)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, east, south and north, in degrees."""
        west, east = ((x - 0.5) * 360 for x in (self.left, self.left + self.width / self.scale))
        south, north = map(_latitude, (self.top + self.height / self.scale, self.top))
        return west, east, south, north

    def pixels(self, flat: ArrayLike) -> NDArray[Any]:
        """Give the pixels at which points of the flattened world lie in the view, a row for each."""
        return np.asarray(np.subtract(flat, (self.left, self.top)) * self.scale)


def flattened(degrees: NDArray[Any]) -> NDArray[Any]:
    """Rows of longitude and latitude, as rows of how far right and how far down."""
    latitudes = np.radians(degrees[:, 1].clip(-_LAST_LATITUDE, _LAST_LATITUDE))
    return np.column_stack([degrees[:, 0] / 360 + 0.5, 0.5 - np.arcsinh(np.tan(latitudes)) / math.tau])


def _latitude(down: float) -> float:
    return math.degrees(math.atan(math.sinh(min(max(0.5 - down, -1), 1) * math.tau)))
