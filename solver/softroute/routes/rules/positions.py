"""`position`: a stop is the first or the last of its route."""

from softroute.compiling import Indices, Table, inline
from softroute.model.problem import Problem
from softroute.routes.data import ProblemData, StopRules

_ANYWHERE, _FIRST, _LAST = range(3)
_POSITIONS = {None: _ANYWHERE, "first": _FIRST, "last": _LAST}


def note_positions(stop_rules: Table[StopRules], problem: Problem) -> None:
    stop_rules["position"][len(problem.depots) : -1] = [_POSITIONS[s.route_position] for s in problem.stops]


@inline
def keeps_positions(data: ProblemData, path: Indices, size: int) -> bool:
    """The route's visits are `path[1 : size + 1]`."""
    for at in range(1, size + 1):
        position = data.stop_rules[path[at]].position
        if (position == _FIRST and at != 1) or (position == _LAST and at != size):
            return False
    return True
