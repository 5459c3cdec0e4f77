"""A vehicle without a start begins at its first stop: it leaves from a depot that is no way off."""

from collections.abc import Iterator

from softroute.formats.limits import Limits
from softroute.model.matrix import PackedMatrix, Row
from softroute.model.problem import Problem
from softroute.model.problem_index import USUAL_DETOUR
from softroute.model.sphere import great_circle

A_STEP = 1e-9
"""A leg that is too short to count, but after which a setup is due."""


def with_free_starts(problem: Problem, depots: list[str], limits: Limits) -> Problem:
    if not depots:
        return problem
    free = {number for number, depot in enumerate(problem.depots) if depot.id in depots}
    travel = problem.travel
    if not travel.has_matrix:
        limits.check_matrix(len(problem.places))
        travel = travel.model_copy(update={"distances": PackedMatrix.of(_direct(problem)), "detour": None})

    owed = [A_STEP if stop.setup or stop.setup_by_vehicle else 0.0 for stop in problem.stops]
    no_way: Row = [0.0] * len(problem.depots) + owed

    def freed(matrix: PackedMatrix) -> PackedMatrix:
        return PackedMatrix.of(no_way if number in free else row for number, row in enumerate(matrix))

    return problem.model_copy(update={"travel": travel.with_matrices(freed)})


def _direct(problem: Problem) -> Iterator[Row]:
    detour = problem.travel.detour or USUAL_DETOUR
    positions = [place.position or (0, 0) for place in problem.places]
    return ([great_circle(here, there) * detour for there in positions] for here in positions)
