"""A region: the folder that `softroute region` makes of an OpenStreetMap extract.

Its parts load when they are first used, because their libraries are an extra.
"""

from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from pydantic import BaseModel, ValidationError

from softroute.model.travel import RoadKind
from softroute.roads.engine import Engine
from softroute.roads.errors import RegionError, require_extra, require_permission

if TYPE_CHECKING:
    from softroute.roads.addresses.geocoder import Geocoder
    from softroute.roads.street_map import StreetMap

FORMAT = 1
MANIFEST = "region.json"
ADDRESSES = "addresses.sqlite"
STREETS = "streets.sqlite"
CREDIT = "© OpenStreetMap contributors"


class Manifest(BaseModel):
    """What a region holds. It is written last, so a folder that has one is whole."""

    format: int = FORMAT
    extract: str
    addresses: int
    streets: int
    credit: str = f"{CREDIT}, under the Open Database License"


def graph_in(folder: Path, kind: RoadKind) -> Path:
    """What OSRM's programs take: the name that the graph's files start with."""
    return folder / kind / "roads.osrm"


class Region:
    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self._folder = folder
        self._manifest = manifest
        self._engines: dict[RoadKind, Engine] = {}

    @property
    def kinds(self) -> list[RoadKind]:
        return [kind for kind in get_args(RoadKind) if graph_in(self._folder, kind).parent.is_dir()]

    def command_that_adds(self, kind: RoadKind) -> str:
        kinds = (f"--roads {each}" for each in (*self.kinds, kind))
        return f"softroute region {self._manifest.extract} {self._folder.name} {' '.join(kinds)}"

    def engine(self, kind: RoadKind) -> Engine | None:
        """Open the region's roads of this kind, or give None if it was built without them."""
        from softroute.roads.embedded import EmbeddedOsrm

        if kind not in self._engines:
            if kind not in self.kinds:
                return None
            self._engines[kind] = EmbeddedOsrm(graph_in(self._folder, kind))
        return self._engines[kind]

    @cached_property
    def geocoder(self) -> "Geocoder":
        from softroute.roads.addresses.geocoder import Geocoder

        return Geocoder(self._folder / ADDRESSES)

    @cached_property
    def street_map(self) -> "StreetMap":
        from softroute.roads.street_map import StreetMap

        return StreetMap(self._folder / STREETS)


@cache
def open_region(folder: str) -> Region:
    require_extra()
    path = Path(folder).resolve()
    require_permission(path, path, *path.glob("*"), *path.glob("*/*"))
    try:
        manifest = Manifest.model_validate_json((path / MANIFEST).read_bytes())
    except (OSError, ValidationError):
        raise RegionError(
            f"SOFTROUTE_REGION names {folder}, which is no region: make one with `softroute region`"
        ) from None
    if manifest.format > FORMAT:
        raise RegionError(f"the region {folder} is newer than this softroute: upgrade, or build it again")
    return Region(path, manifest)
