"""A day's problem as stops come and go. Unlike other problems, it may have none."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from softroute.model.amounts import Window
from softroute.model.live import Additions
from softroute.model.problem import Problem
from softroute.model.stops import Relation
from softroute.routes.travel.matrices import among, grown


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
    larger = {
        id(matrix): grown(matrix, [reach for legs in added.legs for reach in legs if reach.path == path])
        for path, matrix in problem.travel.matrices().items()
    }
    return problem.model_copy(
        update={
            "stops": [*problem.stops, *added.stops],
            "shipments": [*problem.shipments, *added.shipments],
            "vehicles": [*problem.vehicles, *added.vehicles],
            "travel": problem.travel.with_matrices(lambda matrix: larger[id(matrix)]),
        }
    )


def with_windows(problem: Problem, windows: Mapping[str, list[Window]]) -> Problem:
    """Give these stops other windows."""
    if not windows:
        return problem
    stops = [s.model_copy(update={"windows": windows[s.id]}) if s.id in windows else s for s in problem.stops]
    return problem.model_copy(update={"stops": stops})
