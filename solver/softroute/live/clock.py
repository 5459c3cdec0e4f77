"""A day's one clock, which reads and writes all of its times.

A day's numbers count real time since its origin, so that their order and their differences are true also
on a night when the clocks change. People read and type local time in the day's zone.
"""

import math
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, NamedTuple, Self

from softroute.model.amounts import Window
from softroute.model.base import LARGEST
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.problem import Problem
from softroute.model.times import SECONDS_IN, Clock, TimeWriter, read_time, zone_named

_DAY = 86_400
_OFFICE_HOURS = 8 * 3600, 18 * 3600
"""In seconds. They stand in for the working day where no depot or vehicle has hours."""
_NEIGHBOURING_DATES = 0, 1, -1
"""The dates that a clock time may mean, counted from the day's own. Of two as near, the first is taken."""


class DayClock(NamedTuple):
    origin: datetime
    """The moment that time 0 stands for, at a fixed offset."""
    day: date
    zone: tzinfo
    working_day: Window
    times: TimeWriter
    """Writes the day's numbers as local time."""

    @classmethod
    def of(cls, problem: Problem, day: date, time_zone: str) -> Self:
        """Make the clock for a problem that is driven on this date, in this zone.

        Times without an offset keep their numbers at the start of the working day.
        """
        zone = zone_named(time_zone)
        unit = SECONDS_IN[problem.time_unit]
        midnight = datetime.combine(day, time())
        written = datetime.fromisoformat(problem.time_origin) if problem.time_origin else midnight
        origin = written if written.tzinfo else written.replace(tzinfo=zone)
        to_midnight = (midnight - origin.astimezone(zone).replace(tzinfo=None)).total_seconds()
        opens, closes = ((to_midnight + edge) / unit for edge in _OFFICE_HOURS)
        working_day = _working_day(problem, (opens, closes))
        if not written.tzinfo:
            anchor = opens if problem.time_style == "number" else working_day[0]
            with suppress(OverflowError):
                offset = zone.utcoffset(written + timedelta(seconds=anchor * unit))
                origin = written.replace(tzinfo=timezone(offset or timedelta()))
        times = TimeWriter(problem.time_unit, problem.time_style, origin.isoformat(), zone)
        return cls(origin, day, zone, working_day, times)

    @property
    def unit(self) -> int:
        """The seconds in one unit of the day's numbers."""
        return SECONDS_IN[self.times.unit]

    @property
    def whole_day(self) -> float:
        """The length of 24 hours."""
        return _DAY / self.unit

    @property
    def knows_now(self) -> bool:
        """Whether the problem has clock times or dates, without which the real time says nothing of it."""
        return self.times.style != "number"

    def now(self) -> float:
        return self.at(datetime.now(UTC))

    def at(self, moment: datetime) -> float:
        """Turn a moment into the day's number for it. One without an offset is local time."""
        aware = moment if moment.tzinfo else moment.replace(tzinfo=self.zone)
        return (aware - self.origin).total_seconds() / self.unit

    def number(self, written: Any, path: str) -> float:
        """Read a time of a request. A clock time means its occurrence nearest to the working day.

        Raises InputError for what is no time.
        """
        moment = _read(written, path)
        if isinstance(moment, Clock):
            return self._nearest(moment, moment)[0]
        return self.at(moment) if isinstance(moment, datetime) else float(moment)

    def window(self, written: tuple[Any, Any], path: str) -> Window:
        """Read a window of a request. Two clock times that are in order lie on the same date."""
        first, last = (_read(edge, path) for edge in written)
        if isinstance(first, Clock) and isinstance(last, Clock) and first.seconds <= last.seconds:
            return self._nearest(first, last)
        opens, closes = (self.number(edge, path) for edge in written)
        if closes < opens:
            message = f"{path}: it ends at {written[1]}, before it starts at {written[0]}"
            raise InputError(message, path, code="contradiction")
        return opens, closes

    def _nearest(self, first: Clock, last: Clock) -> Window:
        """Put a span of clock times on the date on which it lies most within, or nearest to,
        the working day.
        """
        begins, ends = self.working_day
        midnights = (datetime.combine(self.day, time()) + timedelta(days) for days in _NEIGHBOURING_DATES)
        spans = (
            self._local_span(*(midnight + timedelta(seconds=edge.seconds) for edge in (first, last)))
            for midnight in midnights
        )
        return max(spans, key=lambda span: round(min(span[1], ends) - max(span[0], begins), 6))

    def _local_span(self, first: datetime, last: datetime) -> Window:
        """Turn two local times into numbers.

        In an hour that comes twice, the span is as long as it can be.
        """
        opens = self.at(first)
        return opens, opens if first == last else max(opens, self.at(last), self.at(last.replace(fold=1)))

    def in_real_time(self, problem: Problem) -> Problem:
        """Move a problem's local times that lie after a change of the clocks to their real numbers.

        It gives the same object if the clocks do not change during the working day.
        """
        begins, ends = self.working_day
        ends = min(ends, begins + 7 * self.whole_day)
        has_offset = problem.time_origin and datetime.fromisoformat(problem.time_origin).tzinfo
        if has_offset or not self.knows_now or math.isclose(self._real((begins, ends))[1], ends):
            return problem

        def moved(owner: Any, *fields: str) -> Any:
            return owner.model_copy(update={name: real(getattr(owner, name)) for name in fields})

        def real(value: Any) -> Any:
            if isinstance(value, list):
                return [real(each) if isinstance(each, tuple) else moved(each, "window") for each in value]
            return self._real(value) if isinstance(value, tuple) else value and self._real((value, value))[0]

        traffic = [moved(period, "from_") for period in problem.travel.traffic]
        return problem.model_copy(
            update={
                "depots": [moved(depot, "window") for depot in problem.depots],
                "vehicles": [moved(vehicle, "shift", "breaks") for vehicle in problem.vehicles],
                "stops": [moved(stop, "windows", "release") for stop in problem.stops],
                "travel": problem.travel.model_copy(update={"traffic": traffic}),
            }
        )

    def _real(self, on_the_wall: Window) -> Window:
        """Turn a span whose numbers count the hours on the wall into real ones."""
        wall = self.origin.replace(tzinfo=None)
        try:
            real = self._local_span(*(wall + timedelta(seconds=edge * self.unit) for edge in on_the_wall))
        except OverflowError:
            return on_the_wall
        opens, closes = (
            was if was <= self.working_day[0] else now for was, now in zip(on_the_wall, real, strict=True)
        )
        return opens, closes


def _read(written: Any, path: str) -> float | Clock | datetime:
    try:
        moment = read_time(written)
    except ValueError:
        kinds = 'a number, a clock time such as "08:30", or an ISO 8601 date with a time'
        raise InputError(f"{path}: {quoted(written)} is not a time: write {kinds}", path) from None
    if isinstance(moment, int | float) and not (abs(moment) <= LARGEST and math.isfinite(moment)):
        raise InputError(f"{path}: {quoted(written)} is too large for a time", path, code="out_of_range")
    return moment


def _working_day(problem: Problem, office_hours: Window) -> Window:
    """The span of the depots' hours and the shifts, or without any, of the stops' windows and
    office hours.
    """
    hours = [*(depot.window for depot in problem.depots), *(vehicle.shift for vehicle in problem.vehicles)]
    spans = [*filter(None, hours)] or [office_hours, *(w for stop in problem.stops for w in stop.windows)]
    return min(opens for opens, _ in spans), max(closes for _, closes in spans)
