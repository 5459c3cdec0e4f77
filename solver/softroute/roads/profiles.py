"""The OSRM profile of each kind of roads. Vans and lorries drive as cars do, but for their size."""

from pathlib import Path
from typing import NamedTuple

import osrm

from softroute.model.travel import RoadKind

OSRM_FOLDER = Path(osrm.__file__).parent

_BUNDLED = OSRM_FOLDER / "share/profiles"


class _Size(NamedTuple):
    """The size of a kind of vehicle, in metres, kilograms and km/h."""

    height: float
    width: float
    length: float
    weight: float
    max_speed: float | None
    access: str
    """Its name in the tags that close a road, or limit it, for its kind alone."""


_SIZES: dict[RoadKind, _Size] = {
    "van": _Size(2.7, 2.1, 6, 3500, None, "goods"),
    "lorry": _Size(4, 2.55, 10, 18_000, 80, "hgv"),
}
_LARGER_CAR = """
package.path = [[{folder}/?.lua;]] .. package.path
local car = require("car")
local of_a_car = car.setup

function car.setup()
  local profile = of_a_car()
  profile.vehicle_height = {height}
  profile.vehicle_width = {width}
  profile.vehicle_length = {length}
  profile.vehicle_weight = {weight}
  profile.vehicle_max_speed = {max_speed}
  table.insert(profile.access_tags_hierarchy, 1, "{access}")
  table.insert(profile.restrictions, 1, "{access}")
  return profile
end

-- OSRM reads only the first limit that it finds, and none that is for one kind of vehicle.
local Measure = require("lib/measure")
local limits = {{
  {{"maxheight", Measure.get_max_height, {height}}},
  {{"maxwidth", Measure.get_max_width, {width}}},
  {{"maxlength", Measure.get_max_length, {length}}},
  {{"maxweight", Measure.get_max_weight, {weight}}},
  {{"maxweightrating", Measure.get_max_weight, {weight}}},
}}
local way_of_a_car = car.process_way

function car.process_way(profile, way, result, relations)
  way_of_a_car(profile, way, result, relations)
  for _, limit in ipairs(limits) do
    for _, key in ipairs({{limit[1], limit[1] .. ":{access}"}}) do
      for _, direction in ipairs({{"forward", "backward"}}) do
        local written = way:get_value_by_key(key .. ":" .. direction) or way:get_value_by_key(key)
        local most = written and limit[2](written, way)
        if most and most < limit[3] then
          result[direction .. "_mode"] = mode.inaccessible
        end
      end
    end
  end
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
