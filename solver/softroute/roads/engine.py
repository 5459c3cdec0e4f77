"""What is asked of OSRM, whether it runs in this process or as a server."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, Protocol

from softroute.model.sphere import Position

OFF_ROAD = 500
OFF_THE_MAP = 5000
"""Metres from the nearest road. OSRM moves a position to a road however far that is."""

Rows = Iterable[Iterable[float | None]]


class Block(NamedTuple):
    """Part of a table, with a row for each source. None stands for no way."""

    metres: Rows
    seconds: Rows
    offsets: list[float]
    """Metres from each source to its road."""


class Path(NamedTuple):
    polyline: str
    """With six decimals."""
    offsets: list[float]


class Engine(Hashable, Protocol):
    @property
    def most_waypoints(self) -> int: ...

    def block_shape(self, places: int) -> tuple[int, int]:
        """The most sources and destinations in one block of a table of so many places."""

    def block(self, positions: Sequence[Position], sources: range, destinations: range) -> Block: ...

    def path(self, positions: Sequence[Position]) -> Path | None:
        """The quickest way through these, in order. None if there is none."""
