"""Whole matrices, put together from an engine's blocks."""

import math
from array import array
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from softroute.model.matrix import PackedMatrix
from softroute.model.sphere import Position
from softroute.roads.engine import Engine, Rows

_OFFSETS_AT_ONCE = 1000


class RoadTable(NamedTuple):
    kilometres: PackedMatrix
    durations: PackedMatrix
    offsets: list[float]
    """Metres from each place to its road."""


def road_table(engine: Engine, positions: Sequence[Position], seconds_in_unit: float) -> RoadTable:
    size = len(positions)
    height, width = engine.block_shape(size)
    distances = array("d", [0.0]) * size**2
    durations = array("d", [0.0]) * size**2
    offsets = [0.0] * size
    for sources, destinations in product(_ranges(size, height), _ranges(size, width)):
        block = engine.block(positions, sources, destinations)
        part = np.s_[sources.start : sources.stop, destinations.start : destinations.stop]
        _fill(np.frombuffer(distances).reshape(size, size)[part], block.metres, 1000)
        _fill(np.frombuffer(durations).reshape(size, size)[part], block.seconds, seconds_in_unit)
        offsets[part[0]] = block.offsets
    return RoadTable(PackedMatrix(size, lambda: distances), PackedMatrix(size, lambda: durations), offsets)


def road_offsets(engine: Engine, positions: Sequence[Position]) -> list[float]:
    """Give each position's distance from its road, as `road_table` does, for the price of one
    of its columns.
    """
    step = engine.block_shape(min(len(positions), _OFFSETS_AT_ONCE))[0]
    chunks = (positions[first : first + step] for first in range(0, len(positions), step))
    return [offset for chunk in chunks for offset in engine.block(chunk, range(len(chunk)), range(1)).offsets]


def _ranges(size: int, step: int) -> list[range]:
    return [range(first, min(first + step, size)) for first in range(0, size, step)]


def _fill(cells: NDArray[np.float64], rows: Rows, unit: float) -> None:
    for target, row in zip(cells, rows, strict=True):
        target[:] = np.fromiter(row, float, len(target))  # None becomes NaN.
    # OSRM can give a distance just below 0 between two positions on the same stretch of road.
    np.maximum(cells / unit, 0.0, out=cells)
    cells[np.isnan(cells)] = math.inf
