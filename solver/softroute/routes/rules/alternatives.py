"""`one_of`: of some stops, one at most is served.

Each has the priority and the skip cost of the first, its leader. A search has one of them in hand at a time,
and may exchange it for another whenever it inserts it.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from softroute.compiling import Table
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.routes.data import StopRules


def note_alternatives(stop_rules: Table[StopRules], index: ProblemIndex) -> None:
    stop_rules["leader"] = stop_rules["next_alternative"] = np.arange(len(stop_rules))
    for place, places in index.alternatives.items():
        if place == places[0]:
            stop_rules["leader"][places] = place
            stop_rules["next_alternative"][places] = np.roll(places, -1)


def one_of_each(index: ProblemIndex, stops: Iterable[int]) -> list[int]:
    """Drop every stop that is an alternative to an earlier one among `stops`."""
    firsts: dict[int, int] = {}
    for stop in stops:
        firsts.setdefault(index.leader(stop), stop)
    return list(firsts.values())


def without_doubles(index: ProblemIndex, tours: Sequence[Tour]) -> Sequence[Tour]:
    """Less each stop that is an alternative to an earlier one."""
    if not index.alternatives:
        return tours
    stops = [stop for tour in tours for stop in tour.stops]
    doubles = set(stops).difference(one_of_each(index, stops))
    return [tour.without(doubles, index.first_stop) for tour in tours]
