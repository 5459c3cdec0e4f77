"""`one_of`: of some stops, one at most is served.

Each has the priority and the skip cost of the first, its leader. A search has one of them in hand at a time,
and may exchange it for another whenever it inserts it.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from softroute.compiling import Indices, Table
from softroute.model.problem_index import ProblemIndex
from softroute.model.runs import Tour
from softroute.routes.data import StopRules
from softroute.routes.travel.network import Network


def note_alternatives(stop_rules: Table[StopRules], index: ProblemIndex) -> None:
    stop_rules["leader"] = stop_rules["next_alternative"] = np.arange(len(stop_rules))
    for place, places in index.alternatives.items():
        if place == places[0]:
            stop_rules["leader"][places] = place
            stop_rules["next_alternative"][places] = np.roll(places, -1)


def one_of_each(network: Network, stops: Iterable[int]) -> list[int]:
    """Drop every stop that is an alternative to an earlier one.

    In a week, a stop keeps a copy for each visit.
    """
    week = network.week
    taken = Counter[int]()
    kept = []
    for stop in stops:
        taken[leader := network.index.leader(stop)] += 1
        if taken[leader] <= (week.rules[week.copy_at(stop).original].visits if week else 1):
            kept.append(stop)
    return kept


def other_days_of(network: Network, served: Iterable[int]) -> list[int]:
    """List all copies of the served stops of a week, as one that has some of its visits needs the others."""
    week = network.week
    return [copy for stop in served for copy in week.places_of[week.copy_at(stop).original]] if week else []


def without_doubles(network: Network, tours: Sequence[Tour], locked: Indices) -> Sequence[Tour]:
    """Less each stop that is an alternative to an earlier one, and in a week those on a wrong set of days.

    `locked` says by place which stay.
    """
    if not network.index.alternatives:
        return tours
    stops = sorted((stop for tour in tours for stop in tour.stops), key=lambda stop: not locked[stop])
    kept = set(one_of_each(network, stops))
    if week := network.week:
        for rule, places in zip(week.rules, week.places_of, strict=True):
            days = [week.copy_at(place).day for place in places if place in kept]
            if len(days) == rule.visits and rule.broken_by(days):
                kept -= {place for place in places if not locked[place]}
    doubles = set(stops) - kept
    return [tour.without(doubles, network.first_stop) for tour in tours]
