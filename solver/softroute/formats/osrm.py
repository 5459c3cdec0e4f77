"""Road distances and times from the table service of the operator's OSRM server."""

import math
import os
import time
from itertools import product
from typing import NamedTuple

import httpx
from pydantic import BaseModel, ValidationError

from softroute.formats.limits import LimitError, Limits
from softroute.model.faults import InputError
from softroute.model.problem import Problem
from softroute.model.times import SECONDS_IN

_ATTEMPTS = 3
_FIRST_PAUSE = 0.25
_BYTES_IN_A_LEG = 16

Cells = list[list[float | None]]


class RoadsError(RuntimeError):
    """The road server failed. Straight lines are never used in its place."""


class Osrm(NamedTuple):
    url: str
    max_table_size: int = 100
    """The server's `--max-table-size`: no request names more positions."""
    timeout: float = 30


def osrm_of_environment() -> Osrm | None:
    url = os.environ.get("SOFTROUTE_OSRM_URL")
    size = os.environ.get("SOFTROUTE_OSRM_MAX_TABLE_SIZE")
    return None if not url else Osrm(url, int(size)) if size else Osrm(url)


class _Table(BaseModel):
    code: str
    message: str = ""
    distances: Cells | None = None
    durations: Cells | None = None


def with_roads(problem: Problem, osrm: Osrm | None, limits: Limits) -> Problem:
    """With both matrices, if it asks for roads. They become part of it, so that runs stay comparable."""
    travel = problem.travel
    size = len(problem.places)
    if not travel.roads:
        return problem
    if travel.has_matrix:
        raise InputError(
            "travel.roads and a travel matrix contradict each other: give one of them", "travel.roads"
        )
    if osrm is None:
        raise InputError(
            "road travel is not set up: the operator has to set SOFTROUTE_OSRM_URL", "travel.roads"
        )
    if size * size * _BYTES_IN_A_LEG > limits.max_body_bytes:
        raise LimitError(
            f"road matrices for {size:,} places are more than max_body_bytes allows", "travel.roads"
        )
    positions = [f"{place.lon:.6f},{place.lat:.6f}" for place in problem.places]
    side = size if size <= osrm.max_table_size else max(osrm.max_table_size // 2, 1)
    blocks = [range(first, min(first + side, size)) for first in range(0, size, side)]
    distances: Cells = [[] for _ in positions]
    durations: Cells = [[] for _ in positions]
    with httpx.Client(base_url=osrm.url, timeout=osrm.timeout) as client:
        for sources, destinations in product(blocks, blocks):
            table = _fetch(client, _request(positions, sources, destinations))
            _append(distances, sources, destinations, table.distances, 1000)
            _append(durations, sources, destinations, table.durations, SECONDS_IN[problem.time_unit])
    fetched = travel.model_copy(update={"distances": distances, "durations": durations, "roads": False})
    return problem.model_copy(update={"travel": fetched})


def _request(positions: list[str], sources: range, destinations: range) -> str:
    numbers = {place: str(number) for number, place in enumerate(dict.fromkeys([*sources, *destinations]))}
    return (
        f"table/v1/driving/{';'.join(positions[place] for place in numbers)}?annotations=duration,distance"
        f"&sources={';'.join(map(numbers.__getitem__, sources))}"
        f"&destinations={';'.join(map(numbers.__getitem__, destinations))}"
    )


def _fetch(client: httpx.Client, request: str) -> _Table:
    for attempt in range(_ATTEMPTS):
        time.sleep(_FIRST_PAUSE * attempt**2)
        try:
            response = client.get(request)
        except httpx.HTTPError as error:
            trouble = f"could not be reached ({type(error).__name__})"
            continue
        trouble = f"answered with status {response.status_code}"
        if not response.is_server_error and response.status_code != httpx.codes.TOO_MANY_REQUESTS:
            return _table_in(response)
    raise RoadsError(f"the OSRM server {trouble}, {_ATTEMPTS} times in a row")


def _table_in(response: httpx.Response) -> _Table:
    try:
        table = _Table.model_validate_json(response.content)
    except ValidationError:
        raise RoadsError(f"the OSRM server's answer (status {response.status_code}) is not a table") from None
    if table.code != "Ok":
        hint = "; lower SOFTROUTE_OSRM_MAX_TABLE_SIZE" if table.code == "TooBig" else ""
        raise RoadsError(f"the OSRM server refused with {table.code}: {table.message[:200]}{hint}")
    return table


def _append(matrix: Cells, sources: range, destinations: range, block: Cells | None, unit: float) -> None:
    if block is None or [len(row) for row in block] != [len(destinations)] * len(sources):
        raise RoadsError("the OSRM server's table lacks distances or durations, or has the wrong size")
    if not all(cell is None or math.isfinite(cell) for row in block for cell in row):
        raise RoadsError("the OSRM server's table holds a number that is not finite")
    for source, row in zip(sources, block, strict=True):
        # OSRM can give a distance just below 0 between two positions on the same stretch of road.
        matrix[source] += [None if cell is None else max(cell, 0.0) / unit for cell in row]
