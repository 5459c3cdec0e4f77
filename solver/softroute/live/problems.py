"""A day's problem as stops come and go. Unlike other problems, it may have none."""

import math
from array import array
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import numpy as np

from softroute.model.live import Additions, Reach
from softroute.model.matrix import PackedMatrix, packed
from softroute.model.problem import Problem, Relation


def without_stops(problem: Problem, gone: Collection[str]) -> Problem:
    """A shipment goes with either of its ends."""
    if not gone:
        return problem
    gone = set(gone)
    first_stop = len(problem.depots)
    kept = [place for place, stop in enumerate(problem.stops, first_stop) if stop.id not in gone]
    return problem.model_copy(
        update={
            "stops": [problem.stops[place - first_stop] for place in kept],
            "shipments": [
                each for each in problem.shipments if gone.isdisjoint((each.pickup, each.delivery))
            ],
            "relations": relations_without(problem.relations, gone),
            "travel": problem.travel.with_matrices(partial(among, [*range(first_stop), *kept])),
        }
    )


def relations_without(relations: Sequence[Relation], gone: Collection[str]) -> list[Relation]:
    left = ((each, [stop for stop in each.stops if stop not in gone]) for each in relations)
    return [each.model_copy(update={"stops": stops}) for each, stops in left if len(stops) > 1]


def with_additions(problem: Problem, added: Additions) -> Problem:
    if not (added.stops or added.vehicles):
        return problem
    grown = {
        id(matrix): _grown(matrix, [reach for legs in added.legs for reach in legs if reach.path == path])
        for path, matrix in problem.travel.matrices().items()
    }
    return problem.model_copy(
        update={
            "stops": [*problem.stops, *added.stops],
            "shipments": [*problem.shipments, *added.shipments],
            "vehicles": [*problem.vehicles, *added.vehicles],
            "travel": problem.travel.with_matrices(lambda matrix: grown[id(matrix)]),
        }
    )


def among(places: Sequence[int], matrix: Any) -> PackedMatrix:
    """The legs between these places. One that comes twice is no way off from itself."""
    cells = _cells(matrix)[np.ix_(places, places)]
    cells[np.equal.outer(places, places)] = 0
    return _packed(cells)


def _grown(matrix: Any, reaches: Sequence[Reach]) -> PackedMatrix:
    cells = np.pad(_cells(matrix), (0, len(reaches)))
    for place, reach in enumerate(reaches, len(matrix)):
        cells[place, :place] = [math.inf if leg is None else leg for leg in reach.outward]
        cells[:place, place] = [math.inf if leg is None else leg for leg in reach.inward]
    return _packed(cells)


def _cells(matrix: Any) -> Any:
    return np.asarray(packed(matrix).cells).reshape(len(matrix), -1)


def _packed(cells: Any) -> PackedMatrix:
    """At once, so that it does not hold on to the matrices that it was made from."""
    flat = array("d", cells.tobytes())
    return PackedMatrix(len(cells), lambda: flat)
