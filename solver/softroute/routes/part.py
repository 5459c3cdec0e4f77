"""Some of a problem's stops as a problem of their own, to which every rule applies as to any other.

Where the whole has too many places for matrices by road, only its parts know their legs.
"""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from softroute.model.matrix import PackedMatrix, packed
from softroute.model.options import Lock, Rules
from softroute.model.plan import Unassigned
from softroute.model.problem import Problem
from softroute.model.runs import Tour
from softroute.model.stops import Relation, Stop
from softroute.model.weeks.one_day import DerivedProblem
from softroute.roads.legs import with_road_legs
from softroute.routes.checking.reasons import why_unserved
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network

_STOPS_EXPLAINED_AT_ONCE = 200


class Fleet(NamedTuple):
    """What one part may use, its own routes included."""

    counts: dict[int, int | None]
    """By each type that it has."""
    most: int | None = None


class Part:
    """Some stops and vehicles with all the depots, and the way between their own numbers and the whole's."""

    def __init__(
        self, whole: Network, rules: Rules, stops: Sequence[int], tours: Iterable[Tour], fleet: Fleet
    ) -> None:
        self._network = whole
        self._whole = whole.index
        self._rules = rules
        # Without its vehicle, nothing would say that a stop's goods are on board.
        kept = (self._whole.keepers.get(self._whole.places[stop].id) for stop in stops if whole.index.keepers)
        keepers = {number: 0 for number in kept if number is not None and number not in fleet.counts}
        self._fleet = fleet = fleet._replace(counts=fleet.counts | keepers)
        self._places = [*range(whole.first_stop), *stops]
        self._own_places = {place: own for own, place in enumerate(self._places)}
        self._types = list(fleet.counts)
        self._tours_of_whole = list(tours)

    @cached_property
    def tours(self) -> list[Tour]:
        own_types = {vehicle: own for own, vehicle in enumerate(self._types)}
        return [
            Tour(own_types[tour.vehicle], [self._own_places[stop] for stop in tour.stops], tour.reloads)
            for tour in self._tours_of_whole
        ]

    @cached_property
    def scenario(self) -> Scenario:
        locked = list(filter(self._holds, self._rules.locked))
        rules = self._rules.model_copy(update={"max_vehicles": self._fleet.most, "locked": locked})
        problem, _ = with_road_legs(self._problem(), self._network.engines)
        return Scenario(Network(problem, is_brief=True), rules)

    def tours_of_whole(self, tours: Iterable[Tour]) -> list[Tour]:
        return [
            Tour(self._types[tour.vehicle], [self._places[stop] for stop in tour.stops], tour.reloads)
            for tour in tours
        ]

    def by_own_places(self, values: Mapping[int, float]) -> dict[int, float]:
        return {
            self._own_places[place]: value for place, value in values.items() if place in self._own_places
        }

    def by_places_of_whole(self, values: Mapping[int, float]) -> dict[int, float]:
        return {self._places[place]: value for place, value in values.items()}

    def _problem(self) -> Problem:
        whole = self._whole
        problem = whole.problem
        stops: list[Stop] = [whole.stop(place) for place in self._places[whole.first_stop :]]
        own: dict[str, Any] = {
            "stops": stops,
            "under_way": [],
            "vehicles": [
                problem.vehicles[vehicle].model_copy(update={"count": count})
                for vehicle, count in self._fleet.counts.items()
            ],
            "travel": self._network.asked_travel.with_matrices(partial(_among, self._places)),
            "shipments": [shipment for shipment in problem.shipments if self._has(shipment.pickup)],
            "relations": [each for each in map(self._own_relation, problem.relations) if len(each.stops) > 1],
        }
        return DerivedProblem.model_construct(
            **dict(problem) | own,
            whole_day=whole.day,
            whole_on_globe=whole.on_globe,
            whole_kinds_of_load=whole.kinds_of_load,
        )

    def _own_relation(self, relation: Relation) -> Relation:
        return relation.model_copy(update={"stops": list(filter(self._has, relation.stops))})

    def _holds(self, lock: Lock) -> bool:
        return all(map(self._has, lock.stops))

    def _has(self, stop: str) -> bool:
        return self._whole.stop_numbers[stop] in self._own_places


def with_true_legs(scenario: Scenario, tour: Tour) -> tuple[Scenario, Tour]:
    """Give a scenario in which a route can be scheduled and checked: its own, or a part that
    has its roads.
    """
    if not scenario.network.engines:
        return scenario, tour
    part = _around(scenario, tour.stops, [tour], Fleet({tour.vehicle: None}))
    own = part.scenario
    return own.within(scenario.longest) if scenario.longest < math.inf else own, part.tours[0]


def reasons_for(scenario: Scenario, stops: Sequence[int]) -> list[Unassigned]:
    """Why each of these is left out, judged by the true legs."""
    if not scenario.network.engines:
        return why_unserved(scenario, stops)
    fleet = Fleet({number: vehicle.count for number, vehicle in enumerate(scenario.problem.vehicles)})
    first_stop = scenario.network.first_stop
    reasons = []
    for first in range(0, len(stops), _STOPS_EXPLAINED_AT_ONCE):
        some = stops[first : first + _STOPS_EXPLAINED_AT_ONCE]
        part = _around(scenario, some, [], fleet)
        reasons += why_unserved(part.scenario, range(first_stop, first_stop + len(some)))
    return reasons


def _around(scenario: Scenario, stops: Sequence[int], tours: list[Tour], fleet: Fleet) -> Part:
    """Make a part of these stops, followed by the other ends of their shipments."""
    partners = scenario.network.index.partners
    paired = dict.fromkeys([*stops, *(partners[stop] for stop in stops if stop in partners)])
    return Part(scenario.network, scenario.rules, list(paired), tours, fleet)


def _among(places: list[int], matrix: Any) -> PackedMatrix:
    def load() -> "array[float]":
        cells = np.asarray(packed(matrix).cells).reshape(len(matrix), -1)
        return array("d", cells[np.ix_(places, places)].tobytes())

    return PackedMatrix(len(places), load)
