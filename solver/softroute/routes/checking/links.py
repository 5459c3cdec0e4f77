"""Checks the relations that reach across routes, in plain code that shares nothing with the kernels."""

import math
from collections.abc import Iterator, Sequence

from softroute.model.base import TOLERANCE
from softroute.model.plan import BrokenRule, Route
from softroute.model.problem import Problem
from softroute.model.stops import Relation
from softroute.model.times import day_length


def link_rules(problem: Problem, routes: Sequence[Route]) -> Iterator[BrokenRule]:
    """Name, for each link that is broken, a stop that is served without its partner or at the wrong time."""
    links = [relation for relation in problem.relations if relation.is_link]
    visits = {
        v.stop: (number, v) for number, route in enumerate(routes if links else ()) for v in route.visits
    }
    for link in links:
        served = [stop for stop in link.stops if stop in visits]
        if not served or (link.kind == "after" and served == link.stops[:1]):
            continue
        if len(served) < len(link.stops):
            yield BrokenRule(rule="relations", route=visits[served[0]][0], stop=served[0])
            continue
        first_route, first = visits[link.stops[0]]
        for stop in link.stops[1:]:
            route, visit = visits[stop]
            start = visit.start + midnight(problem, routes[route]) - midnight(problem, routes[first_route])
            by = _missed_by(link, start - first.start, start - first.end)
            if by > 2 * TOLERANCE + 8 * math.ulp(start):
                yield BrokenRule(rule="relations", route=route, stop=stop, by=by)


def midnight(problem: Problem, route: Route) -> float:
    """Give the time from which a route's own times count. It is 0 but on the later days of a week."""
    return problem.days.index(route.day) * day_length(problem.time_unit) if problem.days and route.day else 0


def _missed_by(link: Relation, since_start: float, since_end: float) -> float:
    if link.kind == "after":
        return max(link.min_gap - since_end, -math.inf if link.max_gap is None else since_end - link.max_gap)
    return abs(since_start) if link.kind == "at_once" else 0.0
