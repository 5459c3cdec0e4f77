"""From a typed address to the places that it may mean.

A wrong door in silence is the worst outcome. So a match is exact only if every word was understood as it was
typed, and nothing else in the region fits as well.
"""

import re
import sqlite3
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from cachetools import LRUCache, cached

from softroute.model.sphere import Position, great_circle
from softroute.roads.addresses.areas import Areas
from softroute.roads.addresses.matches import Lookup, Match
from softroute.roads.addresses.readings import Mention, Reading, TypedAddress
from softroute.roads.addresses.spelling import NAMED, keys_of, postcode_key, words_in
from softroute.roads.databases import opened

_MOST_CANDIDATES = 10
_REMEMBERED = 5000
# In kilometres:
_SAME_DOOR = 0.1
_FAR_APART = 0.5
_JUST_OUTSIDE = 1.5
_WIDEST_GAP = 2.0


class _Fit(IntEnum):
    """How well a place agrees with a town or a postcode."""

    CERTAIN = 0
    LIKELY = 1
    UNKNOWN = 2
    CLOSE = 3
    WRONG = 4


class _Spot(NamedTuple):
    number: str | None
    written: str
    postcode: str
    city: int | None
    town: str
    lon: float
    lat: float

    @property
    def position(self) -> Position:
        return self.lon, self.lat


class _Candidate(NamedTuple):
    reading: Reading
    spot: _Spot
    is_door: bool
    town: _Fit
    postcode: _Fit

    @property
    def is_believable(self) -> bool:
        """Beside words that were not understood, a street's name may be part of another's."""
        is_plain = self.reading.is_street_whole or (self.is_door and not self.reading.street.slips)
        return is_plain and self.town < _Fit.WRONG

    @property
    def rank(self) -> tuple[int, ...]:
        reading = self.reading
        outside = max(self.town - _Fit.UNKNOWN, 0)
        return (
            not self.is_believable,
            len(reading.unread),
            reading.street.slips + 2 * outside,
            not self.is_door,
            self.town,
            self.postcode,
        )

    def km_to(self, other: "_Candidate") -> float:
        return great_circle(self.spot.position, other.spot.position)


class Geocoder:
    def __init__(self, path: Path) -> None:
        self._path = path
        # A sheet is read again with each choice that its owner makes.
        self._remembered = cached(LRUCache(_REMEMBERED), lambda _, text: text, threading.Lock())(_look_up)

    def look_up(self, texts: Iterable[str]) -> dict[str, Lookup]:
        with opened(self._path) as database:
            search = _Search(database)
            return {text: self._remembered(search, text) for text in texts}


def _look_up(search: "_Search", text: str) -> Lookup:
    return _verdict(search.candidates(text))


class _Search:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._areas = Areas(database)

    def candidates(self, text: str) -> list[_Candidate]:
        """The best first."""
        readings = list(TypedAddress(self._database, text).readings())
        fewest = min((len(reading.unread) for reading in readings), default=0)
        found = (
            c
            for r in readings
            if len(r.unread) <= fewest + 1 or _may_name_a_house(r)
            for c in self._candidates(r)
        )
        # Number 14 goes before 14-20.
        return sorted(found, key=lambda candidate: (candidate.rank, len(candidate.spot.written)))

    def _candidates(self, reading: Reading) -> Iterator[_Candidate]:
        """The doors with that number, and each street of that name that has none of them."""
        query = (
            "SELECT number, written, postcode, city, town, lon, lat FROM spots WHERE street = ? AND number"
        )
        doors, stretches = (
            [*map(_Spot._make, self._database.execute(f"{query} {condition}", (reading.street.name, number)))]
            for condition, number in (("= ?", reading.number or NAMED), ("IS ?", None))
        )
        yield from (self._judged(_at_door(reading, door), door, is_door=True) for door in doors)
        near = _digits(reading.number)
        neighbours = [number for step in (0, 2, -2, 4, -4, 1, -1) if near for number in [str(near + step)]]
        rows = self._database.execute(
            f"{query} IN ({', '.join('?' * len(neighbours))})"
            if stretches
            else f"{query} NOT NULL LIMIT 500",
            (reading.street.name, *(neighbours if stretches else ())),
        )
        for street in _streets([*stretches, *map(_Spot._make, rows)]):
            if not any(_is_along(street, door) for door in doors):
                yield self._best_spot(reading, street)

    def _best_spot(self, reading: Reading, street: list[_Spot]) -> _Candidate:
        """Within the town: the door with the nearest number on that side, or else the street's middle."""
        judged = [self._judged(reading, spot, is_door=False) for spot in street]
        fit = min(max(candidate.town, _Fit.UNKNOWN) for candidate in judged)
        judged = [candidate for candidate in judged if candidate.town <= fit]
        middle = fmean(c.spot.lon for c in judged), fmean(c.spot.lat for c in judged)
        wanted = _digits(reading.number)

        def remoteness(candidate: _Candidate) -> tuple[float, float]:
            apart = abs(_digits(candidate.spot.number) - wanted)
            by_number = apart + 4 * (apart % 2) if wanted and candidate.spot.number else 20
            return min(by_number, 20), great_circle(candidate.spot.position, middle)

        return min(judged, key=remoteness)

    def _judged(self, reading: Reading, spot: _Spot, *, is_door: bool) -> _Candidate:
        towns = [town for town in reading.towns if not any(self._areas.is_everywhere(m.name) for m in town)]
        fits = [min(self._fit(mention, spot) for mention in town) for town in towns]
        # "Luxembourg" may be the country, so it speaks for the city and not against other towns.
        is_namesake = any(mention.text == spot.town for country in reading.countries for mention in country)
        town = max(fits, default=_Fit.LIKELY if is_namesake else _Fit.UNKNOWN)
        return _Candidate(reading, spot, is_door, town, self._postcode_fit(reading.postcode, spot))

    def _fit(self, town: Mention, spot: _Spot) -> _Fit:
        if town.name == spot.city or town.text == spot.town:
            return _Fit.CERTAIN
        if not (outside := self._areas.km_outside(town.name, spot.position)):
            return _Fit.CERTAIN if self._areas.has_outline(town.name) else _Fit.LIKELY
        return _Fit.CLOSE if outside <= _JUST_OUTSIDE else _Fit.WRONG

    def _postcode_fit(self, postcode: str | None, spot: _Spot) -> _Fit:
        if postcode and spot.postcode:
            return _Fit.CERTAIN if postcode == postcode_key(spot.postcode) else _Fit.WRONG
        return (
            _Fit.LIKELY
            if postcode and self._areas.is_near_postcode(postcode, spot.position)
            else _Fit.UNKNOWN
        )


