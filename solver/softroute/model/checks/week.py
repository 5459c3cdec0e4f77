"""Faults in a problem's days, and in the fields that speak of them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from softroute.model.base import Model
from softroute.model.complaints import quoted
from softroute.model.faults import Finding, Location
from softroute.model.problem_fields import ProblemFields
from softroute.model.stops import Stop
from softroute.model.weeks.calendar import date_of, weekday_of
from softroute.model.weeks.day_rules import DayRule

_MOST_TYPES_BY_DAYS = 2000
_SPACING = "days", "visits", "min_days_apart", "max_days_apart"
WEEK_FIELDS = {
    "depots": ("by_day",),
    "stops": (*_SPACING, "patterns", "extra_driver_cost", "by_day"),
    "vehicles": ("days", "by_day", "max_days", "max_total_duration", "total_overtime", "min_rest"),
}


def week_faults(problem: ProblemFields) -> list[Finding]:
    if not problem.days:
        return list(_without_days(problem))
    days = problem.days
    return [*_not_in_a_row(days), *_unsupported(problem), *_unknown_days(problem, days)] or [
        *(
            fault
            for at, stop in enumerate(problem.stops)
            for fault in _impossible(problem, ("stops", at), stop)
        ),
        *_tied_stops(problem),
    ]


def _used(entry: Model, names: Iterable[str]) -> list[str]:
    given = entry.model_fields_set.intersection(names)
    return sorted(name for name in given if getattr(entry, name) != type(entry).model_fields[name].default)


def _without_days(problem: ProblemFields) -> Iterator[Finding]:
    message = 'needs the problem\'s days, such as "days": ["Mon", "Tue", "Wed"]'
    if problem.repeats:
        yield Finding(("repeats",), message, "missing")
    for part, names in WEEK_FIELDS.items():
        for at, entry in enumerate(getattr(problem, part)):
            yield from (Finding((part, at, name), message, "missing") for name in _used(entry, names))


def _not_in_a_row(days: Sequence[str]) -> Iterator[Finding]:
    try:
        dates = [date_of(day) for day in days]
    except ValueError as error:
        yield Finding(("days",), f"has a date that does not exist: {error}", "invalid_value")
        return
    if any(dates) and not all(dates):
        yield Finding(("days",), "mixes dates and names: write all days the same way", "contradiction")
    elif len(set(days)) < len(days):
        yield Finding(("days",), "names a day twice: for several weeks, use dates", "duplicate")
    elif None not in (weekdays := [weekday_of(day) for day in days]):
        counts = [
            each.toordinal() if each else weekday or 0 for each, weekday in zip(dates, weekdays, strict=True)
        ]
        for at, (earlier, later) in enumerate(pairwise(counts), 1):
            if later - earlier != 1 and (all(dates) or later - earlier != -6):
                advice = "list every day, and give the vehicles the days on which they work"
                message = f"{quoted(days[at])} is not the day after {quoted(days[at - 1])}: {advice}"
                yield Finding(("days", at), message, "contradiction")


def _unsupported(problem: ProblemFields) -> Iterator[Finding]:
    if problem.under_way:
        yield Finding(("under_way",), "is for one day: take that day of the week first", "unsupported")
    if (count := len(problem.vehicles) * len(problem.days or ())) > _MOST_TYPES_BY_DAYS:
        message = f"the types times the days may come to {_MOST_TYPES_BY_DAYS:,}, and here are {count:,}"
        yield Finding(("vehicles",), message, "over_limit")
    if problem.time_origin:
        message = "with days, every time is a time of day such as 08:30, and has no date"
        yield Finding(("days",), message, "contradiction")


def _unknown_days(problem: ProblemFields, days: Sequence[str]) -> Iterator[Finding]:
    for part in WEEK_FIELDS:
        for at, entry in enumerate(getattr(problem, part)):
            lists = [(name, getattr(entry, name, None) or ()) for name in ("days", "by_day")]
            lists += [("patterns", pattern) for pattern in getattr(entry, "patterns", None) or ()]
            for name, named in lists:
                if unknown := [day for day in named if day not in days]:
                    message = f"{quoted(unknown[0])} is not among the days, {days[0]} to {days[-1]}"
                    yield Finding((part, at, name), message, "unknown_id")
                elif len(set(named)) < len(named):
                    yield Finding((part, at, name), "names a day twice", "duplicate")


def _impossible(problem: ProblemFields, location: Location, stop: Stop) -> Iterator[Finding]:
    rule = _rule_of(problem, stop)
    if stop.patterns and (others := _used(stop, _SPACING)):
        yield Finding(
            (*location, "patterns"), f"take the place of {others[0]}: give one of them", "contradiction"
        )
    elif len(set(map(len, rule.patterns))) > 1:
        yield Finding((*location, "patterns"), "must all have the same number of days", "contradiction")
    elif rule.choice_among(rule.days) is None:
        spacing = "".join(f", with {name} {getattr(stop, name)}" for name in _used(stop, _SPACING[2:]))
        around = ", in days that repeat" if spacing and problem.repeats else ""
        message = f"{rule.visits} visit(s) cannot be made on its {len(rule.days)} day(s){spacing}{around}"
        yield Finding((*location, "visits"), message, "contradiction")


def _tied_stops(problem: ProblemFields) -> Iterator[Finding]:
    stops = {stop.id: stop for stop in problem.stops}
    ties = [(("shipments", at), [each.pickup, each.delivery]) for at, each in enumerate(problem.shipments)]
    ties += [(("relations", at), relation.stops) for at, relation in enumerate(problem.relations)]
    for location, names in ties:
        tied = [stops[name] for name in names if name in stops]
        for stop in tied:
            if stop.visit_count > 1:
                message = f"stop {quoted(stop.id)} has {stop.visit_count} visits, and may have only one here"
                yield Finding(location, message, "unsupported")
        if location[0] == "shipments" and not set.intersection(
            *(set(_rule_of(problem, s).days) for s in tied)
        ):
            yield Finding(
                location, f"{' and '.join(map(quoted, names))} have no day in common", "contradiction"
            )


def _rule_of(problem: ProblemFields, stop: Stop) -> DayRule:
    return DayRule.of(stop, problem.days or (), problem.repeats)
