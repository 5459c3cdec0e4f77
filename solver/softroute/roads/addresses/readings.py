"""The ways in which the words of an address can be a street, a number, towns and a postcode."""

import re
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from rapidfuzz.distance import OSA

from softroute.roads.addresses.spelling import (
    LETTERED_POSTCODE,
    POSTCODE,
    Keys,
    folded,
    keys_of,
    listed,
    postcode_key,
    variants,
    words_in,
)

_MOST_WORDS = 24
_LONGEST_NAME = 8
_CORE_SLIPS = 3
"""What a match of the core alone counts as."""
_COUNTRIES = listed("countries")
_FILLERS = listed("fillers")
_SUFFIXES = listed("number_suffixes")
_UNITS = "|".join(listed("units"))
_UNIT = re.compile(
    rf"\b(?:{_UNITS})\b[. #]*[0-9]+[a-z]?\b"
    rf"|\b[0-9]+(?:\.|st|nd|rd|th|e|er|eme) ?(?:{_UNITS})\b"
)


class Mention(NamedTuple):
    """Some of the address's words, taken for a name in the index."""

    span: range
    name: int
    text: str
    slips: int


class Reading(NamedTuple):
    street: Mention
    number: str | None
    towns: list[list[Mention]]
    """For each further run of words, the areas that it may name."""
    countries: list[list[Mention]]
    """The same, for words that are also a country's name."""
    postcode: str | None
    unread: list[str]
    is_street_whole: bool
    """No unread word stands right beside the street's name, without a comma between them."""


class TypedAddress:
    def __init__(self, database: sqlite3.Connection, text: str) -> None:
        plain = _UNIT.sub(" ", folded(text))
        lettered = LETTERED_POSTCODE.search(plain)
        self._postcode = postcode_key(lettered[0]) if lettered else None
        parts = re.split(r"[,;\n]", LETTERED_POSTCODE.sub(" ", plain))
        words = [(word, number) for number, part in enumerate(parts) for word in words_in(part)][:_MOST_WORDS]
        self._words = [word for word, _ in words]
        self._parts = [number for _, number in words]
        self._keys = {span: keys_of(self._words[span.start : span.stop]) for span in self._spans()}
        self._streets: list[Mention] = []
        self._areas: dict[range, list[Mention]] = {}
        for span, keys in self._keys.items():
            for is_area, mention in _mentions(database, span, keys):
                (self._areas.setdefault(span, []) if is_area else self._streets).append(mention)

    def readings(self) -> Iterator[Reading]:
        for street in self._streets:
            for number in [*self._numbers_beside(street.span), range(0)]:
                yield self._reading(street, number)

    def _spans(self) -> Iterator[range]:
        count = len(self._words)
        for first in range(count):
            for end in range(first + 1, min(first + _LONGEST_NAME, count) + 1):
                has_letters = not all(word[0].isdecimal() for word in self._words[first:end])
                if has_letters and self._parts[first] == self._parts[end - 1]:
                    yield range(first, end)

    def _numbers_beside(self, street: range) -> Iterator[range]:
        """List the numbers outside the street's words, each with and without a following word that may be its
        suffix.
        """
        words = self._words
        for first in (at for at, word in enumerate(words) if word[0].isdecimal() and at not in street):
            suffix = "".join(words[first + 1 : first + 2])
            has_suffix = (len(suffix) <= 2 and suffix.isalpha()) or suffix in _SUFFIXES
            for end in (first + 1, first + 2) if has_suffix and first + 1 not in street else (first + 1,):
                between = words[end : street.start] if first < street.start else words[street.stop : first]
                if all(word in _FILLERS for word in between):
                    yield range(first, end)

    def _reading(self, street: Mention, number: range) -> Reading:
        words = self._words
        left = set(range(len(words))) - {*street.span, *number}
        towns: list[list[Mention]] = []
        countries: list[list[Mention]] = []
        for span in sorted(self._keys, key=lambda span: (self._slips(span), -len(span))):
            is_country = self._keys[span].plain in _COUNTRIES
            if left.issuperset(span) and (is_country or span in self._areas):
                left -= set(span)
                (countries if is_country else towns).append(self._areas.get(span, []))
        postcode = self._postcode
        for code in sorted(at for at in left if POSTCODE.fullmatch(words[at]))[:1]:
            postcode = postcode_key(words[code])
            # As in "FL-9490", "NY 10001" and "3511 AB".
            letters = [at for at in left & {code - 1, code + 1} if re.fullmatch("[a-z]{1,2}", words[at])]
            left -= {code, *letters}
        unread = sorted(at for at in left if words[at] not in _FILLERS)
        beside = {street.span.start - 1, street.span.stop}.intersection(unread)
        is_whole = all(self._parts[at] != self._parts[street.span.start] for at in beside)
        return Reading(
            street,
            "".join(words[at] for at in number) or None,
            towns,
            countries,
            postcode,
            [words[at] for at in unread],
            is_whole and not (unread and street.span in self._areas),
        )

    def _slips(self, span: range) -> float:
        """A slip is forgiven a little for each word, so that a long name beats one of its own words."""
        return min((mention.slips for mention in self._areas.get(span, ())), default=0) - 0.6 * len(span)


def _mentions(database: sqlite3.Connection, span: range, keys: Keys) -> Iterator[tuple[bool, Mention]]:
    """The names that these words may be, each with its fewest slips, and whether it is an area's."""
    hashes = [*{variant for key in set(keys) for variant in variants(key)}]
    rows = database.execute(
        "SELECT DISTINCT names.id, is_area, text, spellings.key, is_core FROM variants"
        " JOIN spellings ON spellings.id = spelling JOIN names ON names.id = name"
        f" WHERE hash IN ({', '.join('?' * len(hashes))})",
        hashes,
    )
    fewest: dict[tuple[int, bool, str], int] = {}
    for name, is_area, text, key, is_core in rows:
        if (slips := _slips(keys, key, is_core)) is not None:
            fewest[name, is_area, text] = min(slips, fewest.get((name, is_area, text), slips))
    for (name, is_area, text), slips in fewest.items():
        yield is_area, Mention(span, name, text, slips)


def _slips(typed: Keys, key: str, is_core: bool) -> int | None:
    """Count the slips between a typed name and a key, or give None if they are different names.

    A digit is never a slip: 5th Avenue is not 6th.
    """
    if is_core:
        return _CORE_SLIPS if key == typed.core and len(key) > 3 else None
    slips = min(OSA.distance(key, form) for form in typed.whole)
    allowed = 0 if len(key) < 4 else 1 if len(key) < 12 else 2
    return (
        slips if slips <= allowed and re.findall("[0-9]", key) == re.findall("[0-9]", typed.written) else None
    )
