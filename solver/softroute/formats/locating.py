"""Positions for the places that have only an address."""

from collections.abc import Mapping

from softroute.formats.address_book import AddressBook
from softroute.formats.exports.cards import Cards
from softroute.formats.knowledge import Knowledge, settled_fields
from softroute.formats.raw_problem import AddressDoubt, RawProblem, Settled
from softroute.model.checks.consistency import entries
from softroute.model.faults import InputError
from softroute.model.kept import Fields
from softroute.model.problem import Problem
from softroute.roads.addresses.matches import Lookup
from softroute.roads.region import Region

_CANDIDATES_NAMED = 5
_NAMED = 10
_LONGEST = 500


def locate(raw: RawProblem, region: Region | None, settled: Mapping[str, str], knowledge: Knowledge) -> None:
    """`settled` is the parameter `addresses`: what the user has chosen in place of some."""
    wanting = [
        (str(part), int(at), place)
        for (part, at), place in entries(raw.fields, "depots", "stops")
        if isinstance(place.get("address"), str) and len(place["address"]) <= _LONGEST
        if all(place.get(axis) is None for axis in ("x", "y", "lat", "lon"))
    ]
    cards = Cards(list(dict.fromkeys(key for *_, place in wanting for key in _extra_of(place))))
    book = AddressBook(knowledge.places if wanting else ())
    sought = {}
    for part, at, place in wanting:
        typed = place["address"]
        customer = _customer(place, cards) if part == "stops" else ""
        if choice := knowledge.choices.get((typed, customer)) or settled.get(typed):
            place |= settled_fields(choice)
            raw.settled.append(Settled(typed, customer, place, None))
        elif known := book.find(typed, [customer or str(place.get("id")), str(place.get("id")), ""]):
            place |= {"lat": known.lat, "lon": known.lon}
            raw.settled.append(Settled(typed, customer, place, known))
        if place.get("lat") is None:
            sought[part, at] = typed, customer
    if remembered := list(dict.fromkeys(each.address for each in raw.settled if each.known)):
        more = f" and {len(remembered) - _NAMED:,} more" if remembered[_NAMED:] else ""
        named = ", ".join(f'"{address}"' for address in remembered[:_NAMED])
        raw.warn("remembered", f"The team's address book placed {named}{more}.")
    if region and sought:
        lookups = region.geocoder.look_up(raw.fields[part][at]["address"] for part, at in sought)
        for (part, at), written in sought.items():
            _take(raw, part, at, *written, lookups[raw.fields[part][at]["address"]])


def _extra_of(place: Fields) -> Fields:
    return place["extra"] if isinstance(place.get("extra"), dict) else {}


def _customer(place: Fields, cards: Cards) -> str:
    """An order's number changes from day to day, so an id counts only if it has no digit."""
    name = _extra_of(place).get(cards.name_header or "")
    id = str(place.get("id") or "")
    return name.strip() if isinstance(name, str) else "" if any(map(str.isdigit, id)) else id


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


def _take(raw: RawProblem, part: str, at: int, typed: str, customer: str, lookup: Lookup) -> None:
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
    raw.address_doubts[message] = AddressDoubt(typed, lookup.candidates, complaint, customer)
