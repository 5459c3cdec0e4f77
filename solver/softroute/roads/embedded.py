"""OSRM in this process, on a region's files."""

import atexit
import pathlib
from collections.abc import Sequence

import osrm

from softroute.model.sphere import Position
from softroute.roads.engine import Block, Path, Rows
from softroute.roads.errors import RegionError, RoadsError

_MOST_CELLS = 1_500_000
"""In one block. The engine's answer takes some 200 bytes for each."""


class EmbeddedOsrm:
    most_waypoints = 500

    def __init__(self, graph: pathlib.Path) -> None:
        try:
            self._engine = osrm.OSRM(storage_config=str(graph), algorithm="CH", use_shared_memory=False)
        except RuntimeError:
            raise RegionError(
                "the region's roads are damaged, or of another version of OSRM: run `softroute region` again"
            ) from None
        # The binding lists as leaked whatever is still alive when the interpreter ends.
        atexit.register(delattr, self, "_engine")

    def block_shape(self, places: int) -> tuple[int, int]:
        return max(_MOST_CELLS // places, 1), places

    def block(self, positions: Sequence[Position], sources: range, destinations: range) -> Block:
        request = osrm.TableParameters(
            coordinates=_rounded(positions) * (2 if len(positions) == 1 else 1),  # OSRM refuses a single one.
            sources=list(sources),
            destinations=list(destinations),
            annotations=["duration", "distance"],
            generate_hints=False,
        )
        try:
            table = self._engine.Table(request)
        except RuntimeError as error:
            raise RoadsError(f"the region's roads gave no table: {error}") from None
        offsets = [at["distance"] for at in table["sources"]]
        return Block(_rows(table, "distances"), _rows(table, "durations"), offsets)

    def path(self, positions: Sequence[Position]) -> Path | None:
        request = osrm.RouteParameters(
            coordinates=_rounded(positions), geometries="polyline6", overview="full", continue_straight=False
        )
        try:
            answer = self._engine.Route(request)
        except RuntimeError:
            return None
        return Path(answer["routes"][0]["geometry"], [at["distance"] for at in answer["waypoints"]])


def _rows(table: osrm.Object, name: str) -> Rows:
    """One at a time, because iterating the engine's array would first copy all of it."""
    rows = table[name]
    for number in range(len(rows)):
        yield rows[number]


def _rounded(positions: Sequence[Position]) -> list[Position]:
    """Round positions as a URL would, so that a server on the same files gives the same figures."""
    return [(round(lon, 6), round(lat, 6)) for lon, lat in positions]
