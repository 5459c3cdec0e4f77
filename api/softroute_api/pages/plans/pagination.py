"""A plan that is too large for one page, as portions of it: a few routes of one depot each."""

from typing import NamedTuple

from softroute.formats.exports.itinerary import Itinerary
from softroute.model.plan import Route, numbered

MOST_STOPS_ON_A_PAGE = 5000
_STOPS_IN_A_PORTION = 1000


class Portion(NamedTuple):
    depot: str
    numbers: list[int]
    """Of its routes, from 1."""


def portions_of(itinerary: Itinerary) -> list[Portion]:
    """Divide a plan's routes into pages. The list is empty if the plan fits on one."""
    if len(itinerary.problem.stops) <= MOST_STOPS_ON_A_PAGE:
        return []
    portions = []
    by_depot: dict[str, list[tuple[int, Route]]] = {}
    for number, route in numbered(itinerary.plan.routes):
        by_depot.setdefault(itinerary.ends(route)[0].id, []).append((number, route))
    for depot, routes in by_depot.items():
        room = 0
        for number, route in routes:
            if room < len(route.visits):
                portions.append(Portion(depot, []))
                room = _STOPS_IN_A_PORTION
            portions[-1].numbers.append(number)
            room -= len(route.visits)
    return portions
