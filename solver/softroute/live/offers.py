"""The cheapest place for one more stop, with every other stop keeping its driver and its order."""

from collections.abc import Iterator, Sequence
from functools import partial

from softroute.live.day import Day
from softroute.live.forecast import Course
from softroute.live.merging import Merger
from softroute.live.remainder import Remainder
from softroute.live.terms import no_later_than, within
from softroute.model.allowance import Allowance
from softroute.model.base import TOLERANCE
from softroute.model.live import Additions, Change, Offer, Revision
from softroute.model.options import GivenRoute
from softroute.model.problem import Problem, Stop, Window
from softroute.routes.insertions import Insertion, Insertions
from softroute.routes.matrices import among
from softroute.routes.network import Network
from softroute.routes.plans import judged_route
from softroute.routes.scenario import Scenario
from softroute.routes.under_way import with_single_vehicles


class Offering:
    """The places for one stop in each of some sets of windows. They share one layout of the day."""

    def __init__(
        self, day: Day, at: float, added: Additions, choices: Sequence[list[Window]], max_shift: float | None
    ) -> None:
        self._change = Change(at=at, added=added)
        self._remainder = remainder = Remainder(day.changed(self._change), at)
        self._choices = choices
        self._max_shift = max_shift
        self._singles = [c for c in remainder.working if c.fixed or c.record.held]
        self._courses = [c for c in remainder.working if c.passages or c.record.held]
        routes = [remainder.route_of(course) for course in self._courses]
        planned = {stop for route in routes for stop in route.stops}
        stops = [stop for stop in remainder.open_stops if stop.id in planned]
        problem = _with_copies(
            remainder.problem(self._singles, self._terms, [*stops, *added.stops]), len(stops), choices
        )
        problem = with_single_vehicles(problem, must_finish=False)
        self._scenario = Scenario(Network(problem, is_brief=True), remainder.rules(self._courses))
        self._first_copy = len(problem.places) - len(choices)
        self._tours = self._scenario.tours([*routes, *self._spare_routes(routes)])
        self._insertions = Insertions(self._scenario, self._tours, self._first_copy)

    def offers(self) -> list[Offer]:
        offers = []
        for choice, windows in enumerate(self._choices):
            offer = Offer(window=windows[0] if len(windows) == 1 else None, possible=False)
            if found := next(self._places(choice), None):
                course = self._course(Merger(self._remainder, self._singles), found)
                offer = self._offer(offer.window, found, choice, course)
            offers.append(offer)
        return offers

    def booking(self) -> tuple[Revision, Offer] | None:
        """For the first choice. None if there is no room. The plan checker has the last word."""
        copy = self._scenario.network.index.places[self._first_copy].id
        stop = self._change.added.stops[0].id
        for found in self._places(0):
            route, _, broken = judged_route(self._scenario, found.tour, found.number)
            if not broken:
                visits = [v.model_copy(update={"stop": stop}) if v.stop == copy else v for v in route.visits]
                merger = Merger(self._remainder, self._singles)
                course = self._course(merger, found)
                driver = merger.driver(course, route.model_copy(update={"visits": visits}))
                return Revision(change=self._change, drivers=[driver]), self._offer(None, found, 0, course)
        return None

    def _offer(self, window: Window | None, found: Insertion, choice: int, course: Course) -> Offer:
        start = found.starts()[self._first_copy + choice]
        return Offer(
            window=window, possible=True, extra_cost=found.extra_cost, driver=course.driver.name, start=start
        )

    def _terms(self, stop: Stop, allowance: Allowance) -> tuple[Stop, Allowance]:
        if stop.id not in self._remainder.promised:
            return stop, allowance
        _, passage = self._remainder.promised[stop.id]
        if (late := allowance.miss(stop, passage.start).late) or allowance.late.limit:
            allowance = no_later_than(allowance, late)
        if self._max_shift is None:
            return stop, allowance
        return within(stop, allowance, passage.start - self._max_shift, passage.start + self._max_shift)

    def _spare_routes(self, routes: Sequence[GivenRoute]) -> Iterator[GivenRoute]:
        index = self._scenario.network.index
        used = [index.vehicle_number(route.vehicle, route.name) for route in routes]
        for number in index.vehicle_numbers.values():
            vehicle = index.problem.vehicles[number]
            if vehicle.count is None or used.count(number) < vehicle.count:
                yield GivenRoute(vehicle=vehicle.id, stops=[])

    def _course(self, merger: Merger, found: Insertion) -> Course:
        if found.number < len(self._courses):
            return self._courses[found.number]
        return merger.spare(self._scenario.problem.vehicles[found.tour.vehicle].id)

    def _places(self, choice: int) -> Iterator[Insertion]:
        """The cheapest first."""
        insertions = self._insertions.by_cost(self._first_copy + choice)
        return (found for found in insertions if self._may_grow(found.number) and self._keeps_still(found))

    def _may_grow(self, number: int) -> bool:
        """A vehicle that has not worked yet counts against `max_vehicles`."""
        most = self._remainder.day.orders.rules.max_vehicles
        is_in_use = number < len(self._courses) and bool(self._courses[number].passages)
        return is_in_use or not most or sum(1 for course in self._remainder.courses if course.passages) < most

    def _keeps_still(self, found: Insertion) -> bool:
        if self._max_shift is None:
            return True
        places = self._scenario.network.index.places
        promised = self._remainder.promised
        starts = (
            (places[place].id, start) for place, start in found.starts().items() if place in found.tour.stops
        )
        shifts = (abs(start - promised[stop][1].start) for stop, start in starts if stop in promised)
        return max(shifts, default=0) <= self._max_shift + 10 * TOLERANCE


def _with_copies(problem: Problem, number: int, choices: Sequence[list[Window]]) -> Problem:
    """The stop with this number gives way to a copy for each choice, at the end, which is never late."""
    stop = problem.stops[number]
    copies = [
        stop.model_copy(update={"id": f"\0{choice}", "windows": windows, "soft": False})
        for choice, windows in enumerate(choices)
    ]
    place = len(problem.depots) + number
    places = [*range(place), *range(place + 1, len(problem.places)), *[place] * len(copies)]
    stops = [*problem.stops[:number], *problem.stops[number + 1 :], *copies]
    return problem.model_copy(
        update={"stops": stops, "travel": problem.travel.with_matrices(partial(among, places))}
    )
