"""Which fields a column's header may stand for."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from softroute.formats.tables.numbers import MINUTES_AND_SECONDS, kind_of_load, seconds_in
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
_IN_LONGER_HEADERS = (
    *TIMES,
    "demand",
    "capacity",
    "id",
    "lat",
    "lon",
    "position",
    "service",
    "priority",
    "plate",
    "driver",
)
_AT_THE_END_OF_PATHS = ("lat", "lon", "x", "y", "type", "skills", "pickup", "setup", "is_depot", "is_pickup")
_PART_OF_A_HEADER = 10_000
"""Added to the rank of a wording that is not the whole header."""
_LONGEST = 200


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
        """As "Assembly (min)" and "Minutes on site" do. In "Min load" it is another word."""
        return any(map(seconds_in, [self.unit, *(word for word in self.words if len(word) > 3)]))

    @property
    def is_money(self) -> bool:
        is_a_sum = not self.unit and means(" ".join(self.words), "total")
        return is_a_sum or self.mentions("money") or any(sign in self.text for sign in "€$£")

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
    unit = (
        MINUTES_AND_SECONDS
        if re.search(r"(?<!:)\bm+:ss", plain)
        else bracketed[1].rstrip(".")
        if bracketed
        else ""
    )
    if len(words) > 1 and _is_unit(words[-1]) and not _is_a_wording("".join(words)):
        unit = words.pop()
    numbers = [int(word) for word in words if word.isdecimal()]
    named = tuple(word for word in words if not word.isdecimal())
    return Header(text, named, words_in(plain), unit, numbers[0] if numbers else None)


def is_unit(text: str) -> bool:
    return _is_unit(folded(text).strip("()[]. "))


def whole_wordings(header: Header, role: Role) -> list[Wording]:
    found = _by_spelling(role).get("".join(header.words), [])
    return [wording for wording in found if header.number is None or wording.field in REPEATABLE]


@lru_cache(maxsize=4096)
def meanings_of(header: Header, role: Role) -> list[Wording]:
    """The likeliest first: the whole header, and then the longest wordings within it."""
    whole = whole_wordings(header, role) + _at_end_of_path(header, role)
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


def _at_end_of_path(header: Header, role: Role) -> list[Wording]:
    """As in "route.stop.lat" and "Order/Skills". Other fields are found anywhere in a header."""
    path = re.split(r"(?<=\w\w)(?:[./]|__|: | > )(?=\w)", header.text[:_LONGEST])
    last = whole_wordings(header_of(path[-1]), role) if len(path) > 1 else []
    return [_as_part(wording) for wording in last if wording.field in _AT_THE_END_OF_PATHS]


def _parts(header: Header, role: Role) -> list[Wording]:
    words = (*header.words, header.unit) if kind_of_load(header.unit) else header.words
    starts = endings_of(words)
    found = [w for w in _for_longer_headers(role) if w.words[0] in starts and holds(words, w.words)]
    at_the_ends = {*words[:1], *words[-1:]}
    found = [w for w in found if w.field not in TIMES or not _is_small(w) or w.words[0] in at_the_ends]
    found.sort(key=lambda w: (-len(w.words), -len("".join(w.words))))
    # In "Opening hours to" the last word says which edge it is, but not in "Latest start".
    found.sort(key=lambda w: (not mentions(w.words, "extreme"), w.words[-1] not in words[-1:]))
    return [*map(_as_part, found)]


@cache
def _for_longer_headers(role: Role) -> list[Wording]:
    return [wording for wording in wordings(role) if wording.field in _IN_LONGER_HEADERS]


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


def _is_unit(word: str) -> bool:
    return bool(seconds_in(word) or kind_of_load(word)) or word == "km"


def _is_a_wording(spelling: str) -> bool:
    return spelling in _by_spelling("stops") or spelling in _by_spelling("vehicles")


@cache
def _by_spelling(role: Role) -> dict[str, list[Wording]]:
    found: dict[str, list[Wording]] = {}
    for wording in wordings(role):
        found.setdefault("".join(wording.words), []).append(wording)
    return found
