"""The operator's OSRM server."""

import time
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import httpx
from pydantic import BaseModel, FiniteFloat, ValidationError

from softroute.model.sphere import Position
from softroute.roads.engine import Block, Path
from softroute.roads.errors import RoadsError

_ATTEMPTS = 3
_FIRST_PAUSE = 0.25
_MOST_IN_A_URL = 250
"""Positions. That keeps a URL under the 8 KiB which proxies take."""


class _Waypoint(BaseModel):
    distance: FiniteFloat = 0


class _Route(BaseModel):
    geometry: str


class _Answer(BaseModel):
    code: str
    message: str = ""
    distances: list[list[FiniteFloat | None]] = []
    durations: list[list[FiniteFloat | None]] = []
    sources: list[_Waypoint] = []
    routes: list[_Route] = []
    waypoints: list[_Waypoint] = []


class OsrmServer(NamedTuple):
    url: str
    max_table_size: int = 100
    """The server's `--max-table-size`: no request names more positions."""
    timeout: float = 30

    @property
    def most_waypoints(self) -> int:
        return max(min(self.max_table_size, _MOST_IN_A_URL), 2)

    def block_shape(self, places: int) -> tuple[int, int]:
        side = places if places <= self.most_waypoints else self.most_waypoints // 2
        return side, side

    def block(self, positions: Sequence[Position], sources: range, destinations: range) -> Block:
        numbers = {
            place: str(number) for number, place in enumerate(dict.fromkeys([*sources, *destinations]))
        }
        named = [positions[place] for place in numbers]
        if len(named) == 1:  # OSRM refuses a table of one position.
            named *= 2
        answer = self._ask(
            f"table/v1/driving/{_written(named)}?annotations=duration,distance"
            f"&sources={';'.join(map(numbers.__getitem__, sources))}"
            f"&destinations={';'.join(map(numbers.__getitem__, destinations))}"
        )
        if answer.code != "Ok":
            hint = "; lower SOFTROUTE_OSRM_MAX_TABLE_SIZE" if answer.code == "TooBig" else ""
            raise RoadsError(f"the OSRM server refused with {answer.code}: {answer.message[:200]}{hint}")
        for table in (answer.distances, answer.durations):
            if [len(row) for row in table] != [len(destinations)] * len(sources):
                raise RoadsError(
                    "the OSRM server's table lacks distances or durations, or has the wrong size"
                )
        # With `skip_waypoints`, or behind some proxies, a server does not tell the offsets.
        offsets = [source.distance for source in answer.sources] or [0.0] * len(sources)
        return Block(answer.distances, answer.durations, offsets)

    def path(self, positions: Sequence[Position]) -> Path | None:
        answer = self._ask(
            f"route/v1/driving/{_written(positions)}?overview=full&geometries=polyline6&continue_straight=false"
        )
        offsets = [waypoint.distance for waypoint in answer.waypoints]
        return Path(answer.routes[0].geometry, offsets) if answer.routes else None

    def _ask(self, request: str) -> _Answer:
        for attempt in range(_ATTEMPTS):
            time.sleep(_FIRST_PAUSE * attempt**2)
            try:
                response = _client(self).get(request)
            except httpx.HTTPError as error:
                trouble = f"could not be reached ({type(error).__name__})"
                continue
            trouble = f"answered with status {response.status_code}"
            if not response.is_server_error and response.status_code != httpx.codes.TOO_MANY_REQUESTS:
                return _answer_in(response)
        raise RoadsError(f"the OSRM server {trouble}, {_ATTEMPTS} times in a row")


@cache
def _client(server: OsrmServer) -> httpx.Client:
    """Make an HTTP client that keeps no connection, and so need not be closed."""
    limits = httpx.Limits(max_keepalive_connections=0)
    return httpx.Client(base_url=server.url, timeout=server.timeout, limits=limits)


def _written(positions: Sequence[Position]) -> str:
    return ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in positions)


def _answer_in(response: httpx.Response) -> _Answer:
    try:
        return _Answer.model_validate_json(response.content)
    except ValidationError:
        raise RoadsError(f"the OSRM server's answer (status {response.status_code}) cannot be read") from None
