"""From the weekdays, frequencies and dates in the rows to the days of a problem."""

from datetime import date, timedelta
from itertools import combinations
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.columns.days import DAY_FIELDS, WEEKDAY_FIELDS
from softroute.formats.tables.values.days import WORKING_WEEK, Weekdays
from softroute.model.checks.consistency import entries
from softroute.model.checks.week import WEEK_FIELDS
from softroute.model.complaints import rows_named
from softroute.model.weeks.calendar import MOST_DAYS, WEEKDAYS, steps, weekday_of

Fields = dict[str, Any]


def settle_week(raw: RawProblem) -> None:
    """Turn what a table's rows say of days into the problem's fields, once its fleet is known."""
    stops = [stop for _, stop in entries(raw.fields, "stops")]
    vehicles = [vehicle for _, vehicle in entries(raw.fields, "vehicles")]
    for _, depot in entries(raw.fields, "depots"):
        _take(depot, *DAY_FIELDS)
    for vehicle in vehicles:
        if days := _marked_days(vehicle):
            vehicle["days"] = [WEEKDAYS[day] for day in days]
    if any(
        isinstance(stop.get(field), date) for stop in stops for field in ("days", "first_day", "last_day")
    ):
        _settle_dates(raw, stops, vehicles)
    elif any(field in stop for stop in stops for field in DAY_FIELDS):
        _settle_weekdays(raw, stops, vehicles)
    else:
        dropped = {
            name
            for part, names in WEEK_FIELDS.items()
            for _, own in entries(raw.fields, part)
            for name in _take(own, *names)
        }
        if dropped:
            message = f"This is one day, so fields of a week are not used: {', '.join(sorted(dropped))}."
            raw.warn("no_effect", message)


def _take(fields: Fields, *names: str) -> Fields:
    return {name: fields.pop(name) for name in names if name in fields}


def _marked_days(row: Fields) -> list[int]:
    """Take a row's weekdays out of it, from its list or its marks.

    Loads under weekdays become its `by_day`.
    """
    marks = _take(row, *WEEKDAY_FIELDS)
    marked = {day: mark for day, field in enumerate(WEEKDAY_FIELDS) if (mark := marks.get(field))}
    if loads := {WEEKDAYS[day]: {"demand": mark} for day, mark in marked.items() if mark is not True}:
        row["by_day"] = loads
    listed = row.pop("days").days if isinstance(row.get("days"), Weekdays) else ()
    return sorted({*marked, *listed})


def _settle_weekdays(raw: RawProblem, stops: list[Fields], vehicles: list[Fields]) -> None:
    raw.fields |= {"days": list(WEEKDAYS), "repeats": True}
    lists = [stop.get("days") for stop in stops]
    named = [_marked_days(stop) for stop in stops]
    working = _working_days(stops, named, vehicles)
    undated = []
    for at, (stop, listed, days) in enumerate(zip(stops, lists, named, strict=True)):
        visits = stop.pop("visits", None)
        if visits is None and listed is None and not days:
            undated.append(raw.rows["stops", at])
        if visits is None:
            visits = 1 if (listed.is_a_choice if listed else not days) else 0
        allowed = days or working
        stop |= {"days": [WEEKDAYS[day] for day in allowed], "visits": visits or len(allowed)}
        if 1 < stop["visits"] < len(allowed):
            stop |= _even_spacing(allowed, stop["visits"]) | _take(stop, "min_days_apart")
    if undated:
        raw.warn("no_days", f"Rows without days get one visit, on any working day: {rows_named(undated)}.")
    count = sum(stop["visits"] for stop in stops)
    names = ", ".join(WEEKDAYS[day] for day in working)
    raw.week = f"It is a week that repeats, with {count:,} visits. The working days are {names}."


def _working_days(stops: list[Fields], named: list[list[int]], vehicles: list[Fields]) -> list[int]:
    """Give the fleet's days.

    Where it has none they are Monday to Friday, and any others that the rows need.
    """
    own = [[weekday_of(str(day)) for day in vehicle.get("days") or ()] for vehicle in vehicles]
    working = {day for days in own for day in days if day is not None}
    if not all(own):
        busiest = max(stop.get("visits", 0) for stop in stops)
        working |= {*WORKING_WEEK, *range(busiest), *(day for days in named for day in days)}
    return sorted(working) or list(WORKING_WEEK)


def _even_spacing(days: list[int], visits: int) -> Fields:
    """Give the limits that allow only the most even ways to spread so many visits over these weekdays."""
    spreads = (
        [later - earlier for earlier, later in steps(chosen, 7, True)]
        for chosen in combinations(days, visits)
    )
    best = max(spreads, key=lambda apart: (min(apart), -max(apart)))
    return {"min_days_apart": min(best), "max_days_apart": max(best)}


def _settle_dates(raw: RawProblem, stops: list[Fields], vehicles: list[Fields]) -> None:
    dates = [stop[field] for stop in stops for field in DAY_FIELDS if isinstance(stop.get(field), date)]
    first = min(dates)
    count = (max(dates) - first).days + 1
    if count > MOST_DAYS:
        message = f"{first} to {max(dates)} is more than {MOST_DAYS} days: filter the sheet"
        raw.refuse(message, "days", code="over_limit")
    days = [first + timedelta(offset) for offset in range(min(count, MOST_DAYS))]
    for at, stop in enumerate(stops):
        only = stop.pop("days") if isinstance(stop.get("days"), date) else None
        weekdays = _marked_days(stop) or range(7)
        opens = stop.pop("first_day", only or first)
        closes = stop.pop("last_day", only or days[-1])
        own = [day for day in days if opens <= day <= closes and day.weekday() in weekdays]
        if "visits" in stop or "by_day" in stop:
            message = f"{raw.name_of('stops', at)}: a row with dates has no frequency or loads by weekday"
            raw.refuse(message, f"stops[{at}].visits", code="contradiction")
            _take(stop, "visits", "by_day")
        elif not own and count <= MOST_DAYS:
            message = (
                f"{raw.name_of('stops', at)}: it has no day from its first date {opens} to its last, {closes}"
            )
            raw.refuse(message, f"stops[{at}].days", code="contradiction")
        stop["days"] = [day.isoformat() for day in own] or None
    for vehicle in vehicles:
        if worked := {weekday_of(str(day)) for day in vehicle.get("days") or () if str(day)[:1].isalpha()}:
            own = [day for day in days if day.weekday() in worked]
            vehicle |= (
                {"days": [day.isoformat() for day in own]}
                if own
                else {"days": None, "count": 0, "names": None}
            )
    raw.fields["days"] = [day.isoformat() for day in days]
    raw.week = (
        f"It has {len(days)} days, from {days[0]} to {days[-1]}. Each row is visited on one of its dates."
    )
