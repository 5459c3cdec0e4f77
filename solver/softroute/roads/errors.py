"""What can go wrong with roads and regions, in words for the operator."""

import os
from importlib.util import find_spec
from pathlib import Path

_EXTRA = ("osmium", "osrm", "rapidfuzz", "shapely")


class RoadsError(RuntimeError):
    """The road engine failed. Straight lines are never planned with in its place."""


class RegionError(RoadsError):
    """A region cannot be built or used."""


def require_permission(region: Path, *paths: Path) -> None:
    """SQLite and OSRM would call a file that they may not read damaged."""
    for path in paths:
        if os.path.lexists(path) and not os.access(path, os.R_OK | (os.X_OK if path.is_dir() else 0)):
            raise RegionError(
                f"this user has no permission to read {path}: as its owner, run chmod -R a+rX {region}"
            )


def require_extra() -> None:
    if not all(map(find_spec, _EXTRA)):
        raise RegionError(
            "regions need the extra softroute[roads], and so Python 3.12 or later:"
            " in softroute's folder, run pip install '.[roads]'"
        )
