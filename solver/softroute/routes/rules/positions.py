"""`position`: a stop comes before, or after, every stop of its route that does not have that position."""

from softroute.compiling import Indices, Table, inline
from softroute.model.problem import Problem
from softroute.routes.data import ProblemData, StopRules

_FIRST, _ANYWHERE, _LAST = range(-1, 2)
_POSITIONS = {None: _ANYWHERE, "first": _FIRST, "last": _LAST}


def note_positions(stop_rules: Table[StopRules], problem: Problem) -> None:
    stop_rules["position"][len(problem.depots) : -1] = [_POSITIONS[s.route_position] for s in problem.stops]


@inline
def keeps_positions(data: ProblemData, path: Indices, size: int) -> bool:
    """Whether the visits `path[1 : size + 1]` have their first stops first, and their last ones last."""
    reached = _FIRST
    for place in path[1 : size + 1]:
        if place >= data.first_stop:
            if data.stop_rules[place].position < reached:
                return False
            reached = data.stop_rules[place].position
    return True
