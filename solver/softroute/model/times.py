"""Clock times and dates: into numbers on the way in, and back again for people to read."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from softroute.model.base import LARGEST
from softroute.model.checks.consistency import Fields, entries, listed_under, periods_of, with_own_days
from softroute.model.complaints import quoted
from softroute.model.faults import Finding, Location

TimeUnit = Literal["second", "minute", "hour"]
TimeStyle = Literal["number", "clock", "clock12", "date"]

SECONDS_IN: dict[str, int] = {"second": 1, "minute": 60, "hour": 3600}
_DAY = 86_400
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|h|uhr)?",
    re.IGNORECASE,
)


class Clock(NamedTuple):
    seconds: float
    twelve_hour: bool


WrittenTime = float | Clock | datetime


def day_length(unit: TimeUnit) -> float:
    """Give the 24 hours of a day in this unit."""
    return _DAY / SECONDS_IN[unit]


def read_time(value: Any) -> WrittenTime:
    """A number, a clock time or a date with a time. Raises ValueError for anything else."""
    if isinstance(value, datetime) or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    text = value.strip() if isinstance(value, str) else ""
    if (clock := _CLOCK.fullmatch(text)) and (":" in text or not text[-1].isdigit()):
        hour = int(clock["hour"])
        half = (clock["half"] or "").lower()
        if 1 <= hour <= 12 if half else hour < 48:
            if half:
                hour = hour % 12 + (12 if half == "p" else 0)
            return Clock(
                hour * 3600 + int(clock["minute"] or 0) * 60 + float(clock["second"] or 0), bool(half)
            )
    elif re.match(r"\d{4}-\d\d-\d\d[T ]\d", text):
        return datetime.fromisoformat(text)
    raise ValueError(text)


def zone_named(name: str) -> tzinfo:
    """Find the time zone with a name such as "Europe/Berlin", or an offset such as "+02:00".

    Raises ValueError if there is none.
    """
    try:
        if offset := re.fullmatch(r"([+-])(\d\d):([0-5]\d)", name):
            return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3])))
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'{quoted(name)} is no time zone, such as "Europe/Berlin"') from None


@dataclass
class _Span:
    """A window or shift as it was written, with the list that takes its numbers."""

    location: Location
    written: tuple[Any, Any]
    moments: list[WrittenTime]
    numbers: list[Any]


def times_as_numbers(problem: Fields) -> Iterator[Finding]:
    """Rewrite the points in time of `problem` as numbers, and note how they were written."""
    for _, owner, key in _single_times(problem):
        owner[key] = [owner[key]] * 2
    yield from dict.fromkeys(_spans_as_numbers(problem))
    for _, owner, key in _single_times(problem):
        owner[key] = owner[key][0]


def _single_times(problem: Fields) -> Iterator[tuple[Location, Fields, str]]:
    """List the fields that hold one time. Each is converted as a window that ends as it starts."""
    fields = ("stops", "release"), ("under_way", "time"), ("under_way", "left")
    for owners, key in (
        (periods_of(problem), "from"),
        *((entries(problem, part), key) for part, key in fields),
    ):
        yield from (((*location, key), owner, key) for location, owner in owners if key in owner)


def _spans_as_numbers(problem: Fields) -> Iterator[Finding]:
    spans: list[_Span] = []
    for location, pair in _pairs(problem):
        written = (pair[0], pair[1])
        moments = list[WrittenTime]()
        for value in written:
            try:
                moments.append(read_time(value))
            except ValueError:
                kinds = 'a number, a clock time such as "08:30", or an ISO 8601 date with a time'
                yield Finding(location, f"{quoted(value)} is not a time: write {kinds}", "invalid_value")
        pair[:] = 0, 0
        if len(moments) == 2:
            spans.append(_Span(location, written, moments, pair))
    if findings := [*_mixtures(spans), *_milliseconds(spans)]:
        yield from findings
        return
    try:
        origin = _origin(problem, spans)
    except (TypeError, ValueError, OverflowError):
        yield Finding(
            ("time_origin",),
            "must be an ISO 8601 date, with an offset if the times have one",
            "invalid_value",
        )
        return
    _pass_midnight(spans)
    unit = SECONDS_IN.get(str(problem.get("time_unit")), 60)
    for span in spans:
        span.numbers[:] = start, end = [_number(moment, origin, unit) for moment in span.moments]
        if end < start:
            what = "shift" if "shift" in span.location else "window"
            yield Finding(
                span.location,
                f"the {what} ends at {span.written[1]}, before it starts at {span.written[0]}",
                "contradiction",
            )
    clocks = [moment for span in spans for moment in span.moments if isinstance(moment, Clock)]
    if clocks:
        problem["time_style"] = "clock12" if clocks[0].twelve_hour else "clock"
    elif origin:
        problem.update(time_style="date", time_origin=origin.isoformat())


def _pairs(problem: Fields) -> Iterator[tuple[Location, list[Any]]]:
    """Every well-formed window and shift, each replaced in `problem` by a copy that may be changed."""

    def is_pair(value: Any) -> bool:
        return isinstance(value, list | tuple) and len(value) == 2

    for part, key in (("depots", "window"), ("vehicles", "shift")):
        for location, entry in with_own_days(problem, part):
            if is_pair(entry.get(key)):
                entry[key] = list(entry[key])
                yield (*location, key), entry[key]
    for owner, vehicle in entries(problem, "vehicles"):
        for location, pause in listed_under(vehicle, "breaks", owner):
            if is_pair(pause.get("window")):
                pause["window"] = list(pause["window"])
                yield (*location, "window"), pause["window"]
    yield from ((location, owner[key]) for location, owner, key in _single_times(problem))
    for location, stop in with_own_days(problem, "stops"):
        if isinstance(stop.get("windows"), list | tuple):
            stop["windows"] = [list(window) if is_pair(window) else window for window in stop["windows"]]
            for index, window in enumerate(stop["windows"]):
                if is_pair(window):
                    yield (*location, "windows", index), window


def _mixtures(spans: list[_Span]) -> Iterator[Finding]:
    def kind(moment: WrittenTime) -> str:
        if isinstance(moment, datetime):
            return "a date with an offset" if moment.tzinfo else "a date without an offset"
        return "a clock time" if isinstance(moment, Clock) else ""

    first = None
    for span in spans:
        for written, moment in zip(span.written, span.moments, strict=True):
            if kind(moment):
                first = first or (written, kind(moment))
                if kind(moment) != first[1]:
                    clash = f"{written} is {kind(moment)}, but {first[0]} is {first[1]}"
                    yield Finding(span.location, f"{clash}: write all times the same way", "contradiction")
                    break


def _milliseconds(spans: list[_Span]) -> Iterator[Finding]:
    """One cause, so one finding."""
    for span in spans:
        for moment in span.moments:
            if isinstance(moment, int | float) and LARGEST < moment < 10 * LARGEST:
                advice = 'divide all times by 1000, and set time_unit to "second"'
                yield Finding(
                    span.location,
                    f"{moment:.0f} looks like milliseconds since 1970: {advice}",
                    "invalid_value",
                )
                return


def _origin(problem: Fields, spans: list[_Span]) -> datetime | None:
    dates = [moment for span in spans for moment in span.moments if isinstance(moment, datetime)]
    if "time_origin" in problem:
        origin = datetime.fromisoformat(problem["time_origin"])
        if dates and bool(origin.tzinfo) != bool(dates[0].tzinfo):
            raise ValueError(origin)
        return origin
    if not dates:
        return None
    earliest = min(dates).astimezone(dates[0].tzinfo) if dates[0].tzinfo else min(dates)
    return earliest.replace(hour=0, minute=0, second=0, microsecond=0)


def _pass_midnight(spans: list[_Span]) -> None:
    """Move clock times that lie in the morning of a night into the next day.

    Spans come as depots, shifts, and then the rest. A depot's night moves all others. A shift's moves its own
    breaks, and the stops that no day shift can serve.
    """
    nights: list[tuple[Location, float, float]] = []
    day_shifts: list[tuple[float, float]] = []
    for span in spans:
        first, last = span.moments
        if not (isinstance(first, Clock) and isinstance(last, Clock)):
            continue
        part = span.location[0]
        are_hours = part in ("depots", "vehicles") and "breaks" not in span.location
        start = first.seconds
        end = last.seconds
        is_by_day = start <= end and any(begin < end and start < finish for begin, finish in day_shifts)
        if are_hours and end < start:
            nights.append((span.location[:2], start, end))
            end += _DAY
        elif part not in ("stops", "under_way") or not is_by_day:
            own = [(dusk, dawn) for owner, dusk, dawn in nights if _moves(owner, span.location)]
            start, end = _through_the_night(start, end, own)
            if are_hours and part == "vehicles":
                day_shifts.append((start, end))
        span.moments = [first._replace(seconds=start), last._replace(seconds=end)]


def _moves(owner: Location, location: Location) -> bool:
    """Whether the night of a depot or a vehicle takes these times along."""
    if owner[0] == "depots":
        return location[0] != "depots"
    return location[0] in ("stops", "under_way") or location[:2] == owner


def _through_the_night(start: float, end: float, nights: list[tuple[float, float]]) -> tuple[float, float]:
    for dusk, dawn in nights:
        if start < dawn or start == end == dawn:
            return start + _DAY, end + _DAY
        if end < min(start, dusk) and (start >= dusk or end <= dawn):
            return start, end + _DAY
    return start, end


def _number(moment: WrittenTime, origin: datetime | None, unit: int) -> float:
    if isinstance(moment, datetime):
        assert origin is not None
        return (moment - origin).total_seconds() / unit
    return moment.seconds / unit if isinstance(moment, Clock) else moment


class TimeWriter(NamedTuple):
    """Writes times the way a problem wrote them."""

    unit: TimeUnit
    style: TimeStyle
    origin: str | None
    zone: tzinfo | None = None
    """With one, times are written as local time there. The origin then has an offset."""

    def moment(self, time: float) -> str:
        seconds = time * SECONDS_IN[self.unit]
        if self.style == "number" or abs(seconds) > 100 * 365 * _DAY:
            return plain_number(time)
        precise = self.unit == "second" and round(seconds) % 60 != 0
        seconds = round(seconds) if precise else round(seconds / 60) * 60
        if self.origin:
            origin = datetime.fromisoformat(self.origin)
            try:
                moment = origin + timedelta(seconds=seconds)
                moment = moment.astimezone(self.zone).replace(tzinfo=None) if self.zone else moment
            except OverflowError:
                return plain_number(time)
            if self.style == "date":
                return moment.isoformat(" ", "seconds" if precise else "minutes")
            seconds = (moment.replace(tzinfo=None) - origin.replace(tzinfo=None)).total_seconds()
        days, rest = divmod(int(seconds), _DAY)
        hour = rest // 3600
        tail = f":{rest // 60 % 60:02}" + (f":{rest % 60:02}" if precise else "")
        if self.style == "clock12":
            clock = f"{(hour - 1) % 12 + 1}{tail} {'AM' if hour < 12 else 'PM'}"
        else:
            clock = f"{hour:02}{tail}"
        return f"{clock} ({days:+}d)" if days else clock

    def date_of(self, time: float) -> str | None:
        """Such as "2027-01-31". None if times have no dates."""
        found = re.match(r"\d{4}-\d\d-\d\d", self.moment(time)) if self.style == "date" else None
        return found[0] if found else None

    def window(self, window: tuple[float, float]) -> str:
        return f"{self.moment(window[0])}–{self.moment(window[1])}"

    def covering(self, window: tuple[float, float]) -> str:
        """Write a window rounded outwards, so that it still holds both edges when it is typed in."""
        seconds = 1 if self.unit == "second" else 60
        step = 0.01 if self.style == "number" else seconds / SECONDS_IN[self.unit]
        opens, closes = (round(edge / step, 7) for edge in window)
        return self.window((math.floor(opens) * step, math.ceil(closes) * step))

    def miss(self, time: float) -> str:
        """Write the length by which a window is missed."""
        return self.length(self.shown_miss(time))

    def shown_miss(self, time: float) -> float:
        """Round the length by which a window is missed: beside clock times, up to whole minutes."""
        if self.unit == "minute" and self.style != "number":
            return math.ceil(time - 1e-6)
        return round(time, 2 if self.unit == "hour" or time < 1 else 1)

    def length(self, time: float) -> str:
        amount = plain_number(time) if self.unit == "hour" or time < 1 else plain_number(time, 1)
        return f"{amount} {self.unit}{'' if amount == '1' else 's'}"

    def span(self, time: float) -> str:
        """A part of a driver's day, such as "5 h 07 min". Among times that are numbers it is a number."""
        if self.style == "number":
            return plain_number(time, 1)
        hours, minutes = divmod(round(time * SECONDS_IN[self.unit] / 60), 60)
        return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def plain_number(value: float, decimals: int = 2) -> str:
    """Write a number with at most so many decimals, and no trailing zeros."""
    return f"{round(value, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")
