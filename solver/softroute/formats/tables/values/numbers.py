"""Numbers, loads and lengths of time, as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import time, timedelta
from functools import cache

from softroute.formats.raw_problem import is_number
from softroute.formats.tables.grids.cells import Cell, text_of
from softroute.formats.tables.vocabulary import folded, means, phrases
from softroute.model.complaints import quoted

MINUTES_AND_SECONDS = "mm:ss"

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_SPACED_GROUPS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PLAIN_DIGITS = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)} | {ord("−"): ord("-")}
_WITH_UNIT = re.compile(r"([\d.,]*\d(?:[ '’]\d{3}[\d.,]*)*)\s*(m[3³]|[^\W\d_]{1,15})\.?")
_SECONDS = {"second_unit": 1, "minute_unit": 60, "hour_unit": 3600}
_MEASURES = {
    "gram": ("mass", 0.001),
    "kilogram": ("mass", 1),
    "tonne": ("mass", 1000),
    "pound": ("mass", 0.45359237),
    "ounce": ("mass", 0.45359237 / 16),
    "millilitre": ("volume", 0.001),
    "litre": ("volume", 1),
    "cubic_metre": ("volume", 1000),
    "pallet": ("pallets", 1),
}
_PRIORITIES = {"low": 0.5, "normal": 1, "no": 1, "high": 2, "yes": 2, "urgent": 4}


class NumberNotation:
    """How one table writes numbers. Cells that can be read in only one way decide for the rest."""

    def __init__(
        self, decimal: str | None, separator: str, degrees: Iterable[Cell], numbers: Iterable[Cell]
    ) -> None:
        marks = {mark for cell in degrees if isinstance(cell, str) for mark in ".," if mark in cell}
        texts = (split_unit(cell)[0] for cell in numbers if isinstance(cell, str))
        marks |= {_decimal_mark(text) for text in texts if not _GROUPED.fullmatch(text)}
        marks -= {""}
        self._usual_mark = "," if separator == ";" else "."
        self._mark = decimal or (marks.pop() if len(marks) == 1 else None)

    def number(self, cell: Cell) -> float:
        if isinstance(cell, float):
            return float(cell)
        text = _plain_digits(text_of(cell))
        mark = _decimal_mark(text)
        if _GROUPED.fullmatch(text):
            if self._mark is None and mark != self._usual_mark:
                raise ValueError(
                    f'"{text}" could be thousands or a decimal: set the parameter decimal to . or ,'
                )
            mark = self._mark or mark
        if (number := _number(text, mark)) is None:
            raise ValueError(f"{quoted(text_of(cell))} is not a number")
        return number

    def load(self, cell: Cell, column_unit: str) -> float:
        """Read a load in the column's unit, whichever unit the cell names."""
        figure, unit = split_unit(cell) if isinstance(cell, str) else ("", "")
        if not unit:
            return self.number(cell)
        if (factor := conversion(unit, column_unit)) is None:
            raise ValueError(
                f"{quoted(cell)} is not in {column_unit}, like the rest: give each unit its own column"
            )
        return round(self.number(figure) * factor, 9)

    def length(self, cell: Cell, column_unit: str, unit: int) -> float:
        """A length of time in the problem's unit, which is given in seconds. "0:10" is ten minutes."""
        text = with_zeros(folded(text_of(cell)))
        if found := re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?", text):
            is_true_time = found[3] or (isinstance(cell, time | timedelta) and found[1] == "00")
            if column_unit == MINUTES_AND_SECONDS and not is_true_time:
                return (int(found[1]) * 60 + int(found[2])) / unit
            return (int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)) / unit
        if parts := length_parts(text):
            return sum(self.number(figure) * seconds for figure, seconds in parts) / unit
        return self.number(cell) * (seconds_in(column_unit) or unit) / unit

    def priority(self, cell: Cell) -> float:
        if (priority := priority_in_words(text_of(cell))) is not None:
            return priority
        if any_number(cell) is None:
            raise ValueError(f"{quoted(text_of(cell))} is neither a number nor low, normal, high or urgent")
        return self.number(cell)


def any_number(cell: Cell) -> float | None:
    """Read a number with its last mark as the decimal one, or give None if the cell is no number."""
    if isinstance(cell, float):
        return float(cell)
    text = _plain_digits(text_of(cell))
    return _number(text, _decimal_mark(text))


def split_unit(text: str) -> tuple[str, str]:
    """The figure and the unit of "12 kg". Without a unit, the text and ""."""
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], folded(found[2])) if found else (text, "")


def length_parts(text: str) -> list[tuple[str, int]]:
    """Split a length such as "1 h 30" into its figures, each with its unit in seconds."""
    found = re.fullmatch(r"([\d.,]+)\s*([a-z]+|')\.?(?:\s*(\d\d?)\s*([a-z]*)\.?)?", text)
    if not found or not (first := 60 if found[2] == "'" else seconds_in(found[2])):
        return []
    if not found[3]:
        return [(found[1], first)]
    second = seconds_in(found[4]) if found[4] else first // 60
    return [(found[1], first), (found[3], second)] if second else []


def with_zeros(text: str) -> str:
    """Write minutes and seconds with two digits each, so that "7:0:0" becomes "7:00:00"."""
    return re.sub(r"(?<=\d:)(?=\d(?!\d))", "0", text)


def is_unit(text: str) -> bool:
    """Whether a cell is only a unit, of any kind: "(kg)", "min", "EUR" or "hh:mm"."""
    unit = folded(text).strip("()[]. ")
    return bool(seconds_in(unit) or kind_of_load(unit)) or unit in phrases("other_unit", "money")


def seconds_in(unit: str) -> int | None:
    if unit == MINUTES_AND_SECONDS:
        return 60
    return next((seconds for meaning, seconds in _SECONDS.items() if unit in phrases(meaning)), None)


@cache
def _measures() -> dict[str, tuple[str, float]]:
    return {unit: measure for meaning, measure in _MEASURES.items() for unit in phrases(meaning)}


def kind_of_load(unit: str) -> str | None:
    """Mass, volume or pallets."""
    return _measures()[unit][0] if unit in _measures() else None


def conversion(unit: str, wanted: str) -> float | None:
    """Give the factor from one unit to another, or None if they measure different kinds of load."""
    if kind_of_load(unit) != kind_of_load(wanted):
        return None
    if kind_of_load(unit):
        return _measures()[unit][1] / _measures()[wanted][1]
    return 1 if unit[:3] == wanted[:3] else None


def priority_in_words(text: str) -> float | None:
    if text.isdecimal():
        return None
    word = re.sub(r"^\d\W+(?=[^\W\d])", "", text)  # As in "1 - High".
    return next((priority for meaning, priority in _PRIORITIES.items() if means(word, meaning)), None)


def _plain_digits(text: str) -> str:
    return _SPACED_GROUPS.sub("", text.translate(_PLAIN_DIGITS))


def _number(text: str, mark: str) -> float | None:
    whole, point, fraction = text.rpartition(mark) if mark and mark in text else (text, "", "")
    if re.fullmatch(r"[+-]?\d{1,3}([.,]\d{3})+", whole):
        whole = re.sub("[.,]", "", whole)
    plain = f"{whole}.{fraction}" if point else whole
    return float(plain) if is_number(plain) else None


def _decimal_mark(text: str) -> str:
    """The last mark in a number, unless it comes twice and so groups thousands."""
    marks = re.findall("[.,]", text) if re.fullmatch(r"[\d\s.,'’eE+−-]+", text) else []
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
