"""Faults in the relations that reach across routes."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import pairwise

from softroute.model.base import TOLERANCE
from softroute.model.complaints import quoted
from softroute.model.faults import Finding
from softroute.model.problem_fields import ProblemFields

_Gaps = dict[str, list[tuple[str, float]]]
"""By stop: each other that must start at least so long after it."""


def link_faults(problem: ProblemFields) -> Iterator[Finding]:
    """Find links that cannot hold, or that go with something that softroute cannot plan them with."""
    links = [(number, relation) for number, relation in enumerate(problem.relations) if relation.is_link]
    alternatives = {
        stop for relation in problem.relations if relation.kind == "one_of" for stop in relation.stops
    }
    for number, link in links:
        for stop in alternatives.intersection(link.stops):
            message = f"{quoted(stop)} cannot be in {link.kind}, as it is an alternative in a one_of"
            yield Finding(("relations", number), message, "unsupported")
    if links and (circle := _circle(_least_gaps(problem))):
        chain = ", ".join(map(quoted, circle[:10]))
        yield Finding(("relations",), f"no times suit all the links between {chain}", "contradiction")


def _least_gaps(problem: ProblemFields) -> _Gaps:
    services = {stop.id: [stop.service, *stop.service_by_vehicle.values()] for stop in problem.stops}
    gaps: _Gaps = defaultdict(list)
    for shipment in problem.shipments:
        gaps[shipment.pickup].append((shipment.delivery, min(services[shipment.pickup])))
    for relation in problem.relations:
        for first, second in pairwise(relation.stops):
            if relation.kind == "at_once":
                gaps[first].append((second, 0))
                gaps[second].append((first, 0))
            elif relation.kind in ("after", "sequence"):
                gaps[first].append((second, min(services[first]) + relation.min_gap))
            if relation.max_gap is not None:
                gaps[second].append((first, -max(services[first]) - relation.max_gap))
    return gaps


def _circle(gaps: _Gaps) -> list[str]:
    """Find stops of which each would have to start later than the one before, all the way round.

    It pushes starts later, as Bellman and Ford do, and now and then looks whether a stop has pushed itself.
    """
    starts = dict.fromkeys(gaps, 0.0)
    pushed_by: dict[str, str] = {}
    waiting = deque(gaps)
    queued = set(gaps)
    pushes = 0
    while waiting:
        queued.remove(stop := waiting.popleft())
        for other, gap in gaps.get(stop, ()):
            if starts[stop] + gap > starts.get(other, -math.inf) + TOLERANCE:
                starts[other] = starts[stop] + gap
                pushed_by[other] = stop
                pushes += 1
                if pushes % len(gaps) == 0 and (circle := _circle_behind(other, pushed_by)):
                    return circle
                if other not in queued:
                    queued.add(other)
                    waiting.append(other)
    return []


def _circle_behind(stop: str, pushed_by: dict[str, str]) -> list[str]:
    seen: dict[str, int] = {}
    while stop in pushed_by and stop not in seen:
        seen[stop] = len(seen)
        stop = pushed_by[stop]
    return list(seen)[seen[stop] :][::-1] if stop in seen else []
