"""Bringing the stops that only some vehicle types can serve into the same part as such a vehicle."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from softroute.model.runs import Tour
from softroute.routes.checking.reasons import suitable_types
from softroute.routes.scenario import Scenario
from softroute.workflows.parts.cutting import Cut, Numbers, cut_up, halved
from softroute.workflows.parts.territory import Territory

_MOST_TIED = 500
"""Absent stops that are tied to one vehicle. More would make its part too large, and not fit anyway."""
_ROUTES_CHOSEN_FROM = 3


class Need(NamedTuple):
    """Stops that the same vehicle types can serve, where those are not all the types."""

    types: Numbers
    stops: Numbers


def needs_of(scenario: Scenario) -> list[Need]:
    """Group the stops that a skill, a size, a depot or a shift keeps from some of the fleet."""
    available: NDArray[np.bool_] = np.array([vehicle.count != 0 for vehicle in scenario.problem.vehicles])
    if available.sum() < 2:
        return []
    suitable = suitable_types(scenario)[:, scenario.network.stops].T & available
    choosy = np.flatnonzero(suitable.any(axis=1) & (suitable != available).any(axis=1))
    _, firsts, kinds = np.unique(np.packbits(suitable[choosy], axis=1), True, True, axis=0)
    order = np.argsort(kinds.ravel(), kind="stable")
    groups = np.split(choosy[order], np.cumsum(np.bincount(kinds.ravel()))[:-1])
    return [
        Need(np.flatnonzero(suitable[choosy[first]]), scenario.network.first_stop + stops)
        for first, stops in zip(firsts, groups, strict=False)
    ]


def unmet(needs: Sequence[Need], tours: Sequence[Tour], places: int) -> list[Need]:
    """Narrow each need to its stops that no route serves, and drop those that have none."""
    is_absent = np.ones(places, bool)
    for tour in tours if needs else ():
        is_absent[tour.stops] = False
    narrowed = (Need(need.types, need.stops[is_absent[need.stops]]) for need in needs)
    return [need for need in narrowed if len(need.stops)]


def cut_with_vehicles(
    territory: Territory,
    tours: Sequence[Tour],
    needs: Sequence[Need],
    count: int,
    random: np.random.Generator,
) -> list[Cut]:
    """Cut a plan up so that the absent stops of each need lie in no more parts than it has spare vehicles.

    Where it has none to spare, they join the parts of routes that could serve them.
    """
    cuts = cut_up(territory, tours, count, random)
    ties = list(_ties(territory, tours, needs, parts_by_place(territory, cuts), random)) if needs else []
    return cut_up(territory, tours, count, random, ties) if ties else cuts


def parts_by_place(territory: Territory, cuts: Sequence[Cut]) -> Numbers:
    parts = np.zeros(len(territory.points), np.intp)
    for part, cut in enumerate(cuts):
        parts[cut.stops] = part
    return parts


def _ties(
    territory: Territory,
    tours: Sequence[Tour],
    needs: Sequence[Need],
    parts: Numbers,
    random: np.random.Generator,
) -> Iterator[list[int]]:
    """Give the groups of stops that must stay together. Needs that turn to one type share its vehicles."""
    used = Counter(tour.vehicle for tour in tours)
    fleet = territory.index.problem.vehicles
    spare = [len(parts) if v.count is None else v.count - used[number] for number, v in enumerate(fleet)]
    by_type: dict[int, list[Numbers]] = {}
    for types, stops in needs:
        if sum(spare[number] for number in types):
            by_type.setdefault(max(types, key=spare.__getitem__), []).append(stops)
        else:
            yield from _tied_to_routes(territory, [t for t in tours if t.vehicle in types], stops, random)
    for number, wanting in by_type.items():
        stops = np.concatenate(wanting)
        if len(np.unique(parts[stops])) > spare[number]:
            for cluster in halved(territory.points, np.ones_like(parts), stops, spare[number], random):
                yield random.permutation(cluster)[:_MOST_TIED].tolist()


def _tied_to_routes(
    territory: Territory, tours: Sequence[Tour], stops: Numbers, random: np.random.Generator
) -> Iterator[list[int]]:
    """Tie each absent stop to one of the routes nearest to it, which differs from round to round."""
    centres = np.array([territory.points[list(tour.stops)].mean(axis=0) for tour in tours])
    for stop in random.permutation(stops)[:_MOST_TIED].tolist():
        nearest = np.argsort(np.linalg.norm(centres - territory.points[stop], axis=1), kind="stable")
        yield [tours[int(random.choice(nearest[:_ROUTES_CHOSEN_FROM]))].stops[0], stop]
