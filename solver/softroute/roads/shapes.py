"""The geometry of what osmium reads, in degrees."""

from typing import Any

import osmium
import shapely

from softroute.model.sphere import Position

_FACTORY = osmium.geom.WKBFactory()


def wkb_of(thing: Any) -> bytes | None:
    """Give an object's shape as WKB, or None if the edge of the extract has cut it or it has no extent."""
    try:
        if thing.is_node():
            return bytes.fromhex(_FACTORY.create_point(thing))
        make = _FACTORY.create_multipolygon if thing.is_area() else _FACTORY.create_linestring
        return bytes.fromhex(make(thing))
    except (RuntimeError, osmium.InvalidLocationError):
        return None


def middle_of(thing: Any) -> Position | None:
    """A point that lies on it."""
    if thing.is_node():
        return thing.lon, thing.lat
    if (wkb := wkb_of(thing)) is None:
        return None
    shape = shapely.from_wkb(wkb)
    point = shape.representative_point() if thing.is_area() else shape.interpolate(0.5, normalized=True)
    return point.x, point.y
