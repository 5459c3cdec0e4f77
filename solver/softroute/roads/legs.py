"""Putting the legs by road in place of a problem's `roads`."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from softroute.model.problem import Problem
from softroute.model.sphere import Position
from softroute.model.times import SECONDS_IN
from softroute.model.travel import Profile, RoadKind, Travel, road_kind
from softroute.roads.engine import Engine

_INSTANT = {"speed": 1e9, "detour": 1e-9, "roads": False}


def with_road_legs(problem: Problem, engines: Mapping[RoadKind, Engine]) -> tuple[Problem, list[list[float]]]:
    """The problem with its matrices, and for each kind of roads the metres from each place to them."""
    from softroute.roads.tables import road_table

    offsets = []

    @cache
    def fetched(kind: RoadKind) -> dict[str, Any]:
        table = road_table(engines[kind], positions_of(problem), SECONDS_IN[problem.time_unit])
        offsets.append(table.offsets)
        return {
            "distances": table.kilometres,
            "durations": table.durations,
            "roads": False,
            "fetched_for": kind,
        }

    return _in_place_of_roads(problem, fetched), offsets


def with_instant_legs(problem: Problem) -> Problem:
    """No road is shorter or quicker than its legs, so whatever cannot be done on them cannot be done."""
    return _in_place_of_roads(problem, lambda _: _INSTANT)


def positions_of(problem: Problem) -> list[Position]:
    return [place.position or (0, 0) for place in problem.places]


def _in_place_of_roads(problem: Problem, fields: Callable[[RoadKind], dict[str, Any]]) -> Problem:
    def changes(owner: Profile | Travel) -> dict[str, Any]:
        return fields(kind) if (kind := road_kind(owner.roads)) else {}

    travel = problem.travel
    profiles = {name: own.model_copy(update=changes(own)) for name, own in travel.profiles.items()}
    return problem.model_copy(
        update={"travel": travel.model_copy(update=changes(travel) | {"profiles": profiles})}
    )
