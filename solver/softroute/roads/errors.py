"""What can go wrong with roads and regions, in words for the operator."""

from importlib.util import find_spec

_EXTRA = ("osmium", "osrm", "rapidfuzz", "shapely")


class RoadsError(RuntimeError):
    """The road engine failed. Straight lines are never planned with in its place."""


class RegionError(RoadsError):
    """A region cannot be built or used."""


def require_extra() -> None:
    if not all(map(find_spec, _EXTRA)):
        raise RegionError(
            "regions need the extra softroute[roads], and so Python 3.12 or later:"
            " in softroute's folder, run pip install '.[roads]'"
        )
