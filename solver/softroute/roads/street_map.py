"""A region's streets, water and names: stored by where they are, and by the zoom from which they show."""

import math
import sqlite3
from pathlib import Path
from typing import Any, Literal, NamedTuple

import shapely

from softroute.roads.databases import opened
from softroute.roads.shapes import wkb_of
from softroute.roads.view import View, flattened

Kind = Literal[
    "green", "water", "coast", "river", "building", "rail", "path", "street", "road", "main", "town", "number"
]

KEYS = (
    "highway",
    "waterway",
    "natural",
    "landuse",
    "leisure",
    "railway",
    "building",
    "place",
    "addr:housenumber",
)
SCHEMA = """
CREATE TABLE features (id INTEGER PRIMARY KEY, kind TEXT, name TEXT, shape BLOB);
CREATE VIRTUAL TABLE extents USING rtree(id, west, east, south, north, first_zoom, last_zoom);
"""


def _styles(key: str, values: str, kind: Kind, zoom: int) -> dict[tuple[str, str], tuple[Kind, int]]:
    return {(key, value): (kind, zoom) for value in values.split()}


_POINTS = {
    **_styles("place", "city", "town", 4),
    **_styles("place", "town", "town", 8),
    **_styles("place", "village suburb", "town", 11),
    **_styles("place", "hamlet quarter neighbourhood", "town", 14),
}
_LINES = {
    **_styles("highway", "motorway trunk", "main", 5),
    **_styles("highway", "primary", "main", 8),
    **_styles("highway", "secondary", "road", 10),
    **_styles("highway", "tertiary", "road", 11),
    **_styles("highway", "motorway_link trunk_link primary_link secondary_link tertiary_link", "road", 13),
    **_styles("highway", "unclassified residential living_street road pedestrian", "street", 12),
    **_styles("highway", "service track cycleway", "path", 15),
    **_styles("highway", "footway path steps", "path", 16),
    **_styles("railway", "rail light_rail", "rail", 11),
    **_styles("waterway", "river", "river", 8),
    **_styles("waterway", "canal", "river", 12),
    **_styles("waterway", "stream", "river", 14),
    **_styles("natural", "coastline", "coast", 0),
}
_AREAS = {
    **_styles("natural", "water", "water", 0),
    **_styles("waterway", "riverbank", "water", 0),
    **_styles("landuse", "reservoir basin", "water", 0),
    **_styles("natural", "wood", "green", 9),
    **_styles("landuse", "forest cemetery", "green", 9),
    **_styles("leisure", "park", "green", 9),
}
_BUILDING_ZOOM = 15
_NUMBER_ZOOM = 18
_SMALLEST_AREA = 8
"""Pixels across."""
_WRITTEN_AT_ONCE = 10_000
_MOST_FEATURES = 25_000


class Feature(NamedTuple):
    kind: Kind
    name: str | None
    shape: Any
    """In the pixels of a view."""


class StreetWriter:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._waiting: list[tuple[Kind, int, str | None, bytes]] = []
        self._written = 0

    def add(self, thing: Any) -> None:
        if thing.is_relation():
            return
        tags = thing.tags
        styles = _POINTS if thing.is_node() else _AREAS if thing.is_area() else _LINES
        style = next(filter(None, (styles.get((tag.k, tag.v)) for tag in tags)), None)
        if style:
            self._keep(*style, tags.get("name"), thing)
        elif thing.is_area() and "building" in tags:
            self._keep("building", _BUILDING_ZOOM, None, thing)
        if "addr:housenumber" in tags and not thing.is_way():
            self._keep("number", _NUMBER_ZOOM, tags["addr:housenumber"], thing)

    def finish(self) -> None:
        bounds = shapely.bounds(shapely.from_wkb([wkb for *_, wkb in self._waiting])).tolist()
        for (kind, zoom, name, wkb), (west, south, east, north) in zip(self._waiting, bounds, strict=True):
            if kind in ("green", "water"):
                pixels_at_zoom_0 = max(east - west, north - south, 1e-9) * 256 / 360
                zoom = max(zoom, math.ceil(math.log2(_SMALLEST_AREA / pixels_at_zoom_0)))
            self._written += 1
            self._database.execute(
                "INSERT INTO features VALUES (?, ?, ?, ?)", (self._written, kind, name, wkb)
            )
            self._database.execute(
                "INSERT INTO extents VALUES (?, ?, ?, ?, ?, ?, ?)",
                (self._written, west, east, south, north, zoom, zoom),
            )
        self._waiting.clear()

    def _keep(self, kind: Kind, zoom: int, name: str | None, thing: Any) -> None:
        if wkb := wkb_of(thing):
            self._waiting.append((kind, zoom, name, wkb))
        if len(self._waiting) >= _WRITTEN_AT_ONCE:
            self.finish()


class StreetMap:
    def __init__(self, path: Path) -> None:
        self._path = path

    def features(self, view: View) -> list[Feature]:
        """What shows in the view, cut to it, and no finer than its pixels. The most prominent come first."""
        with opened(self._path) as database:
            rows = database.execute(
                "SELECT kind, name, shape FROM features JOIN ("
                " SELECT id, first_zoom FROM extents"
                " WHERE east >= ? AND west <= ? AND north >= ? AND south <= ?"
                " AND first_zoom <= ? ORDER BY first_zoom LIMIT ?) USING (id) ORDER BY first_zoom",
                (*view.bounds, round(view.zoom), _MOST_FEATURES),
            ).fetchall()
        shapes = shapely.transform(
            shapely.from_wkb([row[2] for row in rows]), lambda at: view.pixels(flattened(at))
        )
        shapes = shapely.clip_by_rect(shapes, -8, -8, view.width + 8, view.height + 8)
        shapes = shapely.simplify(shapes, 0.4, preserve_topology=False)
        features = [Feature(kind, name, shape) for (kind, name, _), shape in zip(rows, shapes, strict=True)]
        shown = [feature for feature in features if not feature.shape.is_empty]
        return shown + _sea([feature.shape for feature in shown if feature.kind == "coast"], view)


def _sea(coasts: list[Any], view: View) -> list[Feature]:
    """OpenStreetMap has no shape for the sea, only coastlines with the water on their right."""
    if not coasts:
        return []
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.get_parts(coasts)), True))
    edge = shapely.box(0, 0, view.width, view.height).exterior
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([edge, *lines])]))
    # Pixels count downwards, so what is right on the map is left here.
    wet, dry = (shapely.union_all(shapely.offset_curve(lines, side)) for side in (0.3, -0.3))
    return [
        Feature("water", None, face)
        for face in faces
        if face.intersection(wet).length > 4 * face.intersection(dry).length
    ]
