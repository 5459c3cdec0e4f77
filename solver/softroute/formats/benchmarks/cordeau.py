"""Cordeau's benchmark format: a line of sizes, a line of limits for each depot, and a line for each place."""

import re
from typing import Any, NamedTuple

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem, is_number
from softroute.model.faults import InputError, MalformedError
from softroute.model.weeks.calendar import MOST_DAYS

Fields = dict[str, Any]

_OPENING = re.compile(r"\s*[0-7]([ \t]+\d{1,9}){3}[ \t]*\r?\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\r?\n", re.ASCII)
_SEVERAL_DEPOTS = {2, 6}
_PERIODIC = {1, 5}
_WITH_WINDOWS = {4, 5, 6}
_SITE_DEPENDENT = {3, 7}


class _Line(NamedTuple):
    number: int
    words: list[str]


def is_cordeau(text: str) -> bool:
    return _OPENING.match(text[:1000]) is not None


def read_cordeau(text: str, limits: Limits) -> RawProblem:
    sizes, *lines = _lines(text)
    kind, fleet, stop_count, depot_count = map(int, sizes.words)
    limits.check_stops(stop_count)
    if kind in _SITE_DEPENDENT:
        raise InputError(
            f"this is a site-dependent problem of Cordeau's (type {kind}), which is not supported",
            code="unsupported",
        )
    if kind in _PERIODIC:
        return _periodic(sizes, lines)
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


def _periodic(sizes: _Line, lines: list[_Line]) -> RawProblem:
    """Read a problem whose limits are by day. Its times have no unit, and are taken as seconds of a day."""
    kind, fleet, stop_count, day_count = map(int, sizes.words)
    if len(lines) != (needed := day_count + 1 + stop_count) or not 0 < day_count <= MOST_DAYS:
        raise MalformedError(
            f"line {sizes.number} declares {stop_count:,} stops and {day_count:,} days (at most {MOST_DAYS}),"
            f" which take {needed:,} more lines, and the file has {len(lines):,}"
        )
    depot, *stops = lines[day_count:]
    vehicle, *of_other_days = (_vehicle(line, depot, fleet) for line in lines[:day_count])
    if any(other != vehicle for other in of_other_days):
        raise InputError(
            "the limits of the vehicles differ by day, which is not supported", code="unsupported"
        )
    days = [str(day) for day in range(1, day_count + 1)]
    has_windows = kind in _WITH_WINDOWS
    raw = RawProblem(rows={("stops", index): line.number for index, line in enumerate(stops)})
    raw.fields = {
        "time_unit": "second",
        "days": days,
        "depots": [_depot(depot, has_windows)],
        "stops": [_stop(line, has_windows) | {"patterns": _patterns(line, days)} for line in stops],
        "vehicles": [vehicle | {"id": "vehicle", "depot": None}],
    }
    return raw


def _patterns(line: _Line, days: list[str]) -> list[list[str]]:
    """Read a row's codes of visits, in each of which the highest bit is the first day."""
    codes = line.words[7 : 7 + int(float(line.words[6]))]
    if not all(code.isdigit() and 0 < int(code[:20]) < 2 ** len(days) for code in codes):
        raise MalformedError(f"line {line.number}: a code of visits is no set of the {len(days)} days")
    return [[day for day in days if int(code) >> (len(days) - int(day)) & 1] for code in codes]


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
