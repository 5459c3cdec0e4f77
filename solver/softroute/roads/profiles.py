"""The OSRM profile of each kind of roads. Vans and lorries drive as cars do, but for their size."""

from pathlib import Path
from typing import NamedTuple

import osrm

from softroute.model.travel import RoadKind

OSRM_FOLDER = Path(osrm.__file__).parent

_BUNDLED = OSRM_FOLDER / "share/profiles"


class _Size(NamedTuple):
    """In metres, kilograms and km/h."""

    height: float
    weight: float
    max_speed: float | None
    access: str
    """The tag that closes a road to it alone."""


_SIZES: dict[RoadKind, _Size] = {"van": _Size(2.7, 3500, None, "goods"), "lorry": _Size(4, 18_000, 80, "hgv")}
_LARGER_CAR = """
package.path = [[{folder}/?.lua;]] .. package.path
local car = require("car")
local of_a_car = car.setup

function car.setup()
  local profile = of_a_car()
  profile.vehicle_height = {height}
  profile.vehicle_weight = {weight}
  profile.vehicle_max_speed = {max_speed}
  table.insert(profile.access_tags_hierarchy, 1, "{access}")
  table.insert(profile.restrictions, 1, "{access}")
  return profile
end

return car
"""


def profile_of(kind: RoadKind, scratch: Path) -> Path:
    """One that OSRM does not bring along is written to the folder `scratch`."""
    if (size := _SIZES.get(kind)) is None:
        return _BUNDLED / f"{kind}.lua"
    settings = size._asdict() | {"max_speed": size.max_speed or "nil"}
    path = scratch / f"{kind}.lua"
    path.write_text(_LARGER_CAR.format(folder=_BUNDLED, **settings), "utf-8")
    return path
