"""One day of a week's plan, as an ordinary problem with an ordinary plan."""

import math
from typing import NamedTuple, TypeVar

from softroute.model.allowance import allowances
from softroute.model.faults import InputError
from softroute.model.options import Rules
from softroute.model.plan import Charge, Plan, Route, Visit
from softroute.model.problem import Problem
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.model.soft import Soft, SoftTerms, limit_as_time
from softroute.model.weeks.one_day import problem_of_day, rules_of_day, stops_on, works_on
from softroute.routes.checking.priced_route import Charging, Times, priced_route, summary_of

Terms = TypeVar("Terms", SoftTerms, Rules)


class OneDay(NamedTuple):
    problem: Problem
    rules: Rules
    plan: Plan


def day_of_week(problem: Problem, rules: Rules, plan: Plan, day: str) -> OneDay:
    """Take one day out of a week, with the same routes and times. Raises InputError if it has no routes."""
    if day not in (problem.days or ()):
        known = f"its days are {', '.join(problem.days)}" if problem.days else "it is of one day"
        raise InputError(f'the problem has no day "{day[:50]}": {known}', "day", code="unknown_id")
    if not (stops := stops_on(plan, day)):
        raise InputError(f"the plan has no routes on {day}", "day", code="conflict")
    own = problem_of_day(problem, day, stops)
    fields = {name: getattr(own, name) for name in Problem.model_fields}
    fields["vehicles"] = [
        vehicle if works_on(given, day) else vehicle.model_copy(update={"count": 0, "names": None})
        for given, vehicle in zip(problem.vehicles, own.vehicles, strict=True)
    ]
    rules = rules_of_day(rules, day)
    if Problem.model_construct(**fields).day != own.day:  # A share of the day has to mean what it did.
        rules = _without_shares(rules, own.day).model_copy(
            update={"soft": _soft_without_shares(rules.soft, own.day)}
        )
        fields["stops"] = [
            stop.model_copy(update={"soft": _soft_without_shares(stop.soft, own.day)}) for stop in own.stops
        ]
    alone = Problem.model_construct(**fields)
    routes = [route.model_copy(update={"day": None}) for route in plan.routes if route.day == day]
    index = ProblemIndex(alone)
    summary = summary_of(routes, math.fsum(_running_cost(index, rules, route) for route in routes), [])
    return OneDay(alone, rules, Plan(summary=summary, routes=routes, unassigned=[], warnings=[]))


def _without_shares(terms: Terms, day: float) -> Terms:
    shares = {name: value for name, value in terms if isinstance(value, str) and value.endswith("%")}
    return terms.model_copy(update={name: limit_as_time(share, day) for name, share in shares.items()})


def _soft_without_shares(soft: Soft | None, day: float) -> Soft | None:
    return _without_shares(soft, day) if soft else soft


def _running_cost(index: ProblemIndex, rules: Rules, route: Route) -> float:
    reloads = [(index.depot_numbers[reload.depot], reload.after) for reload in route.reloads]
    tour = Tour(
        index.vehicle_numbers[route.vehicle],
        [index.stop_numbers[visit.stop] for visit in route.visits],
        reloads,
    )
    breaks, rests = ([(pause.start, pause.end) for pause in pauses] for pauses in (route.breaks, route.rests))
    calls = route.calls()
    charges = {
        at: Charging(call.energy, call.end - call.start if isinstance(call, Charge) else None)
        for at, call in enumerate(calls)
        if not isinstance(call, Visit)
    }
    starts = [route.start, *(call.start for call in calls)]
    times = Times(starts, breaks, rests, [*map(index.place_of, calls)], charges)
    return priced_route(index, allowances(index.problem, rules), tour, times, None)[1] + route.own_cost