def _may_name_a_house(reading: Reading) -> bool:
    """Whether what was read as the street may be a house's name, so that the street is among the unread
    words.
    """
    return reading.number is None and reading.street.span.start == 0 and not reading.street.slips


def _at_door(reading: Reading, door: _Spot) -> Reading:
    """A named house's street is no word that was not understood."""
    if door.number != NAMED or not door.written:
        return reading
    is_its_street = keys_of(reading.unread).shortened == keys_of(words_in(door.written)).shortened
    return reading._replace(unread=[], is_street_whole=True) if is_its_street else reading


def _digits(number: str | None) -> int:
    return int(found[0]) if (found := re.match("[0-9]{1,6}", number or "")) else 0


def _streets(spots: list[_Spot]) -> list[list[_Spot]]:
    """Spots of one name are one street if they are in one town, with no wide gap between them."""
    by_town: dict[str, list[list[_Spot]]] = defaultdict(list)
    for spot in spots:
        joined = [street for street in by_town[spot.town] if _is_along(street, spot)]
        apart = [street for street in by_town[spot.town] if street not in joined]
        by_town[spot.town] = [*apart, [spot, *chain.from_iterable(joined)]]
    return [street for streets in by_town.values() for street in streets]


def _is_along(street: list[_Spot], spot: _Spot) -> bool:
    reach = _WIDEST_GAP if spot.town == street[0].town else _SAME_DOOR
    return any(great_circle(other.position, spot.position) <= reach for other in street)


def _verdict(candidates: list[_Candidate]) -> Lookup:
    distinct: list[_Candidate] = []
    for candidate in candidates:
        reads_as_much = len(candidate.reading.unread) <= len(candidates[0].reading.unread)
        if reads_as_much and all(candidate.km_to(other) > _SAME_DOOR for other in distinct):
            distinct.append(candidate)
            if len(distinct) == _MOST_CANDIDATES:
                break
    matches = [
        Match(_label(c), _label(c, c.reading.number), c.spot.position, _doubt(c, distinct)) for c in distinct
    ]
    if not distinct or not distinct[0].is_believable:
        return Lookup(matches, "was not found")
    best = distinct[0]
    is_open = any(other.rank == best.rank and best.km_to(other) > _FAR_APART for other in distinct)
    return Lookup(matches, "fits several places" if is_open else None)


def _label(candidate: _Candidate, number: str | None = None) -> str:
    spot = candidate.spot
    between = ", " if spot.number == NAMED and not number else " "
    street = between.join(filter(None, [candidate.reading.street.text, number or spot.written]))
    return ", ".join(filter(None, [street, f"{spot.postcode} {spot.town}".strip()]))


def _doubt(candidate: _Candidate, all_found: list[_Candidate]) -> str | None:
    reading = candidate.reading
    if candidate.town >= _Fit.CLOSE:
        return "that is in another town"
    if reading.street.slips or any(min(mention.slips for mention in town) for town in reading.towns):
        return "that is spelt differently"
    if not candidate.is_door:
        return f"the map lacks number {reading.number}" if reading.number else "it has no house number"
    if reading.unread:
        return f'"{" ".join(reading.unread)}" was not understood'
    if candidate.postcode == _Fit.WRONG:
        return "that has another postcode"
    rival = next((other for other in all_found if other is not candidate and _rivals(other, candidate)), None)
    return rival and f"it might also be {_label(rival)}, {candidate.km_to(rival):.1f} km away"


def _rivals(other: _Candidate, door: _Candidate) -> bool:
    """Maps lack many doors, so a street of the same name is a rival until a town or postcode rules it out."""
    if other.reading.number != door.reading.number and not other.is_door:
        return False  # The "a" of "5a" was taken for something else, or a named house for its street.
    if other.rank[:3] > door.rank[:3] or (door.postcode == _Fit.CERTAIN and other.postcode >= _Fit.UNKNOWN):
        return False
    return door.town != _Fit.CERTAIN or other.town == _Fit.CERTAIN
