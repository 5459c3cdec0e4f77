"""Schneider's format for electric vehicles: a row for each depot, charger and stop, and then the vehicle's
figures.
"""

import re

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem, is_number
from softroute.model.faults import MalformedError

_FIGURES = {
    "Q": "battery",
    "C": "capacity",
    "r": "consumption",
    "g": "time for a unit of energy",
    "v": "speed",
}
_FIGURE = re.compile(r"\s*([QCrgv])\s[^/]*/([^/]*)/\s*")
_COLUMNS = "id, type, x, y, demand, ready time, due date and service time"


def is_schneider(text: str) -> bool:
    return re.match(r"(?i)\s*StringID\s+Type\s+x\s+y\s", text[:1000]) is not None


def read_schneider(text: str, limits: Limits) -> RawProblem:
    """Read its stations as depots with a charger. The depot has none, as a station stands on its spot."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()][1:]
    figures = _figures(lines)
    raw = RawProblem({"depots": [], "stops": []})
    chargers = []
    for number, line in lines:
        if _FIGURE.fullmatch(line):
            continue
        words = line.split()
        if len(words) != 8 or words[1] not in ("d", "f", "c") or not all(map(is_number, words[2:])):
            raise MalformedError(f'line {number}: expected {_COLUMNS}, not "{line.strip()[:80]}"')
        name, kind = words[:2]
        x, y, demand, ready, due, service = map(float, words[2:])
        place = {"id": name, "x": x, "y": y}
        if kind == "c":
            raw.rows["stops", len(raw.fields["stops"])] = number
            raw.fields["stops"].append(
                place | {"demand": demand, "service": service, "windows": [[ready, due]]}
            )
        elif demand or service:
            raise MalformedError(f"line {number}: a depot or a station can have no demand or service time")
        elif kind == "d":
            raw.fields["depots"].append(place | {"window": [ready, due]})
        else:
            chargers.append(place | {"window": [ready, due], "charge_rate": 1 / figures["g"]})
        limits.check_stops(len(raw.fields["stops"]))
    if len(raw.fields["depots"]) != 1:
        raise MalformedError(
            f"expected one row of the type d, for the depot, and not {len(raw.fields['depots'])}"
        )
    battery = {"capacity": figures["Q"], "per_distance": figures["r"]}
    raw.fields["depots"] += chargers
    raw.fields["vehicles"] = [{"id": "vehicle", "capacity": figures["C"], "battery": battery}]
    raw.fields["travel"] = {"speed": figures["v"]}
    return raw


def _figures(lines: list[tuple[int, str]]) -> dict[str, float]:
    figures = {}
    for number, line in lines:
        if found := _FIGURE.fullmatch(line):
            if not is_number(found[2]) or float(found[2]) <= 0:
                raise MalformedError(
                    f'line {number}: the {_FIGURES[found[1]]} must be above 0, not "{found[2][:40]}"'
                )
            figures[found[1]] = float(found[2])
    if missing := [f"{letter} ({meaning})" for letter, meaning in _FIGURES.items() if letter not in figures]:
        raise MalformedError(f"the file does not end with a line for {', '.join(missing)}")
    return figures
