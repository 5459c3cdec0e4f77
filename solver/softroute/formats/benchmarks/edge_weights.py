"""The distances of a VRPLIB file: listed in one of its layouts, or measured as TSPLIB defines."""

import re
from array import array
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from softroute.formats.limits import LimitError
from softroute.model.base import LARGEST
from softroute.model.faults import InputError, MalformedError
from softroute.model.matrix import PackedMatrix

Floats = NDArray[np.float64]

# TSPLIB's own constants, without which its published lengths do not come out.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def _rounded_up(points: Floats, origin: int) -> Floats:
    return np.asarray(np.ceil(np.hypot(*(points - points[origin]).T)))


def _pseudo_euclidean(points: Floats, origin: int) -> Floats:
    return np.asarray(np.ceil(np.sqrt(((points - points[origin]) ** 2).sum(axis=1) / 10)))


def _geographical(points: Floats, origin: int) -> Floats:
    """Positions are latitude and longitude, written as degrees.minutes."""
    degrees = np.trunc(points)
    lat, lon = (_PI * (degrees + (points - degrees) * 5 / 3) / 180).T
    across = np.cos(lon - lon[origin])
    cosine = ((1 + across) * np.cos(lat - lat[origin]) - (1 - across) * np.cos(lat + lat[origin])) / 2
    distances: Floats = np.trunc(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1)
    distances[origin] = 0
    return distances


METRICS: dict[str, Callable[[Floats, int], Floats]] = {
    "CEIL_2D": _rounded_up,
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
}


def measured(metric: str, positions: list[list[float]]) -> PackedMatrix:
    points = np.array(positions).reshape(-1, 2)
    if not (np.abs(points) <= LARGEST).all():
        raise MalformedError(f"NODE_COORD_SECTION holds a number beyond {LARGEST:g}", "NODE_COORD")
    return PackedMatrix.of(METRICS[metric](points, origin).tolist() for origin in range(len(points)))


def listed(numbers: "array[float]", layout: str, order: list[int]) -> PackedMatrix:
    """`order` gives each place's row among the numbers."""
    size = len(order)
    weights = np.frombuffer(numbers)
    spans = _row_spans(layout, size)
    if len(weights) != (needed := sum(map(len, spans))):
        raise LimitError(
            f"EDGE_WEIGHT_SECTION has {len(weights)} numbers, but {layout} for DIMENSION {size} has {needed}"
        )
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise MalformedError(
            "EDGE_WEIGHT_SECTION holds a number that is negative or not finite", "EDGE_WEIGHT"
        )
    matrix = np.zeros((size, size))
    taken = 0
    for row, span in enumerate(spans):
        matrix[row, span.start : span.stop] = weights[taken : taken + len(span)]
        if layout != "FULL_MATRIX":
            matrix[span.start : span.stop, row] = weights[taken : taken + len(span)]
        taken += len(span)
    places = np.array(order, dtype=np.intp)
    return PackedMatrix.of(matrix[place, places].tolist() for place in places)


def _row_spans(layout: str, size: int) -> list[range]:
    """The columns that each row lists. A triangle by columns is the other triangle by rows."""
    parts = re.fullmatch(r"FULL_MATRIX|(LOWER|UPPER)(_DIAG)?_(ROW|COL)", layout)
    if not parts:
        raise InputError(
            f"EDGE_WEIGHT_FORMAT {layout[:60]} is not supported", "EDGE_WEIGHT_FORMAT", code="unsupported"
        )
    if not parts[1]:
        return [range(size)] * size
    skipped = 0 if parts[2] else 1  # The diagonal.
    if (parts[1] == "LOWER") == (parts[3] == "ROW"):
        return [range(row + 1 - skipped) for row in range(size)]
    return [range(row + skipped, size) for row in range(size)]
