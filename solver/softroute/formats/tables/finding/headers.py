"""Which fields a column's header may stand for."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

from softroute.formats.tables.values.numbers import MINUTES_AND_SECONDS, kind_of_load, seconds_in
from softroute.formats.tables.vocabulary import (
    Role,
    Wording,
    any_of,
    endings_of,
    folded,
    holds,
    means,
    mentions,
    phrases,
    wordings,
    words_in,
)

TIMES = ("from", "to", "windows")
REPEATABLE = (*TIMES, "demand", "pickup", "capacity")
_IN_LONGER_HEADERS = (*TIMES, "demand", "capacity", "id", "lat", "lon", "position", "service", "priority")
_PART_OF_A_HEADER = 10_000
"""Added to the rank of a wording that is not the whole header."""
_LONGEST = 200
Part = Literal["street", "house_number", "postcode", "town", "country"]
_PARTS: tuple[Part, ...] = ("house_number", "postcode", "town", "country", "street")
"""In the order in which they claim a header such as "Address: town"."""


class Header(NamedTuple):
    text: str
    words: tuple[str, ...]
    """Without its unit and number."""
    all_words: tuple[str, ...]
    unit: str
    number: int | None
    """It tells "from 2" from "from"."""

    def mentions(self, *meanings: str) -> bool:
        return mentions(self.all_words, *meanings)

    @property
    def names_a_time_unit(self) -> bool:
        """Whether it has a unit of time, as "Assembly (min)" does and "Min load" does not."""
        return any(map(seconds_in, [self.unit, *(word for word in self.words if len(word) > 3)]))

    @property
    def is_money(self) -> bool:
        is_a_sum = not self.unit and means(" ".join(self.words), "total")
        return is_a_sum or self.mentions("money") or any(sign in self.text for sign in "€$£")

    @property
    def counts_visits(self) -> bool:
        """Whether it numbers a visit, as "Collection 2", "2nd call" and "PM delivery" do."""
        pairs = pairwise(word for word in self.all_words if word not in ("st", "nd", "rd", "th"))
        return any(
            means(visit, "visit") and (count.isdecimal() or means(count, "second"))
            for pair in pairs
            for visit, count in (pair, pair[::-1])
        )

    @property
    def is_an_order_number(self) -> bool:
        return _order_number().fullmatch("".join(self.words)) is not None


@lru_cache(maxsize=4096)
def header_of(text: str) -> Header:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:_LONGEST])
    plain = folded(spaced).replace("window(s)", "windows")
    bracketed = re.search(r"[(\[]\s*(?:in |en )?(.*?)\s*[)\]]", plain)
    words = [
        word for word in words_in(plain.replace(bracketed[0], " ") if bracketed else plain) if word != "in"
    ]
    unit = bracketed[1].rstrip(".") if bracketed else ""
    if re.search(r"(?<!:)\bm+:ss", plain):
        unit = MINUTES_AND_SECONDS
    is_a_wording = any("".join(words) in _by_spelling(role) for role in get_args(Role))
    if (
        words[1:]
        and not is_a_wording
        and (seconds_in(words[-1]) or kind_of_load(words[-1]) or words[-1] == "km")
    ):
        unit = words.pop()
    number = next((int(word) for word in words if word.isdecimal()), None)
    return Header(text, tuple(word for word in words if not word.isdecimal()), words_in(plain), unit, number)


def whole_wordings(header: Header, role: Role) -> list[Wording]:
    found = _by_spelling(role).get("".join(header.words), [])
    return [wording for wording in found if header.number is None or wording.field in REPEATABLE]


@lru_cache(maxsize=4096)
def meanings_of(header: Header, role: Role) -> list[Wording]:
    """The likeliest first: the whole header, and then the longest wordings within it."""
    whole = whole_wordings(header, role) + _after_a_prefix(header, role)
    if header.is_money:
        return [wording for wording in whole if wording.field not in ("demand", "service", "capacity")]
    if header.mentions("address", "remark", "contact") and not header.mentions("name"):
        return whole + [w for w in _parts(header, role) if w.field in ("lat", "lon", "position")]
    is_label = bool(header.words) and means(header.words[-1], "label") and len(header.words) > 1
    if is_label or header.mentions("address", "remark", "contact"):
        return whole + [
            w for w in _parts(header, role) if w.field in ("id", "lat", "lon", "priority", "plate")
        ]
    return whole if role == "stops" and header.mentions("not_the_plan") else whole + _parts(header, role)


def has_unknown_words(header: Header, wording: Wording) -> bool:
    """Whether a longer header has words that may change the meaning of the wording that was found in it."""
    known = _words_that_suit(TIMES if wording.field in TIMES else (wording.field,))
    return any(
        len(word) > 3 and not endings_of((word.removesuffix("s"), word)) & known for word in header.words
    )


@cache
def _words_that_suit(fields: tuple[str, ...]) -> set[str]:
    of_fields = (w.words for role in get_args(Role) for w in wordings(role) if w.field in ("id", *fields))
    plain = map(words_in, phrases("neutral", "name", "order", "item", "delivery", "time", "origin", "second"))
    return {word for words in (*of_fields, *plain) for word in words}


def _after_a_prefix(header: Header, role: Role) -> list[Wording]:
    """Find the field that ends a path such as "stop.lat", or follows a table's name as in CUSTOMER_X."""
    *path, last = re.split(r"(?<=\w\w)(?:[./]|__|: | > )(?=\w)", header.text[:_LONGEST])
    if not path and header.words and means(header.words[0], "prefix"):
        last = " ".join(header.words[1:])
    found = whole_wordings(header_of(last), role) if last != header.text else []
    return [
        _as_part(wording)
        for wording in found
        if wording.field not in (*TIMES, "demand", "service", "id", "shipment")
    ]


