"""Matrices for problems that are made from other problems."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from softroute.model.live import Reach
from softroute.model.matrix import PackedMatrix, packed


def among(places: Sequence[int], matrix: Any) -> PackedMatrix:
    """The legs between these places. One that comes twice is no way off from itself."""
    cells = _cells(matrix)[np.ix_(places, places)]
    cells[np.equal.outer(places, places)] = 0
    return _packed(cells)


def grown(matrix: Any, reaches: Sequence[Reach]) -> PackedMatrix:
    """Give the matrix with one more place for each of `reaches`."""
    cells = np.pad(_cells(matrix), (0, len(reaches)))
    for place, reach in enumerate(reaches, len(matrix)):
        cells[place, :place] = [math.inf if leg is None else leg for leg in reach.outward]
        cells[:place, place] = [math.inf if leg is None else leg for leg in reach.inward]
    return _packed(cells)


def _cells(matrix: Any) -> Any:
    return np.asarray(packed(matrix).cells).reshape(len(matrix), -1)


def _packed(cells: Any) -> PackedMatrix:
    """Pack cells now, so that the result does not hold on to the matrices that they came from."""
    flat = array("d", cells.tobytes())
    return PackedMatrix(len(cells), lambda: flat)
