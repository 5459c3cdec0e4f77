"""Checks the relations that reach across routes, in plain code that shares nothing with the kernels."""

import math
from collections.abc import Iterator, Sequence

from softroute.model.base import TOLERANCE
from softroute.model.plan import BrokenRule, Route
from softroute.model.problem import Problem
from softroute.model.stops import Relation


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
        first = visits[link.stops[0]][1]
        for stop in link.stops[1:]:
            route, visit = visits[stop]
            by = _missed_by(link, visit.start - first.start, visit.start - first.end)
            if by > 2 * TOLERANCE + 8 * math.ulp(visit.start):
                yield BrokenRule(rule="relations", route=route, stop=stop, by=by)


def _missed_by(link: Relation, since_start: float, since_end: float) -> float:
    if link.kind == "after":
        return max(link.min_gap - since_end, -math.inf if link.max_gap is None else since_end - link.max_gap)
    return abs(since_start) if link.kind == "at_once" else 0.0
