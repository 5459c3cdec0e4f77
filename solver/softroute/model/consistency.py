"""Faults that lie between the fields of a problem.

These checks read raw fields, which may also be of the wrong type: the models report that.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from softroute.model.base import as_text
from softroute.model.faults import Finding, Location
from softroute.model.matrix import MATRIX_NAMES, PackedMatrix

Fields = dict[str, Any]


def contradictions(problem: Fields) -> Iterator[Finding]:
    travel = problem["travel"] if isinstance(problem.get("travel"), dict) else {}
    yield from _repeated_ids(problem)
    yield from _positions(problem, travel)
    yield from _matrix_sizes(problem, travel)
    yield from _roads(problem, travel)
    yield from _vehicle_depots(problem)
    yield from _load_lengths(problem)


def entries(problem: Fields, *parts: str) -> Iterator[tuple[Location, Fields]]:
    """Each depot, stop or vehicle of the named parts, with its location."""
    for part in parts:
        listed = problem.get(part)
        for index, entry in enumerate(listed if isinstance(listed, list) else ()):
            if isinstance(entry, dict):
                yield (part, index), entry


def _repeated_ids(problem: Fields) -> Iterator[Finding]:
    for part in ("depots", "stops", "vehicles"):
        seen = set()
        for location, entry in entries(problem, part):
            name = as_text(entry.get("id"))
            if isinstance(name, str):
                if name in seen:
                    yield Finding((*location, "id"), f"is used twice among the {part}")
                seen.add(name)


def _positions(problem: Fields, travel: Fields) -> Iterator[Finding]:
    places = list(entries(problem, "depots", "stops"))
    kinds = Counter(("lat", "lon") if "lat" in p else ("x", "y") for _, p in places if "lat" in p or "x" in p)
    usual = max(kinds, key=kinds.__getitem__, default=None)
    for location, place in places:
        given = tuple(key for key in ("x", "y", "lat", "lon") if key in place)
        if not given:
            if "distances" not in travel and "durations" not in travel:
                yield Finding(location, "has no position: give x and y, lat and lon, or a travel matrix")
        elif given not in (("x", "y"), ("lat", "lon")):
            yield Finding(location, f"a position is x and y, or lat and lon, but this has {', '.join(given)}")
        elif usual and given != usual:
            yield Finding(location, f"has {' and '.join(given)}, but other places have {' and '.join(usual)}")


def _matrix_sizes(problem: Fields, travel: Fields) -> Iterator[Finding]:
    size = sum(1 for _ in entries(problem, "depots", "stops"))
    needed = f"must be {size} by {size}, depots first and then stops"
    for name in MATRIX_NAMES:
        if not isinstance(matrix := travel.get(name), list | PackedMatrix):
            continue
        if len(matrix) != size:
            yield Finding(("travel", name), f"{needed}, but has {len(matrix)} rows")
            continue
        for index, row in enumerate(matrix if isinstance(matrix, list) else ()):
            if isinstance(row, list) and len(row) != size:
                yield Finding(("travel", name, index), f"{needed}, but this row has {len(row)} cells")


def _roads(problem: Fields, travel: Fields) -> Iterator[Finding]:
    on_globe = all("lat" in place for _, place in entries(problem, "depots", "stops"))
    if travel.get("roads") is True and not on_globe:
        yield Finding(("travel", "roads"), "needs lat and lon for every depot and stop")


def _vehicle_depots(problem: Fields) -> Iterator[Finding]:
    depots = [as_text(depot.get("id")) for _, depot in entries(problem, "depots")]
    for location, vehicle in entries(problem, "vehicles"):
        for key in ("depot", "end_depot"):
            if key in vehicle and as_text(vehicle[key]) not in depots:
                yield Finding((*location, key), f'there is no depot "{vehicle[key]}"')
        if "end_depot" in vehicle and vehicle.get("open_end") is True:
            yield Finding(location, "end_depot and open_end contradict each other: give one of them")


def _load_lengths(problem: Fields) -> Iterator[Finding]:
    amounts = [
        ((*location, key), len(entry[key]) if isinstance(entry[key], list | tuple) else 1)
        for part, key in (("vehicles", "capacity"), ("stops", "demand"))
        for location, entry in entries(problem, part)
        if key in entry and (key == "capacity" or entry[key] != 0)
    ]
    for location, length in amounts:
        first, expected = amounts[0]
        if length != expected:
            yield Finding(
                location,
                f"has {length} number(s), but the first {first[-1]} has {expected}:"
                " every demand and capacity needs one number for each kind of load",
            )
