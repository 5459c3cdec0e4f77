"""Cordeau's benchmark format: a line of sizes, a line of limits for each depot, and a line for each place."""

import re
from typing import Any, NamedTuple

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem, is_number
from softroute.model.faults import InputError, MalformedError

Fields = dict[str, Any]

_OPENING = re.compile(r"\s*[0-7]([ \t]+\d{1,9}){3}[ \t]*\r?\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\r?\n", re.ASCII)
_SEVERAL_DEPOTS = {2, 6}
_WITH_WINDOWS = {4, 6}
_UNSUPPORTED = {1: "periodic", 3: "site-dependent", 5: "periodic", 7: "site-dependent"}


class _Line(NamedTuple):
    number: int
    words: list[str]


def is_cordeau(text: str) -> bool:
    return _OPENING.match(text[:1000]) is not None


def read_cordeau(text: str, limits: Limits) -> RawProblem:
    sizes, *lines = _lines(text)
    kind, fleet, stop_count, depot_count = map(int, sizes.words)
    limits.check_stops(stop_count)
    if kind in _UNSUPPORTED:
        raise InputError(
            f"this is a {_UNSUPPORTED[kind]} problem of Cordeau's (type {kind}), which is not supported",
            code="unsupported",
        )
    if len(lines) != (needed := stop_count + 2 * depot_count):
        raise MalformedError(
            f"line {sizes.number} declares {stop_count:,} stops and {depot_count:,} depot(s), which take"
            f" {needed:,} more lines, but the file has {len(lines):,}"
        )
    bounds = lines[:depot_count]
    places = lines[depot_count:]
    stops = places[:stop_count] if kind in _SEVERAL_DEPOTS else places[depot_count:]
    depots = places[stop_count:] if kind in _SEVERAL_DEPOTS else places[:depot_count]
    raw = RawProblem(rows={("stops", index): line.number for index, line in enumerate(stops)})
    has_windows = kind in _WITH_WINDOWS
    raw.fields = {
        "depots": [_depot(line, has_windows) for line in depots],
        "stops": [_stop(line, has_windows) for line in stops],
        "vehicles": [_vehicle(line, depot, fleet) for line, depot in zip(bounds, depots, strict=True)],
    }
    if depot_count == 1:
        raw.fields["vehicles"][0]["id"] = "vehicle"
    return raw


def _lines(text: str) -> list[_Line]:
    lines = [_Line(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    for line in lines:
        if not all(map(is_number, line.words)):
            raise MalformedError(f'line {line.number}: expected numbers, not "{" ".join(line.words)[:80]}"')
    return lines


def _window(line: _Line, has_windows: bool) -> list[float] | None:
    """Read a row's window, which follows seven numbers and as many codes of visits as the seventh says."""
    codes = float(line.words[6]) if len(line.words) > 6 else 0
    if len(line.words) != (needed := 7 + codes + (2 if has_windows else 0)):
        raise MalformedError(f"line {line.number}: expected {needed:g} numbers, not {len(line.words)}")
    return [float(word) for word in line.words[-2:]] if has_windows else None


def _depot(line: _Line, has_windows: bool) -> Fields:
    window = _window(line, has_windows)
    x, y, service, demand = map(float, line.words[1:5])
    if service or demand:
        raise MalformedError(
            f"line {line.number}: this row is a depot, which can have no demand or service time"
        )
    return {"id": line.words[0], "x": x, "y": y, "window": window}


def _stop(line: _Line, has_windows: bool) -> Fields:
    window = _window(line, has_windows)
    x, y, service, demand = map(float, line.words[1:5])
    windows = [window] if window else None
    return {"id": line.words[0], "x": x, "y": y, "service": service, "demand": demand, "windows": windows}


def _vehicle(bounds: _Line, depot: _Line, count: int) -> Fields:
    """A longest duration of 0 stands for none."""
    if len(bounds.words) != 2:
        raise MalformedError(f"line {bounds.number}: expected the longest duration and the capacity")
    duration, capacity = map(float, bounds.words)
    return {
        "id": f"from-depot-{depot.words[0]}",
        "depot": depot.words[0],
        "count": count,
        "capacity": capacity,
        "max_duration": duration or None,
    }
