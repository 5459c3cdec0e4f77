"""Reading what a dispatcher types on today's page: times, the moment that a change speaks of, and orders."""

import re
from contextlib import suppress

from softroute.formats.raw_problem import is_number
from softroute.formats.tables.values.positions import pair_of
from softroute.formats.tables.values.times import HALF_DAY, HOUR, clock_time
from softroute.live.day import Day
from softroute.model.base import Model, Text
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.kept import Fields
from softroute_api.pages.planning.fleet_form import number_in

_FURTHEST_AHEAD = 300
"""The seconds by which the desk may write ahead of the real time on a day that is running."""
_EARLY_START = 2 * HOUR
"""A typed hour that lies further before the working day, and within it as PM, is taken for PM."""


def typed_time(day: Day, text: str, label: str) -> float | None:
    """Read a time as people type it, such as "10", "9.45" or "1130". None for an empty field.

    On a day without clock times, a number is that number. Raises InputError, which names the field's `label`.
    """
    clock = day.clock
    if not (text := text.strip()):
        return None
    if not clock.knows_now and is_number(number := text.replace(",", ".")):
        return clock.number(float(number), label)
    if re.match(r"\d{4}-\d\d-\d\d", text):
        return clock.number(text, label)
    if (moment := clock_time(text)) is None:
        raise InputError(f"{label}: {quoted(text)} is not a time. Write it as 9:45 or 14:30", label)
    time = clock.number(moment.written(), label)
    begins, ends = clock.working_day
    if moment.may_be_pm and not begins - _EARLY_START / clock.unit <= time <= ends:
        afternoon = clock.number(moment._replace(value=moment.value + HALF_DAY).written(), label)
        return afternoon if begins <= afternoon <= ends else time
    return time


def written_at(day: Day, shown: float | None, *, is_report: bool) -> float | None:
    """Give the moment of a write from a page that shows this one. None is now.

    Looking ahead writes nothing: a moment to come counts only for a report on a day that is being tried out.
    """
    if shown is None or not day.clock.knows_now or shown <= day.clock.now():
        return shown
    return shown if is_report and not day.is_running else None


class Dated(Model):
    """A form of today's page, with what was typed for "At" and the moment that the page was showing."""

    at: Text = ""
    shown: Text = ""
    answer: str | None = None

    def moment(self, day: Day, *, is_report: bool) -> float | None:
        """Give the moment that the form speaks of. None is now."""
        if (typed := typed_time(day, self.at, "At")) is None:
            return written_at(day, typed_time(day, self.shown, "Show"), is_report=is_report)
        clock = day.clock
        if day.is_running and typed > clock.now() + _FURTHEST_AHEAD / clock.unit:
            ahead, now = map(clock.times.moment, (typed, clock.now()))
            raise InputError(f"At: {ahead} has not come yet, as it is {now} now", "At", code="out_of_range")
        return typed


class TypedOrder(Model):
    name: Text
    where: Text
    opens: Text = ""
    closes: Text = ""
    demand: Text = ""
    service: Text = ""

    def stop(self, day: Day, at: float) -> Fields:
        """Give the order as a stop. What cannot be a number stays as it is, for the problem to refuse."""
        amounts = [number_in(part) for part in self.demand.split(";")]
        fields = {
            "id": self.name.strip(),
            "windows": self._windows(day, at),
            "demand": amounts if amounts[1:] else amounts[0],
            "service": number_in(self.service),
        }
        return {name: value for name, value in fields.items() if value is not None} | self._place(day)

    def _place(self, day: Day) -> Fields:
        if day.orders.problem.on_globe:
            with suppress(ValueError):
                return dict(zip(("lat", "lon"), pair_of(self.where), strict=False))
        elif len(pair := re.split(";" if ";" in self.where else ",", self.where)) == 2:
            return dict(zip("xy", map(number_in, pair), strict=True))
        return {"address": self.where}

    def _windows(self, day: Day, at: float) -> list[list[float]]:
        opens = typed_time(day, self.opens, "From")
        closes = typed_time(day, self.closes, "Until")
        if closes is None:
            return (
                []
                if opens is None
                else [[opens, max(day.clock.working_day[1], opens + day.clock.whole_day / 2)]]
            )
        if opens is None:
            return [[min(max(at, day.clock.working_day[0]), closes), closes]]
        if closes < opens:
            raise InputError(
                f"Until: {self.closes} is before From, {self.opens}", "Until", code="contradiction"
            )
        return [[opens, closes]]
