"""Faults that lie between the fields of a problem.

These checks read raw fields, which may also be of the wrong type: the models report that.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any, get_args

from softroute.model.base import as_text
from softroute.model.faults import Finding, Location
from softroute.model.matrix import MATRIX_NAMES, PackedMatrix
from softroute.model.travel import RoadKind

Fields = dict[str, Any]

_AMOUNTS = (
    ("vehicles", "capacity"),
    ("stops", "demand"),
    ("stops", "pickup"),
    ("shipments", "load"),
    ("under_way", "collected"),
)


def contradictions(problem: Fields) -> Iterator[Finding]:
    travel = problem["travel"] if isinstance(problem.get("travel"), dict) else {}
    yield from _repeated_ids(problem)
    yield from _positions(problem, travel)
    yield from _matrix_sizes(problem, travel)
    yield from _roads(problem, travel)
    yield from _vehicle_depots(problem)
    yield from _load_lengths(problem)
    yield from _shipments(problem)
    yield from _rising_periods(problem)
    for location, vehicle in entries(problem, "vehicles"):
        yield from _profile_name(location, vehicle, travel)
        yield from _names(location, vehicle)
        yield from _breaks_apart(location, vehicle)


def entries(problem: Fields, *parts: str) -> Iterator[tuple[Location, Fields]]:
    """List each depot, stop or vehicle of the named parts, with its location."""
    for part in parts:
        yield from listed_under(problem, part, ())


def listed_under(owner: Any, key: str, location: Location) -> Iterator[tuple[Location, Fields]]:
    listed = owner.get(key) if isinstance(owner, dict) else None
    for index, entry in enumerate(listed if isinstance(listed, list) else ()):
        if isinstance(entry, dict):
            yield (*location, key, index), entry


def with_own_days(problem: Fields, part: str) -> Iterator[tuple[Location, Fields]]:
    """List each entry of a part, and after it the values that it has on particular days."""
    for location, entry in entries(problem, part):
        yield location, entry
        for day, own in entry["by_day"].items() if isinstance(entry.get("by_day"), dict) else ():
            if isinstance(own, dict):
                yield (*location, "by_day", day), own


def periods_of(problem: Fields) -> Iterator[tuple[Location, Fields]]:
    return listed_under(problem.get("travel"), "traffic", ("travel",))


def _profiles(travel: Fields) -> dict[str, Fields]:
    named = travel["profiles"] if isinstance(travel.get("profiles"), dict) else {}
    return {as_text(name): profile if isinstance(profile, dict) else {} for name, profile in named.items()}


def _travel_and_profiles(travel: Fields) -> dict[Location, Fields]:
    return {
        ("travel",): travel,
        **{("travel", "profiles", key): own for key, own in _profiles(travel).items()},
    }


def _are_numbers(*values: Any) -> bool:
    return all(isinstance(value, int | float) for value in values)


def _repeated_ids(problem: Fields) -> Iterator[Finding]:
    for part in ("depots", "stops", "vehicles"):
        seen = set()
        for location, entry in entries(problem, part):
            name = as_text(entry.get("id"))
            if isinstance(name, str):
                if name in seen:
                    yield Finding((*location, "id"), f"is used twice among the {part}", "duplicate")
                seen.add(name)


def _positions(problem: Fields, travel: Fields) -> Iterator[Finding]:
    places = list(entries(problem, "depots", "stops"))
    kinds = Counter(("lat", "lon") if "lat" in p else ("x", "y") for _, p in places if "lat" in p or "x" in p)
    usual = max(kinds, key=kinds.__getitem__, default=None)
    profiles = _profiles(travel)
    used = [profiles.get(str(as_text(v.get("profile"))), travel) for _, v in entries(problem, "vehicles")]
    has_matrices = all(profile.keys() & MATRIX_NAMES for profile in used or [travel])
    for location, place in places:
        given = tuple(key for key in ("x", "y", "lat", "lon") if key in place)
        if not given:
            if not has_matrices and "address" not in place:
                yield Finding(
                    location, "has no position: give x and y, lat and lon, or a travel matrix", "no_position"
                )
        elif given not in (("x", "y"), ("lat", "lon")):
            yield Finding(
                location,
                f"a position is x and y, or lat and lon, but this has {', '.join(given)}",
                "contradiction",
            )
        elif usual and given != usual:
            yield Finding(
                location,
                f"has {' and '.join(given)}, but other places have {' and '.join(usual)}",
                "contradiction",
            )


def _matrix_sizes(problem: Fields, travel: Fields) -> Iterator[Finding]:
    size = sum(1 for _ in entries(problem, "depots", "stops"))
    needed = f"must be {size} by {size}, depots first and then stops"
    for (location, owner), name in product(_travel_and_profiles(travel).items(), MATRIX_NAMES):
        if not isinstance(matrix := owner.get(name), list | PackedMatrix):
            continue
        if len(matrix) != size:
            yield Finding((*location, name), f"{needed}, but has {len(matrix)} rows", "contradiction")
            continue
        for index, row in enumerate(matrix if isinstance(matrix, list) else ()):
            if isinstance(row, list) and len(row) != size:
                yield Finding(
                    (*location, name, index), f"{needed}, but this row has {len(row)} cells", "contradiction"
                )


def _roads(problem: Fields, travel: Fields) -> Iterator[Finding]:
    places = (place for _, place in entries(problem, "depots", "stops"))
    if not all("lat" in place or ("address" in place and "x" not in place) for place in places):
        for location, owner in _travel_and_profiles(travel).items():
            if owner.get("roads") in (True, *get_args(RoadKind)):
                yield Finding(
                    (*location, "roads"), "needs lat and lon for every depot and stop", "no_position"
                )


def _vehicle_depots(problem: Fields) -> Iterator[Finding]:
    depots = [as_text(depot.get("id")) for _, depot in entries(problem, "depots")]
    for location, vehicle in entries(problem, "vehicles"):
        for key in ("depot", "end_depot"):
            if key in vehicle and as_text(vehicle[key]) not in depots:
                yield Finding((*location, key), f'there is no depot "{vehicle[key]}"', "unknown_id")
        reload_depots = vehicle.get("reload_depots")
        for depot in reload_depots if isinstance(reload_depots, list) else ():
            if as_text(depot) not in depots:
                yield Finding((*location, "reload_depots"), f'there is no depot "{depot}"', "unknown_id")
        if "end_depot" in vehicle and vehicle.get("open_end") is True:
            yield Finding(
                location, "end_depot and open_end contradict each other: give one of them", "contradiction"
            )


def _load_lengths(problem: Fields) -> Iterator[Finding]:
    amounts = [
        ((*location, key), len(entry[key]) if isinstance(entry[key], list | tuple) else 1)
        for part, key in _AMOUNTS
        for location, entry in with_own_days(problem, part)
        if key in entry and (key == "capacity" or entry[key] != 0)
    ]
    for location, length in amounts:
        first, expected = amounts[0]
        if length != expected:
            yield Finding(
                location,
                f"has {length} number(s), but the first {first[-1]} has {expected}:"
                " every demand and capacity needs one number for each kind of load",
                "contradiction",
            )


def _shipments(problem: Fields) -> Iterator[Finding]:
    stops = {str(as_text(stop.get("id"))) for _, stop in entries(problem, "stops")}
    taken = set()
    for (location, shipment), end in product(entries(problem, "shipments"), ("pickup", "delivery")):
        if isinstance(stop := as_text(shipment.get(end)), str):
            if stop not in stops:
                yield Finding((*location, end), f'there is no stop "{stop}"', "unknown_id")
            elif stop in taken:
                yield Finding(
                    (*location, end), f'stop "{stop}" is already one end of a shipment', "duplicate"
                )
            taken.add(stop)


def _rising_periods(problem: Fields) -> Iterator[Finding]:
    for (_, earlier), (location, later) in pairwise(periods_of(problem)):
        if _are_numbers(earlier.get("from"), later.get("from")) and later["from"] <= earlier["from"]:
            yield Finding(
                (*location, "from"), "must be later than that of the period before", "contradiction"
            )


def _profile_name(location: Location, vehicle: Fields, travel: Fields) -> Iterator[Finding]:
    if isinstance(name := as_text(vehicle.get("profile")), str) and name not in _profiles(travel):
        yield Finding((*location, "profile"), f'travel.profiles has no "{name}"', "unknown_id")


def _names(location: Location, vehicle: Fields) -> Iterator[Finding]:
    if isinstance(names := vehicle.get("names"), list) and len(names) != vehicle.get("count"):
        count = vehicle.get("count", "missing")
        yield Finding(
            (*location, "names"),
            f"needs one name for each vehicle: it has {len(names)}, and count is {count}",
            "contradiction",
        )


def _breaks_apart(owner: Location, vehicle: Fields) -> Iterator[Finding]:
    for (_, earlier), (location, later) in pairwise(listed_under(vehicle, "breaks", owner)):
        match earlier, later:
            case {"window": [_, closes], "duration": duration}, {"window": [opens, _]}:
                if _are_numbers(closes, duration, opens) and closes + duration > opens:
                    yield Finding(
                        location,
                        "opens while the break before it may still last: breaks go in order",
                        "contradiction",
                    )
