"""One part as a problem of its own, to which every rule applies as it does to any other."""

from array import array
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from softroute.model.matrix import PackedMatrix, packed
from softroute.model.options import Rules
from softroute.model.problem import Problem, Relation, Stop
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.routes.network import Network
from softroute.routes.scenario import Scenario
from softroute.workflows.parts.cutting import Cut
from softroute.workflows.parts.spare_vehicles import Fleet


class _PartOfProblem(Problem):
    """It keeps what the whole problem's stops decide together."""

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


class Part:
    """It has all the depots, and numbers of its own for its stops and vehicle types."""

    def __init__(self, whole: ProblemIndex, rules: Rules, cut: Cut, fleet: Fleet) -> None:
        self._whole = whole
        self._rules = rules
        self._fleet = fleet
        self._places: list[int] = [*range(whole.first_stop), *cut.stops.tolist()]
        self._own_places = {place: own for own, place in enumerate(self._places)}
        self._types = list(fleet.counts)
        own_types = {vehicle: own for own, vehicle in enumerate(self._types)}
        self.tours = [
            Tour(own_types[tour.vehicle], [self._own_places[stop] for stop in tour.stops], tour.reloads)
            for tour in cut.tours
        ]

    @cached_property
    def scenario(self) -> Scenario:
        locked = [lock for lock in self._rules.locked if self._has(lock.stops[0])]
        rules = self._rules.model_copy(update={"max_vehicles": self._fleet.most, "locked": locked})
        return Scenario(Network(self._problem(), is_brief=True), rules)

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
        own = {
            "stops": stops,
            "vehicles": [
                problem.vehicles[vehicle].model_copy(update={"count": count})
                for vehicle, count in self._fleet.counts.items()
            ],
            "travel": problem.travel.with_matrices(partial(_among, self._places)),
            "shipments": [shipment for shipment in problem.shipments if self._has(shipment.pickup)],
            "relations": [each for each in map(self._own_relation, problem.relations) if len(each.stops) > 1],
        }
        return _PartOfProblem.model_construct(
            **dict(problem) | own,
            whole_day=whole.day,
            whole_on_globe=whole.on_globe,
            whole_kinds_of_load=whole.kinds_of_load,
        )

    def _own_relation(self, relation: Relation) -> Relation:
        return relation.model_copy(update={"stops": list(filter(self._has, relation.stops))})

    def _has(self, stop: str) -> bool:
        return self._whole.stop_numbers[stop] in self._own_places


def _among(places: list[int], matrix: Any) -> PackedMatrix:
    def load() -> "array[float]":
        cells = np.asarray(packed(matrix).cells).reshape(len(matrix), -1)
        return array("d", cells[np.ix_(places, places)].tobytes())

    return PackedMatrix(len(places), load)
