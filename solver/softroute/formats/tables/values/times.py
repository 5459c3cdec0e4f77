"""What a table's times stand for.

Its cells decide together whether 930 is a clock time, and whether 01/02 is in January.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from dateutil import parser

from softroute.formats.tables.values.numbers import NumberNotation, any_number
from softroute.formats.tables.values.time_phrases import TypedSpan, TypedTime, time_in
from softroute.formats.tables.vocabulary import month_names

HOUR = 3600
HALF_DAY = 12 * HOUR
DAY = 24 * HOUR

_NUMERIC_DATE = re.compile(r"(\d+)([./-])(\d+)\2(\d+)")
_EARLIEST_HHMM = 400
"""Among plain numbers, one below this is no time of a working day."""


class Moment(NamedTuple):
    value: float
    """Seconds since midnight, or a plain number in the problem's unit."""
    is_clock: bool = True
    twelve_hour: bool = False
    may_be_pm: bool = False
    day: date | None = None
    offset: str = ""

    @property
    def order(self) -> float:
        return self.value + (DAY * self.day.toordinal() if self.day else 0)

    def written(self) -> float | str:
        """Write the moment as a problem takes it: a number, a clock time or a date."""
        if not self.is_clock:
            return self.value
        if self.day:
            return (
                datetime.combine(self.day, time()) + timedelta(seconds=self.value)
            ).isoformat() + self.offset
        minutes, seconds = divmod(self.value, 60)
        hour, minute = divmod(int(minutes), 60)
        rest = f":{minute:02}" + (f":{seconds:09.6f}".removesuffix(".000000") if seconds else "")
        if self.twelve_hour:
            return f"{(hour - 1) % 12 + 1}{rest} {'AM' if hour % 24 < 12 else 'PM'}"
        return f"{hour:02}{rest}"


class Span(NamedTuple):
    """An edge that is None is open."""

    start: Moment | None
    end: Moment | None


class _Bare(Enum):
    """What figures without a colon or "pm" are."""

    NUMBERS = auto()
    CLOCK = auto()
    """9, 930 and 9.30."""
    DECIMAL_HOURS = auto()
    DAY_FRACTIONS = auto()


class TimeNotation:
    """`doubt` says how plain figures were taken, if there was another way."""

    def __init__(
        self, times: Sequence[TypedTime], numbers: NumberNotation, order: str | None, *, expects_clocks: bool
    ) -> None:
        self._numbers = numbers
        self._order = order or _date_order(times)
        bare = list(dict.fromkeys(typed.figure for typed in times if not typed.mark))
        self._bare, self.doubt = _bare_figures(bare, any(typed.mark for typed in times), expects_clocks)

    def span(self, typed: TypedSpan, scale: float) -> Span:
        """`scale` turns a plain number into the problem's unit."""
        start = typed.start and self._moment(typed.start, scale)
        end = typed.end and self._moment(typed.end, scale)
        if not (start and end):
            return Span(start, end)
        if start.may_be_pm and end.twelve_hour:  # As in "1-3pm".
            is_pm = start.value + HALF_DAY < end.value
            start = start._replace(
                value=start.value + (HALF_DAY if is_pm else 0), twelve_hour=True, may_be_pm=False
            )
        if start.day and not end.day:
            end = end._replace(day=start.day, offset=start.offset)
        return Span(start, end)

    def _moment(self, typed: TypedTime, scale: float) -> Moment:
        if not typed.mark and self._bare is _Bare.NUMBERS:
            return Moment(self._numbers.number(typed.figure) * scale, is_clock=False)
        return _clock_moment(typed, self._bare)._replace(day=self.date_in(typed.day) if typed.day else None)

    def date_in(self, text: str) -> date:
        numeric = _NUMERIC_DATE.fullmatch(text)
        year_first = numeric is not None and len(numeric[1]) > 2
        if numeric and not year_first and self._order is None and int(numeric[1]) != int(numeric[3]):
            raise ValueError(
                f'in "{text}" the day or the month may come first: set the parameter dates to dmy or mdy'
            )
        try:
            day = _date_of(numeric, self._order) if numeric else _named_date(text)
        except (ValueError, OverflowError):
            day = date.max
        if day.year > 9000:
            raise ValueError(f'"{text}" is not a date')
        return day


def clock_time(text: str) -> Moment | None:
    """Read one time of day that was typed on its own, such as "10", "9.45", "1130" or "2pm".

    None if it is none, or may be decimal hours, as "9.5" may.
    """
    typed = time_in(text)
    if typed is None or typed.day or re.fullmatch(r"\d+[.,]\d", typed.figure):
        return None
    with suppress(ValueError):
        return _clock_moment(typed, _Bare.CLOCK)
    return None


def _clock_moment(typed: TypedTime, bare: _Bare) -> Moment:
    seconds = _seconds(typed.figure, _Bare.CLOCK if typed.mark else bare)
    twelve_hour = typed.mark in ("a", "p")
    if seconds is None or seconds >= (DAY if twelve_hour else 2 * DAY):
        raise ValueError(f'"{typed.figure[:30]}" is not a time of day: write it as a time, such as 08:30')
    if typed.mark == "a" and seconds >= HALF_DAY + HOUR:
        raise ValueError(f'"{typed.figure} am" is not a time of day')
    if twelve_hour:
        seconds = seconds % HALF_DAY + (HALF_DAY if typed.mark == "p" else 0)
    may_be_pm = not twelve_hour and not typed.figure.startswith("0") and seconds < HALF_DAY
    return Moment(seconds, True, twelve_hour, may_be_pm, None, typed.offset)


