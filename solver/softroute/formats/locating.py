"""Positions for the places that have only an address."""

from collections.abc import Mapping

from softroute.formats.raw_problem import AddressDoubt, RawProblem
from softroute.formats.tables.positions import pair_of
from softroute.model.consistency import entries
from softroute.model.faults import InputError
from softroute.model.problem import Problem
from softroute.roads.addresses.matches import Lookup
from softroute.roads.region import Region

_CANDIDATES_NAMED = 5
_LONGEST = 500


def locate(raw: RawProblem, region: Region | None, settled: Mapping[str, str]) -> None:
    """`settled` is the parameter `addresses`: what the user has chosen in place of some."""
    wanting = [
        (str(part), int(at), place)
        for (part, at), place in entries(raw.fields, "depots", "stops")
        if isinstance(place.get("address"), str) and len(place["address"]) <= _LONGEST
        if all(place.get(axis) is None for axis in ("x", "y", "lat", "lon"))
    ]
    sought = {}
    for part, at, place in wanting:
        typed = place["address"]
        if typed in settled:
            place |= _settled_fields(settled[typed])
        if place.get("lat") is None:
            sought[part, at] = typed
    if region and sought:
        lookups = region.geocoder.look_up(raw.fields[part][at]["address"] for part, at in sought)
        for (part, at), typed in sought.items():
            _take(raw, part, at, typed, lookups[raw.fields[part][at]["address"]])


def refuse_unlocated(problem: Problem, raw: RawProblem) -> None:
    if problem.lacks_positions:
        parts = ((part, getattr(problem, part)) for part in ("depots", "stops"))
        part, at = next((part, at) for part, places in parts for at, p in enumerate(places) if not p.position)
        raise InputError(
            f"{raw.name_of(part, at)} has an address but no position, and addresses are not looked up"
            " without a region: add lat and lon, or have the operator set SOFTROUTE_REGION",
            f"{part}[{at}]",
            code="not_set_up",
        )


def _settled_fields(choice: str) -> dict[str, object]:
    """A choice is an address, a position, or both as "Mill Lane 4 @ 52.09,5.12"."""
    address, _, position = choice.rpartition(" @ ")
    try:
        lat, lon, _ = pair_of(position)
    except ValueError:
        return {"address": choice}
    return {"lat": lat, "lon": lon} | ({"address": address} if address else {})


def _take(raw: RawProblem, part: str, at: int, typed: str, lookup: Lookup) -> None:
    place = raw.fields[part][at]
    owner = raw.name_of(part, at)
    address = f'"{place["address"]}"'
    if lookup.refusal:
        labels = "; ".join(match.label for match in lookup.candidates[:_CANDIDATES_NAMED])
        way_out = f"It may be: {labels}" if labels else "Correct it, or give its position"
        found = f"{owner}: the address {address} {lookup.refusal}"
        message = f"{found}. {way_out}"
        complaint = found if labels else message
        raw.refuse(message, f"{part}[{at}].address", code="unknown_address")
    else:
        best = lookup.candidates[0]
        place["lon"], place["lat"] = (round(degrees, 7) for degrees in best.position)
        if not best.doubt:
            return
        message = complaint = f"For the {owner}, {address} was taken for {best.label}, but {best.doubt}."
        raw.warn("approximate_address", message)
    raw.address_doubts[message] = AddressDoubt(typed, lookup.candidates, complaint)
