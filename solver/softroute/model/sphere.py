"""Distances on the globe."""

import math

EARTH_RADIUS_KM = 6371.0088

Position = tuple[float, float]
"""(lon, lat), or on a plane (x, y)."""


def great_circle(a: Position, b: Position) -> float:
    """Kilometres between two (lon, lat) positions."""
    lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
    haversine = math.sin((lat_b - lat_a) / 2) ** 2
    haversine += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
