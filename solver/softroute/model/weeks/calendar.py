"""The days of a problem, which are names or ISO dates."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise

MOST_DAYS = 42
WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_FULL_NAMES = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"


def date_of(day: str) -> date | None:
    """Give the date that a day is, or None if it is a name.

    Raises ValueError for a date that does not exist.
    """
    return date.fromisoformat(day) if re.fullmatch(r"\d{4}-\d\d-\d\d", day) else None


def weekday_of(day: str) -> int | None:
    """Give 0 for a Monday and so on, or None for a name that is no English weekday."""
    if dated := date_of(day):
        return dated.weekday()
    name = day.capitalize()
    return next((names.index(name) for names in (WEEKDAYS, _FULL_NAMES) if name in names), None)


def in_words(day: str) -> str:
    """Write a day for people, such as "Wednesday", "Wednesday 2027-01-06" or "day 3"."""
    if (weekday := weekday_of(day)) is None:
        return f"day {day}" if day.isdigit() else day
    return f"{_FULL_NAMES[weekday]} {day}" if date_of(day) else _FULL_NAMES[weekday]


def steps(days: Iterable[int], count: int, repeats: bool) -> list[tuple[int, int]]:
    """Pair each of these days with the next.

    If the `count` days repeat, the last goes with the first again.
    """
    ordered = sorted(days)
    return list(pairwise([*ordered, *(day + count for day in ordered[:1] if repeats)]))


def corresponding(earlier: Iterable[str], days: Sequence[str]) -> dict[str, str]:
    """Match the days of an earlier plan with those of a problem.

    If they share none, as when next week's dates follow this week's, each goes to the first with its weekday.
    """
    given = list(dict.fromkeys(earlier))
    if shared := {day: day for day in given if day in days}:
        return shared
    free = [day for day in days if weekday_of(day) is not None]
    found = {}
    for day in sorted(given):
        if alike := [other for other in free if weekday_of(other) == weekday_of(day)]:
            found[day] = alike[0]
            free.remove(alike[0])
    return found