def _parts(header: Header, role: Role) -> list[Wording]:
    words = (*header.words, header.unit) if kind_of_load(header.unit) else header.words
    starts = endings_of(words)
    found = [w for w in wordings(role) if w.words[0] in starts and holds(words, w.words)]
    found = [w for w in found if w.field in (*_IN_LONGER_HEADERS, "plate", "driver")]
    at_the_ends = {*words[:1], *words[-1:]}
    found = [w for w in found if w.field not in TIMES or not _is_small(w) or w.words[0] in at_the_ends]
    found.sort(key=lambda w: (-len(w.words), -len("".join(w.words))))
    # In "Opening hours to" the last word says which edge it is, but not in "Latest start".
    found.sort(key=lambda w: (not mentions(w.words, "extreme"), w.words[-1] not in words[-1:]))
    return [*map(_as_part, found)]


def _as_part(wording: Wording) -> Wording:
    return wording._replace(rank=wording.rank + _PART_OF_A_HEADER, is_loose=True)


def _is_small(wording: Wording) -> bool:
    """Amid other words, "de" and "to" only join them."""
    return len("".join(wording.words)) <= 2 or means(" ".join(wording.words), "joining")


@cache
def _order_number() -> re.Pattern[str]:
    order, number, joining = (
        any_of("".join(words_in(phrase)) for phrase in phrases(meaning))
        for meaning in ("order", "number", "joining")
    )
    return re.compile(rf"(?:{number}{joining}?)?{order}s?{number}?")


@cache
def _by_spelling(role: Role) -> dict[str, list[Wording]]:
    found: dict[str, list[Wording]] = {}
    for wording in wordings(role):
        found.setdefault("".join(wording.words), []).append(wording)
    return found


def address_part(header: str) -> Part | None:
    """Say which part of an address a header names. A whole address counts as its street."""
    read = header_of(header)
    if read.mentions("contact", "remark", "not_the_address") or read.is_money:
        return None
    parts = [part for part in _PARTS if read.mentions(part)]
    if "street" in parts and "house_number" in parts and read.mentions("street_name"):
        return "street"
    return next(iter(parts), None)


def address_columns(headers: list[str], *, has_street: bool = False) -> dict[str, Part]:
    """Find the headers of an address. A bare "No." beside the street is the house's, unless first."""
    parts = [address_part(header) for header in headers]
    for at, header in enumerate(headers):
        is_bare = len(header_of(header).words) == 1 and header_of(header).mentions("bare_number")
        if at and is_bare and "house_number" not in parts and "street" in parts[at - 1 : at + 2]:
            parts[at] = "house_number"
    found = {header: part for header, part in zip(headers, parts, strict=True) if part}
    return found if has_street or "street" in found.values() else {}


def joined_address(cells: Mapping[str, object], columns: Mapping[str, Part]) -> str:
    """Write an address as "Mill Lane 4, 9490 Vaduz". It is empty without a street."""

    def texts(wanted: Part) -> list[str]:
        given = (cells.get(header) for header, part in columns.items() if part == wanted)
        return [" ".join(str(cell).replace("\n", ", ").split()) for cell in given if cell]

    if not (lines := texts("street")):
        return ""
    lines[0] = " ".join([lines[0], *texts("house_number")])
    town = " ".join([*texts("postcode"), ", ".join(texts("town"))]).strip()
    return ", ".join(filter(None, [*lines, town, *texts("country")]))