def _date_order(times: Sequence[TypedTime]) -> str | None:
    dates = [found for typed in times if (found := _NUMERIC_DATE.fullmatch(typed.day)) and len(found[1]) < 3]
    orders = {"dmy" for found in dates if found[2] == "." or int(found[1]) > 12}
    orders |= {"mdy" for found in dates if int(found[3]) > 12}
    return orders.pop() if len(orders) == 1 else None


def _date_of(numeric: re.Match[str], order: str | None) -> date:
    parts = dict(
        zip("ymd" if len(numeric[1]) > 2 else order or "dmy", map(int, numeric.group(1, 3, 4)), strict=True)
    )
    return date(parts["y"] + (2000 if parts["y"] < 100 else 0), parts["m"], parts["d"])


@cache
def _date_words() -> parser.parserinfo:
    class Words(parser.parserinfo):
        MONTHS = month_names()  # type: ignore[assignment]
        JUMP = [*parser.parserinfo.JUMP, "de", "er"]  # noqa: RUF012

    return Words(dayfirst=True)


def _named_date(text: str) -> date:
    return parser.parse(text.replace(".", " "), _date_words()).date()


def _seconds(figure: str, bare: _Bare) -> float | None:
    if ":" not in figure and bare is not _Bare.CLOCK:
        number = any_number(figure)
        return (
            None if number is None else round(number * (24 if bare is _Bare.DAY_FRACTIONS else 1) * 60) * 60
        )
    clock = (
        re.fullmatch(r"(\d\d?)(?:[:.]([0-5]\d)(?:[:.]([0-5]\d(?:\.\d+)?))?)?", figure)
        or re.fullmatch(r"(\d\d?),?([0-5]\d)()", figure)
        or re.fullmatch(r"(\d\d?)[.,]([0-5]0)()", figure + "0")
    )
    if clock is None or (":" not in figure and int(clock[1]) > 24):
        return None
    return int(clock[1]) * HOUR + int(clock[2] or 0) * 60 + float(clock[3] or 0)


def _bare_figures(figures: list[str], among_clocks: bool, expects_clocks: bool) -> tuple[_Bare, str | None]:
    """How to take them, and the doubt about it."""
    values = [number for figure in figures if (number := any_number(figure)) is not None]
    if not values:
        return _Bare.CLOCK, None
    are_clocks = all(_seconds(figure, _Bare.CLOCK) is not None for figure in figures)
    dotted = all(re.fullmatch(r"\d\d?[.,][0-5]\d", figure) for figure in figures)
    padded = any(re.match(r"0\d[.,]?\d\d", figure) for figure in figures)
    if are_clocks and (
        padded or (dotted and all(figure[-2:] in ("00", "15", "30", "45") for figure in figures))
    ):
        return _Bare.CLOCK, None
    if not (among_clocks or expects_clocks):
        return _Bare.NUMBERS, None
    if 0 < max(values) <= 1 and any(value % 1 for value in values):
        return _Bare.DAY_FRACTIONS, _doubt(figures, _Bare.DAY_FRACTIONS)
    if max(values) <= 24:
        return _hours_of_the_day(
            [figure for figure in figures if re.search("[.,]0*[1-9]", figure)], are_clocks
        )
    return _long_figures(figures, values, among_clocks, are_clocks)


def _hours_of_the_day(fractional: list[str], are_clocks: bool) -> tuple[_Bare, str | None]:
    """9.30 is half past nine, but so is 9.5."""
    hundredths = {round(100 * (any_number(figure) or 0)) % 100 for figure in fractional}
    if are_clocks and (not hundredths or hundredths & {15, 30, 45}):
        return _Bare.CLOCK, None
    bare = _Bare.CLOCK if are_clocks and not hundredths <= {25, 50} else _Bare.DECIMAL_HOURS
    return bare, _doubt(fractional, bare) if fractional else None


def _long_figures(
    figures: list[str], values: list[float], among_clocks: bool, are_clocks: bool
) -> tuple[_Bare, str | None]:
    """930 is half past nine or half past three. People choose quarter hours, whichever way they count."""
    long = [figure for figure in figures if len(figure) > 2]
    if among_clocks:
        return _Bare.CLOCK, _doubt(long, _Bare.CLOCK) if long and are_clocks else None
    if not are_clocks or any(0 < value < _EARLIEST_HHMM for value in values):
        return _Bare.NUMBERS, None
    as_clocks = sum(1 for value in values if value % 100 % 15 == 0)
    as_minutes = sum(1 for value in values if value % 15 == 0) if max(values) <= 24 * 60 else -1
    if as_clocks > as_minutes:
        return _Bare.CLOCK, _doubt(long, _Bare.CLOCK)
    doubt = f"{long[0]} was read as minutes after midnight. If it is a clock time, write it with a colon."
    return _Bare.NUMBERS, doubt if as_clocks == as_minutes else None


def _doubt(figures: list[str], bare: _Bare) -> str:
    clock = Moment(_seconds(figures[0], bare) or 0).written()
    way_out = "If it is a plain number, set the parameter time_unit."
    return f"{figures[0]} was read as the clock time {clock}. {way_out}"
