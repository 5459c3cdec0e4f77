"""What a map shows."""

import math
from typing import NamedTuple


class View(NamedTuple):
    """A part of the world in Web Mercator, where that is 1 wide. `scale` is in pixels to such a unit."""

    left: float
    top: float
    scale: float
    width: float
    height: float

    @property
    def zoom(self) -> float:
        return math.log2(self.scale / 256)
