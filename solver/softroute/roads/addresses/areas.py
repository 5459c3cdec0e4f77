"""Whether a position lies in a named town, or within a postcode."""

import math
import sqlite3
from typing import Any

import shapely

from softroute.model.sphere import Position, great_circle

_POSTCODE_REACH = 1.0
"""Kilometres around the doors that are known to have it."""


class Areas:
    """Looks up the areas that a point lies in, and loads each area only once."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._shapes: dict[int, list[tuple[float | None, Any]]] = {}
        self._postcodes: dict[str, list[Position]] = {}

    def km_outside(self, name: int, position: Position) -> float:
        """0 within an area of this name. An outline is trusted over the reach of a point within it."""
        point = shapely.Point(position)
        distances = (
            great_circle(position, shapely.shortest_line(shape, point).coords[0][:2]) - (reach or 0)
            for reach, shape in self._shapes_of(name)
            if shape is not None
        )
        return max(min(distances, default=math.inf), 0.0)

    def has_outline(self, name: int) -> bool:
        return any(reach == 0 for reach, _ in self._shapes_of(name))

    def is_everywhere(self, name: int) -> bool:
        """A country or a state that is larger than the extract."""
        return any(shape is None for _, shape in self._shapes_of(name)) and not self.has_outline(name)

    def is_near_postcode(self, code: str, position: Position) -> bool:
        if code not in self._postcodes:
            query = "SELECT lon, lat FROM postcodes WHERE code = ?"
            self._postcodes[code] = self._database.execute(query, (code,)).fetchall()
        return any(great_circle(position, known) <= _POSTCODE_REACH for known in self._postcodes[code])

    def _shapes_of(self, name: int) -> list[tuple[float | None, Any]]:
        if name not in self._shapes:
            rows = self._database.execute("SELECT reach, shape FROM areas WHERE name = ?", (name,))
            shapes = [(reach, shapely.from_wkb(shape)) for reach, shape in rows]
            outlines = [shape for reach, shape in shapes if reach == 0]
            shapely.prepare(outlines)
            self._shapes[name] = [
                (reach, shape)
                for reach, shape in shapes
                if not (reach and any(outline.contains(shape) for outline in outlines))
            ]
        return self._shapes[name]
