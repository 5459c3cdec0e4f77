"""Solomon's benchmark format: a name, the fleet, and one row of seven numbers for each place."""

import io
import re

from softroute.formats.limits import Limits
from softroute.formats.raw_problem import RawProblem, is_number

_COLUMNS = "number, x, y, demand, ready time, due date and service time"


def is_solomon(text: str) -> bool:
    return (
        re.search(
            r"(?im)^\s*(vehicles?\s+)?number\s+capacity\s*$|^\s*vehicles?\s*$|^\s*cust\s+no\.?\s+xcoord",
            text[:5000],
        )
        is not None
    )


def read_solomon(text: str, limits: Limits) -> RawProblem:
    raw = RawProblem({"depots": [], "stops": []})
    fields = raw.fields
    for number, line in enumerate(io.StringIO(text), 1):
        words = [re.sub(r"^([+-]?\d+),(\d+)$", r"\1.\2", word) for word in line.split(maxsplit=8)]
        if not words or words[0].startswith("#"):
            continue
        if (
            not fields["depots"]
            and not all(map(is_number, words))
            and not (is_number(words[0]) and len(words) == 7)
        ):
            if words[0].lower() not in ("vehicle", "vehicles", "number", "customer", "customers", "cust"):
                fields.setdefault("name", line.strip())
        elif len(words) == 2 and not fields["depots"] and "vehicles" not in fields:
            fields["vehicles"] = [{"id": "vehicle", "count": float(words[0]), "capacity": float(words[1])}]
        elif len(words) == 7 and all(map(is_number, words)):
            _add_place(raw, words, number)
        elif words != ["EOF"]:
            raw.refuse(
                f'line {number}: expected seven numbers ({_COLUMNS}), not "{line.strip()[:80]}"',
                code="malformed",
            )
        limits.check_stops(len(fields["stops"]) + len(raw.faults))
    return raw


def _add_place(raw: RawProblem, words: list[str], line: int) -> None:
    x, y, demand, ready, due, service = map(float, words[1:])
    place = {"id": words[0], "x": x, "y": y}
    if raw.fields["depots"]:
        raw.rows["stops", len(raw.fields["stops"])] = line
        raw.fields["stops"].append(place | {"demand": demand, "service": service, "windows": [[ready, due]]})
        return
    raw.fields["depots"].append(place | {"window": [ready, due]})
    if demand or service:
        raw.refuse(
            f"line {line}: the first row is the depot, which can have no demand or service time",
            code="malformed",
        )
