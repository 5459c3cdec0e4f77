"""A plan that is too large for one page, as portions of it: a few routes of one depot each."""

from itertools import groupby
from typing import NamedTuple

from softroute.formats.exports.itinerary import Itinerary

MOST_STOPS_ON_A_PAGE = 5000
_STOPS_IN_A_PORTION = 1000


class Portion(NamedTuple):
    depot: str
    numbers: list[int]
    """Of its routes, from 1."""


def portions_of(itinerary: Itinerary) -> list[Portion]:
    """None if the plan fits on a page."""
    if len(itinerary.problem.stops) <= MOST_STOPS_ON_A_PAGE:
        return []
    portions = []
    numbered = enumerate(itinerary.plan.routes, 1)
    for depot, routes in groupby(numbered, key=lambda each: itinerary.ends(each[1])[0].id):
        room = 0
        for number, route in routes:
            if room < len(route.visits):
                portions.append(Portion(depot, []))
                room = _STOPS_IN_A_PORTION
            portions[-1].numbers.append(number)
            room -= len(route.visits)
    return portions
