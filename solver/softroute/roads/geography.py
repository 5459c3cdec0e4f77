"""Where roads and addresses come from: the operator's region, an OSRM server, or neither."""

from functools import lru_cache
from typing import NamedTuple, Self

import polyline
from pydantic import PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from softroute.model.complaints import complaint_of
from softroute.model.faults import Fault, InputError
from softroute.model.problem import Problem
from softroute.model.sphere import Position
from softroute.model.travel import RoadKind
from softroute.roads.engine import OFF_THE_MAP, Engine
from softroute.roads.region import Region, open_region
from softroute.roads.server import OsrmServer


class Geography(NamedTuple):
    """The sources of roads and addresses.

    With both, cars go by the server, which may know more than the extract.
    """

    region_folder: str = ""
    server: OsrmServer | None = None

    @property
    def region(self) -> Region | None:
        return open_region(self.region_folder) if self.region_folder else None

    @property
    def has_roads(self) -> bool:
        return bool(self.region_folder or self.server)

    def engine(self, kind: RoadKind) -> Engine | None:
        if self.server and kind == "car":
            return self.server
        return self.region.engine(kind) if self.region else None


NOWHERE = Geography()


class GeographySettings(BaseSettings):
    """The settings for roads and addresses, each from the environment variable SOFTROUTE_ and its name."""

    model_config = SettingsConfigDict(
        env_prefix="SOFTROUTE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    region: str = ""
    osrm_url: str = ""
    osrm_max_table_size: PositiveInt = OsrmServer._field_defaults["max_table_size"]

    @classmethod
    def of_environment(cls) -> Self:
        """Raises InputError, which names each variable that is at fault. It quotes none: some are keys."""
        try:
            return cls()
        except ValidationError as error:
            faults = []
            for detail in error.errors():
                name = f"SOFTROUTE_{str(detail['loc'][0]).upper()}"
                code, complaint = complaint_of({**detail, "input": ()})
                faults.append(Fault(name, f"{name}: {complaint}", code))
            raise InputError(faults) from None

    @property
    def geography(self) -> Geography:
        server = OsrmServer(self.osrm_url, self.osrm_max_table_size) if self.osrm_url else None
        return Geography(self.region, server)


def geography_of_environment() -> Geography:
    return GeographySettings.of_environment().geography


def geography_for(problem: Problem) -> Geography:
    """Give the environment's geography if the problem's roads are still to be looked up, or else none."""
    return geography_of_environment() if problem.travel.asks_for_roads else NOWHERE


def road_line(engine: Engine, positions: tuple[Position, ...]) -> list[Position] | None:
    """The roads through these in order. None if one is off the map, or has no way to the next."""
    line: list[Position] = []
    step = engine.most_waypoints - 1
    for first in range(0, len(positions) - 1, step):
        if (encoded := _polyline(engine, positions[first : first + step + 1])) is None:
            return None
        line += polyline.decode(encoded, 6, geojson=True)
    return line


@lru_cache(maxsize=512)
def _polyline(engine: Engine, positions: tuple[Position, ...]) -> str | None:
    """A page that follows a job asks for much the same routes again and again."""
    path = engine.path(positions)
    return path.polyline if path and max(path.offsets, default=0) <= OFF_THE_MAP else None
