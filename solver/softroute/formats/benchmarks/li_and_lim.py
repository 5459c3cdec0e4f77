"""Li and Lim's format for shipments: a line for the fleet, and one of nine numbers for each place."""

import re
from typing import Any

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem, is_number
from softroute.model.faults import MalformedError

_OPENING = re.compile(r"\s*\d+([ \t]+[\d.]+){1,2}[ \t]*\r?\n\s*0([ \t]+-?[\d.]+){8}[ \t]*\r?\n", re.ASCII)
_COLUMNS = "number, x, y, load, ready time, due date, service time, pickup and delivery"


def is_li_and_lim(text: str) -> bool:
    return _OPENING.match(text[:1000]) is not None


def read_li_and_lim(text: str, limits: Limits) -> RawProblem:
    """The third number of the first line is a speed, which published results take to be 1."""
    (_, fleet), *lines = [(n, line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip()]
    limits.check_stops(len(lines) - 1)
    for number, words in lines:
        if len(words) != 9 or not all(map(is_number, words)):
            raise MalformedError(f"line {number}: expected {_COLUMNS}")
    if not all(map(is_number, fleet)):
        raise MalformedError("the first line must have the number of vehicles and their capacity")
    (_, depot), *stops = lines
    rows = {words[0]: words for _, words in stops}
    raw = RawProblem(rows={("stops", index): number for index, (number, _) in enumerate(stops)})
    for number, (name, _, _, load, *_, pickup, delivery) in stops:
        other = rows.get(pickup if delivery == "0" else delivery)
        if not other or other[8 if delivery == "0" else 7] != name or float(other[3]) != -float(load):
            raw.refuse(
                f"line {number}: stop {name} and its partner must name each other, with opposite loads",
                code="malformed",
            )
    raw.fields = {
        "depots": [_position(depot) | {"window": _window(depot)}],
        "vehicles": [{"id": "vehicle", "count": float(fleet[0]), "capacity": float(fleet[1])}],
        "stops": [_position(row) | {"service": float(row[6]), "windows": [_window(row)]} for _, row in stops],
        "shipments": [
            {"pickup": r[0], "delivery": r[8], "load": float(r[3])} for _, r in stops if r[8] != "0"
        ],
    }
    return raw


def _position(words: list[str]) -> dict[str, Any]:
    return {"id": words[0], "x": float(words[1]), "y": float(words[2])}


def _window(words: list[str]) -> list[float]:
    return [float(words[4]), float(words[5])]
