"""Faults in what a problem's stops ask of its vehicles, and of each other."""

from collections import Counter
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from softroute.model.checks.links import link_faults
from softroute.model.complaints import quoted
from softroute.model.faults import Finding
from softroute.model.problem_fields import ProblemFields


def reference_faults(problem: ProblemFields) -> Iterator[Finding]:
    """Find the vehicle types that a stop names and the problem lacks."""
    types = {vehicle.id for vehicle in problem.vehicles}
    for number, stop in enumerate(problem.stops):
        named: dict[str, Iterable[str]] = {
            "service_by_vehicle": stop.service_by_vehicle,
            "setup_by_vehicle": stop.setup_by_vehicle,
            "prefers": stop.prefers.vehicles if stop.prefers else (),
        }
        for field, names in named.items():
            for name in (name for name in names if name not in types):
                yield Finding(
                    ("stops", number, field), f"there is no vehicle type {quoted(name)}", "unknown_id"
                )


def relation_faults(problem: ProblemFields) -> Iterator[Finding]:
    """What keeps relations, shipments and positions from all holding once every stop is served."""
    if findings := [*_unknown_stops(problem)]:
        yield from findings
    elif problem.relations or any(stop.route_position for stop in problem.stops):
        yield from _shared_alternatives(problem)
        yield from _apart_on_one_route(problem, _shared_routes(problem))
        yield from [*_impossible_orders(problem)] or link_faults(problem)


def _unknown_stops(problem: ProblemFields) -> Iterator[Finding]:
    known = {stop.id for stop in problem.stops} if problem.relations else set()
    for number, relation in enumerate(problem.relations):
        for stop, times in Counter(relation.stops).items():
            if stop not in known:
                yield Finding(("relations", number), f"there is no stop {quoted(stop)}", "unknown_id")
            elif times > 1:
                yield Finding(("relations", number), f"names the stop {quoted(stop)} twice", "duplicate")


def _shared_alternatives(problem: ProblemFields) -> Iterator[Finding]:
    taken = dict.fromkeys((stop for pair in _linked(problem) for stop in pair), "a shipment")
    for number, relation in enumerate(problem.relations):
        for stop in relation.stops if relation.kind == "one_of" else ():
            if stop in taken:
                message = f"{quoted(stop)} cannot be an alternative here, as it is in {taken[stop]}"
                yield Finding(("relations", number), message, "contradiction")
            taken[stop] = "another one_of"


def _shared_routes(problem: ProblemFields) -> dict[str, str]:
    """Give, by stop, one that stands for all those which must be on its route."""
    leaders = {stop.id: stop.id for stop in problem.stops}

    def leader(stop: str) -> str:
        while leaders[stop] != stop:
            leaders[stop] = leaders[leaders[stop]]
            stop = leaders[stop]
        return stop

    for one, other in _linked(problem, "together", "sequence"):
        leaders[leader(other)] = leader(one)
    return {stop: leader(stop) for stop in leaders}


def _linked(problem: ProblemFields, *kinds: str) -> Iterator[tuple[str, str]]:
    """The two stops of each shipment, and each two that follow each other in a relation of these kinds."""
    yield from ((shipment.pickup, shipment.delivery) for shipment in problem.shipments)
    for relation in problem.relations:
        yield from pairwise(relation.stops) if relation.kind in kinds else ()


def _apart_on_one_route(problem: ProblemFields, route_of: dict[str, str]) -> Iterator[Finding]:
    for number, relation in enumerate(problem.relations):
        firsts: dict[str, str] = {}
        for stop in relation.stops if relation.kind in ("apart", "at_once") else ():
            if (first := firsts.setdefault(route_of[stop], stop)) != stop:
                message = f"keeps {quoted(first)} and {quoted(stop)} apart, but they have to share a route"
                yield Finding(("relations", number), message, "contradiction")


def _impossible_orders(problem: ProblemFields) -> Iterator[Finding]:
    stops = {stop.id: (number, stop.route_position) for number, stop in enumerate(problem.stops)}
    order = TopologicalSorter[str]()
    for earlier, later in _linked(problem, "sequence"):
        order.add(later, earlier)
        for stop, end, side, other in (
            (earlier, "last", "before", later),
            (later, "first", "after", earlier),
        ):
            if stops[stop][1] == end != stops[other][1]:
                message = f"it cannot be {end}, as it has to come {side} {quoted(other)}"
                yield Finding(("stops", stops[stop][0], "position"), message, "contradiction")
    try:
        order.prepare()
    except CycleError as error:
        circle = " before ".join(map(quoted, error.args[1][:10]))
        yield Finding(("relations",), f"no order has {circle}", "contradiction")
