"""Degrees and positions: as decimals, with minutes and seconds, or in a map link (never fetched)."""

import re
from typing import NamedTuple
from urllib.parse import unquote

from softroute.formats.tables.grids.cells import Cell, text_of
from softroute.formats.tables.values.numbers import any_number
from softroute.model.complaints import quoted

_FIGURE = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<ahead>[NSEWOZ])?\s*(?P<minus>[-−])?(?P<degrees>{_FIGURE})\s*[°º˚d:]?"
    rf"(?:(?<=\D)\s*(?P<minutes>{_FIGURE})\s*['’\u2032:]?"
    rf"""(?:(?<=\D)\s*(?P<seconds>{_FIGURE})\s*(?:["”\u2033]|['’\u2032]{{2}})?)?)?\s*(?P<behind>[NSEWOZ])?""",
    re.IGNORECASE,
)
_SIGNED = r"(-?\d{1,3}\.\d+)"
_IN_LINKS = [
    re.compile(pattern)
    for pattern in (
        rf"!3d{_SIGNED}!4d{_SIGNED}",
        rf"mlat={_SIGNED}&mlon={_SIGNED}",
        rf"(?:\b(?:q|query|ll|destination|daddr|coordinate)=(?:loc:)?|^geo:|/(?:place|search)/)"
        rf"{_SIGNED},[ +]?{_SIGNED}",
        rf"@{_SIGNED},{_SIGNED}",
        rf"map=\d+/{_SIGNED}/{_SIGNED}",
    )
]
"""A place's own pin comes before the centre of the view."""
_LONGEST = 100


class Pair(NamedTuple):
    first: float
    second: float
    is_ordered: bool
    """The cell itself tells that `first` is the latitude."""


def degrees_of(cell: Cell) -> float:
    if (number := any_number(cell)) is not None:
        return number
    text = text_of(cell)
    angle = _ANGLE.fullmatch(text[:_LONGEST])
    if angle is None or (angle["ahead"] and angle["behind"]):
        raise ValueError(f"{quoted(text)} is not a number of degrees, such as 52.0907")
    degrees, minutes, seconds = (
        float((angle[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    if max(minutes, seconds) > 60 or (angle["minutes"] and not angle["degrees"].isdecimal()):
        raise ValueError(f"{quoted(text)} is not degrees, minutes and seconds")
    side = _side(text)
    if side == "O":
        raise ValueError(f'in {quoted(text)}, "O" is east in some languages and west in others: write E or W')
    size = round(degrees + minutes / 60 + seconds / 3600, 10) if angle["minutes"] else degrees
    return -size if angle["minus"] or side in ("S", "W", "Z") else size


def is_link(text: str) -> bool:
    return re.match(r"https?://|www\.|geo:|maps\.", text) is not None


def pair_of(text: str) -> Pair:
    if is_link(text):
        link = unquote(text)
        if found := next(filter(None, (pattern.search(link) for pattern in _IN_LINKS)), None):
            return Pair(float(found[1]), float(found[2]), True)
        raise ValueError(
            f"the link {quoted(text)} holds no position: open it, and copy the full link or the degrees"
        )
    if point := re.fullmatch(r"POINT\s*\(\s*(\S+)\s+([^\s)]+)\s*\)", text, re.IGNORECASE):
        return Pair(degrees_of(point[2]), degrees_of(point[1]), True)
    if len(text) > _LONGEST or len(halves := _halves(text.strip("()[] "))) != 2:
        raise ValueError(f"{quoted(text)} is not a latitude and a longitude")
    if _side(halves[0]) in ("E", "W"):
        halves.reverse()
    return Pair(degrees_of(halves[0]), degrees_of(halves[1]), bool(_side(halves[0])))


def _side(text: str) -> str:
    return next((letter for letter in (text[:1].upper(), text[-1:].upper()) if letter.isalpha()), "")


def _halves(text: str) -> list[str]:
    at_a_letter = r"(?<=.)[\s,]*(?=[NSEW])" if text[:1].isalpha() else r"(?<=[NSEW])[\s,]*(?=.)"
    for between in (r"\s*[;/|]\s*", r"\s*,\s+", at_a_letter, r"\s+", ","):
        if len(halves := [half for half in re.split(between, text) if half]) == 2:
            return halves
    return []
