"""One day of a problem with several, as an ordinary problem."""

from collections.abc import Collection
from functools import partial
from typing import Any, TypeVar

from softroute.model.checks.week import WEEK_FIELDS
from softroute.model.matrix import rows_and_columns
from softroute.model.options import Rules
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.stops import Depot, Stop
from softroute.model.vehicles import Vehicle
from softroute.model.weeks.calendar import in_words, weekday_of

Entry = TypeVar("Entry", Depot, Stop, Vehicle)

_CLEARED = {
    model: {name: model.model_fields[name].default for name in WEEK_FIELDS[part]}
    for model, part in ((Depot, "depots"), (Stop, "stops"), (Vehicle, "vehicles"))
}


class DerivedProblem(Problem):
    """A problem made from another, which keeps what all the stops of that one decide together."""

    whole_day: float
    whole_on_globe: bool
    whole_kinds_of_load: int

    @property
    def day(self) -> float:
        return self.whole_day

    @property
    def on_globe(self) -> bool:
        return self.whole_on_globe

    @property
    def kinds_of_load(self) -> int:
        return self.whole_kinds_of_load


def on_day(entry: Entry, day: str, **changes: Any) -> Entry:
    """Give a depot, stop or vehicle type with that day's own values, and without its fields for a week."""
    own = (entry.by_day or {}).get(day)
    values = {name: value for name, value in own or () if value is not None and name != "cost"}
    return entry.model_copy(update=_CLEARED[type(entry)] | values | changes)


def works_on(vehicle: Vehicle, day: str) -> bool:
    return day in (vehicle.days or [day]) and vehicle.count != 0


def length_of(problem: Problem, day: str) -> float:
    """Give the time that a limit such as "10%" is a share of on this day."""
    depot = on_day(problem.depots[0], day)
    stops = [] if depot.window else [on_day(stop, day) if stop.by_day else stop for stop in problem.stops]
    return problem.model_copy(update={"depots": [depot], "stops": stops}).day


def problem_of_day(problem: Problem, day: str, stops: Collection[str]) -> DerivedProblem:
    """Make the problem of one day with these stops, and with the other ends of their shipments."""
    shipments = [each for each in problem.shipments if each.pickup in stops or each.delivery in stops]
    wanted = {*stops, *(end for each in shipments for end in (each.pickup, each.delivery))}
    kept = {at: stop for at, stop in enumerate(problem.stops, len(problem.depots)) if stop.id in wanted}
    relations = (
        each.model_copy(update={"stops": [stop for stop in each.stops if stop in wanted]})
        for each in problem.relations
    )
    own: dict[str, Any] = {
        "name": f"{(problem.name or 'Week')[:440]}, {in_words(day)[:50]}",
        "days": None,
        "repeats": False,
        "depots": [on_day(depot, day) for depot in problem.depots],
        "vehicles": [on_day(vehicle, day) for vehicle in problem.vehicles],
        "stops": [on_day(stop, day) for stop in kept.values()],
        "travel": problem.travel.with_matrices(
            partial(rows_and_columns, [*range(len(problem.depots)), *kept])
        ),
        "shipments": shipments,
        "relations": [each for each in relations if len(each.stops) > 1],
    }
    return DerivedProblem.model_construct(
        **dict(problem) | own,
        whole_day=length_of(problem, day),
        whole_on_globe=problem.on_globe,
        whole_kinds_of_load=problem.kinds_of_load,
    )


def stops_on(plan: Plan, day: str) -> set[str]:
    return {visit.stop for route in plan.routes if route.day == day for visit in route.visits}


def rules_of_day(rules: Rules, day: str) -> Rules:
    locked = [lock.model_copy(update={"day": None}) for lock in rules.locked if lock.day == day]
    return Rules(**rules.rule_fields | {"locked": locked, "extra_driver_cost": 0.0})


def weekday_in_name(problem: Problem) -> int | None:
    """Give the weekday that the name of one day of a week ends with, from 0 for a Monday."""
    last = (problem.name or "").rpartition(", ")[2]
    return weekday_of(last) if last.isalpha() else None
