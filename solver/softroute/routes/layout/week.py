"""What ties the days of a week together: the visits of each stop, and the routes of each driver."""

import math

import numpy as np

from softroute.compiling import indices, table, table_of
from softroute.model.options import Rules
from softroute.model.times import day_length
from softroute.routes.data import Customer, DriverTerms, WeekData, WorkingDay
from softroute.routes.weeks.unrolling import Week


def week_tables(week: Week | None, rules: Rules) -> WeekData:
    """Lay out a week. A problem of one day gets empty tables."""
    if week is None:
        return WeekData(
            customers=table(Customer, 0),
            patterns=np.zeros(0, np.int64),
            terms=table(DriverTerms, 0),
            working_days=table(WorkingDay, 0),
            vehicles=indices(0, 0),
        )
    given = week.given
    customers = table(Customer, week.first_stop + len(week.stops))
    patterns: list[int] = []
    for stop, rule, places in zip(given.stops, week.rules, week.places_of, strict=True):
        price = rules.extra_driver_cost if stop.extra_driver_cost is None else stop.extra_driver_cost
        first_pattern = len(patterns)
        patterns += [sum(1 << day for day in pattern) for pattern in rule.patterns]
        copies = places[0], places[-1] + 1
        spacing = rule.visits, rule.least_apart, rule.most_apart, first_pattern, len(patterns)
        customers[slice(*copies)] = (0, *copies, *spacing, price if rule.visits > 1 else 0)
    customers["day"][week.first_stop :] = [copy.day for copy in week.stops]
    vehicles = np.full((len(given.vehicles), len(week.days)), len(week.vehicles), np.uint32)
    vehicles[tuple(zip(*week.vehicles, strict=True))] = range(len(week.vehicles))
    terms = table_of(DriverTerms, [_terms_of(week, number) for number in range(len(given.vehicles))])
    limits_hours = bool(terms["limits_hours"].any())
    return WeekData(
        customers=customers,
        patterns=np.array(patterns, np.int64),
        terms=terms,
        working_days=table_of(WorkingDay, week.vehicles),
        vehicles=vehicles,
        day_count=len(week.days),
        day_length=day_length(given.time_unit),
        repeats=given.repeats,
        limits_hours=limits_hours,
        prices_drivers=bool(customers["extra_driver_cost"].any()),
    )


def _terms_of(week: Week, number: int) -> tuple[float, ...]:
    vehicle = week.given.vehicles[number]
    overtime = vehicle.total_overtime
    max_hours = math.inf if vehicle.max_total_duration is None else vehicle.max_total_duration
    min_rest = vehicle.min_rest if _may_lack_rest(week, number) else -math.inf
    return (
        len(week.stops) if vehicle.count is None else vehicle.count,
        vehicle.max_days or len(week.days),
        max_hours,
        *((overtime.after, overtime.cost) if overtime else (0, 0)),
        min_rest,
        bool(overtime) or max_hours < math.inf or min_rest > -math.inf,
    )


def _may_lack_rest(week: Week, number: int) -> bool:
    """Say whether a type's hours let one route end too late for the next.

    Even without `min_rest` they may.
    """
    problem = week.unrolled
    depots = {depot.id: depot.window or (0, math.inf) for depot in problem.depots}
    own = [
        each for each, copy in zip(problem.vehicles, week.vehicles, strict=True) if copy.original == number
    ]
    opens = (max(depots[each.depot or ""][0], each.shift[0] if each.shift else 0) for each in own)
    closes = (
        min(
            math.inf if each.open_end else depots[each.end_depot or each.depot or ""][1],
            (each.shift or [math.inf])[-1],
        )
        for each in own
    )
    is_long = max(closes, default=0) - min(opens, default=0) + week.given.vehicles[number].min_rest
    return is_long > day_length(problem.time_unit)
