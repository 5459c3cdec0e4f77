"""What a cell looks like, whatever its header says."""

import re
from contextlib import suppress
from enum import Flag, auto
from functools import lru_cache

from softroute.formats.tables.values.numbers import (
    any_number,
    length_parts,
    priority_in_words,
    split_unit,
    with_zeros,
)
from softroute.formats.tables.values.positions import degrees_of, is_link, pair_of
from softroute.formats.tables.values.time_phrases import TypedSpan, day_pattern, spans_in, time_in
from softroute.formats.tables.vocabulary import folded, means, phrases, words_in

_LONGEST = 2000
_STREET_AND_NUMBER = re.compile(
    r"[^\W\d]{4}\.? \d{1,4}[a-z]?(,| |$)|^\d{1,4}\w{0,3},? [^\W\d]+\.? [^\W\d]{2}"
)


class Shape(Flag):
    """A cell may have several: 0:10 is a clock time and a length."""

    UNCLEAR = auto()
    """Mostly digits, in no known form."""
    WORDS = auto()
    NUMBER = auto()
    DEGREES = auto()
    POSITION = auto()
    LOAD = auto()
    """A number with a unit."""
    MONEY = auto()
    LENGTH = auto()
    CLOCK = auto()
    WINDOW = auto()
    DAY_WINDOW = auto()
    """A window that can only be of clock times."""
    DATE = auto()
    WEEKDAYS = auto()
    """One or several, such as "Mon-Fri" or "Mo/Do"."""
    ADDRESS = auto()
    PRIORITY = auto()
    BRIEF = auto()
    """Such as 0:20, which is seldom a time of day."""


@lru_cache(maxsize=4096)
def shape_of(text: str) -> Shape:
    if len(text) > _LONGEST:
        return Shape.UNCLEAR
    if (number := any_number(text)) is not None:
        is_precise = abs(number) <= 180 and re.search(r"[.,]\d{3}", text)
        return Shape.NUMBER | Shape.DEGREES if is_precise else Shape.NUMBER
    plain = folded(text)
    unit = split_unit(text)[1]
    if re.fullmatch(r"[€$£] ?[\d., ]+|[\d., ]+[€$£]", text) or means(unit, "money"):
        return Shape.MONEY
    if re.fullmatch(day_pattern(), plain):
        return Shape.DATE
    words = set(words_in(text)) - phrases("and", "through", "only", "day")
    if words and words <= phrases("weekdays", "every_day"):
        return Shape.DATE | Shape.WEEKDAYS
    if shape := _place_shape(text) or _time_shape(plain):
        return shape
    if unit:
        return Shape.LOAD
    if priority_in_words(text):
        return Shape.WORDS | Shape.PRIORITY
    if len(re.findall(r"[^\W\d_]", text)) < len(re.findall(r"\d", text)):
        return Shape.UNCLEAR
    return Shape.WORDS | Shape.ADDRESS if _STREET_AND_NUMBER.search(text) else Shape.WORDS


def _place_shape(text: str) -> Shape | None:
    if is_link(text):
        return Shape.POSITION if re.search(r"map|geo:|waze|osm", text) else None
    if "°" in text or "º" in text or text[-1:] in "NSEW":
        with suppress(ValueError):
            degrees_of(text)
            return Shape.DEGREES
    if "°" in text or len(re.findall(r"[.,]\d{3}|\.\d+\b(?!\s*-)", text)) == 2:
        with suppress(ValueError):
            pair_of(text)
            return Shape.POSITION
    return None


def _time_shape(text: str) -> Shape | None:
    text = with_zeros(text)
    is_length = length_parts(text) or re.fullmatch(r"0?[0-6]:\d\d(:\d\d)?", text)
    if re.fullmatch(r"0?0:(?!00)\d\d(:\d\d)?|0?1:[0-3]\d(:00)?", text):
        return Shape.CLOCK | Shape.LENGTH | Shape.BRIEF
    if time_in(text):
        return Shape.CLOCK | Shape.LENGTH if is_length else Shape.CLOCK
    if is_length:
        return Shape.LENGTH
    try:
        spans = spans_in(text)
    except ValueError:
        return None
    if any(span.is_lone for span in spans):
        return None
    return Shape.WINDOW | Shape.DAY_WINDOW if all(map(_is_of_the_day, spans)) else Shape.WINDOW


def _is_of_the_day(span: TypedSpan) -> bool:
    return None in span or any(edge.mark for edge in (span.start, span.end) if edge)
