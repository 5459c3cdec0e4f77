"""Cordeau's dial-a-ride format: a line of limits, the depot, all pickups, and then their deliveries."""

import re
from typing import Any, NamedTuple

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem, is_number
from softroute.model.faults import MalformedError

_OPENING = re.compile(r"\s*\d+([ \t]+[\d.]+){4}[ \t]*\r?\n\s*0([ \t]+-?[\d.]+){6}[ \t]*\r?\n", re.ASCII)
_COLUMNS = "number, x, y, service time, load, ready time and due date"


class _Row(NamedTuple):
    line: int
    id: str
    x: float
    y: float
    service: float
    load: float
    opens: float
    closes: float


def is_dial_a_ride(text: str) -> bool:
    return _OPENING.match(text[:1000]) is not None


def read_dial_a_ride(text: str, limits: Limits) -> RawProblem:
    (_, head), *lines = [(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    limits.check_stops(len(lines) - 2)
    if not all(map(is_number, head)):
        raise MalformedError("the first line must have the vehicles, stops, duration, capacity and ride time")
    count, declared, duration, capacity, ride = map(float, head)
    depot, *rows = [_row(number, words) for number, words in lines]
    size = len(rows) - len(rows) % 2
    if declared not in (size, size / 2):  # Some copies count the requests.
        raise MalformedError(f"the first line declares {declared:g} stops, but the file has {size:,}")
    stops = rows[:size]
    raw = RawProblem(rows={("stops", index): stop.line for index, stop in enumerate(stops)})
    pairs = list(zip(stops[: size // 2], stops[size // 2 :], strict=True))
    for pickup, delivery in pairs:
        if pickup.load != -delivery.load:
            message = f"lines {pickup.line} and {delivery.line} are one request, and need opposite loads"
            raw.refuse(message, code="malformed")
    raw.fields = {
        "depots": [_depot(depot, rows[-1] if rows[size:] else depot)],
        "vehicles": [{"id": "vehicle", "count": count, "capacity": capacity, "max_duration": duration}],
        "stops": [
            {"id": s.id, "x": s.x, "y": s.y, "service": s.service, "windows": [[s.opens, s.closes]]}
            for s in stops
        ],
        "shipments": [{"pickup": p.id, "delivery": d.id, "load": p.load, "max_ride": ride} for p, d in pairs],
    }
    return raw


def _row(line: int, words: list[str]) -> _Row:
    if len(words) != 7 or not all(map(is_number, words)):
        raise MalformedError(f"line {line}: expected {_COLUMNS}")
    return _Row(line, words[0], *map(float, words[1:]))


def _depot(start: _Row, end: _Row) -> dict[str, Any]:
    """A row beyond the stops is the depot again, with the time to be back."""
    for row in (start, end):
        if row.service or row.load or (row.x, row.y) != (start.x, start.y):
            raise MalformedError(
                f"line {row.line}: this row is the depot, which has one position, and no load or service time"
            )
    return {
        "id": start.id,
        "x": start.x,
        "y": start.y,
        "window": [start.opens, min(start.closes, end.closes)],
    }
