"""What a user's own rules make of a route, in plain Python."""

import math
import sys
from collections.abc import Iterable, Sequence
from itertools import count, pairwise
from types import SimpleNamespace
from typing import Any

from softroute.model.amounts import as_list
from softroute.model.own_rules import OwnRule, field_of
from softroute.model.problem_index import NO_STRETCH, ProblemIndex
from softroute.model.runs import Tour

_MOST_LINES = 2_000_000


class _EndlessError(BaseException):
    """Ends a rule that does not return. It is no Exception, so that the rule cannot catch it."""


def own_costs(
    index: ProblemIndex, rules: Sequence[OwnRule], tour: Tour, *, are_known_to_end: bool
) -> dict[str, float]:
    """Give each rule's answer for a route, by its name. Raises InputError if one fails."""
    if not rules:
        return {}
    vehicle = index.problem.vehicles[tour.vehicle]
    capacity = (as_list(vehicle.capacity) or [math.inf])[0]
    usual = list(zip(map(index.stop, tour.stops), _usual_fields(index, tour), strict=True))
    costs = {}
    for own in rules:
        driven = fields_of(
            [("capacity", capacity), *((name, field_of(vehicle, name)) for name in own.vehicle)]
        )
        visits = [
            fields_of([*fields.items(), *((name, field_of(stop, name)) for name in own.stop)])
            for stop, fields in usual
        ]
        costs[own.name] = (
            own.cost(driven, visits) if are_known_to_end else cost_within_reason(own, driven, visits)
        )
    return costs


def fields_of(pairs: Iterable[tuple[str, float]]) -> SimpleNamespace:
    return SimpleNamespace(**dict(pairs))


def cost_within_reason(own: OwnRule, vehicle: Any, visits: Any) -> float:
    """Ask a rule that may never return. Raises InputError once it has run for too many lines."""
    lines = count()

    def trace(frame: Any, *_: object) -> Any:
        if next(lines) > _MOST_LINES:
            raise _EndlessError(frame.f_lineno)
        return trace

    usual = sys.gettrace()
    sys.settrace(trace)
    try:
        return own.cost(vehicle, visits)
    except _EndlessError as error:
        raise own.failure(f"does not return: after millions of steps it is in line {error}") from None
    finally:
        sys.settrace(usual)


def _usual_fields(index: ProblemIndex, tour: Tour) -> Iterable[dict[str, float]]:
    vehicle = index.problem.vehicles[tour.vehicle]
    duty = index.duties[tour.vehicle]
    path = tour.path
    legs = zip([duty.start, *path], [*path, duty.end], strict=True)
    distances = [(index.leg(tour.vehicle, here, there) or NO_STRETCH).distance for here, there in legs]
    cuts = 0, *(after for _, after in tour.reloads), len(tour.stops)
    for trip, (first, end) in enumerate(pairwise(cuts)):
        loads = index.loads(tour.stops[first:end])[1:]
        for at, load in enumerate(loads, first):
            stop = index.stop(tour.stops[at])
            yield {
                "trip": trip,
                "distance": distances[at + trip],
                "demand": as_list(stop.demand)[0],
                "pickup": as_list(stop.pickup)[0],
                "load": load[0],
                "distance_on": distances[at + trip + 1],
                "service": stop.service_with(vehicle),
            }
