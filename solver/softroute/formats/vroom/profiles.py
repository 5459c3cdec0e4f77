"""Which roads a VROOM profile stands for. Its names are those of OSRM, openrouteservice and Valhalla."""

import re

from softroute.model.travel import RoadKind

_NAMES: dict[RoadKind, str] = {
    "lorry": "lorry|truck|hgv",
    "van": "van",
    "bicycle": "bicycle|bike|ebike|cargobike|cycling",
    "foot": "foot|walk|walking|hiking|pedestrian",
    "car": "car|auto|driving|taxi",
}


def kind_of(profile: str) -> RoadKind | None:
    """A name such as "driving-hgv" or "cycling-road" is known by any of its words."""
    words = re.findall("[a-z]+", profile.lower())
    return next((kind for kind, names in _NAMES.items() if set(names.split("|")) & {*words}), None)
