"""The cheapest place for one more stop, with every other stop keeping its driver and its order."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from softroute.live.day import ContradictionError, Day
from softroute.live.forecast.drivers import DriverForecast
from softroute.live.remaining.departures import leaving_as_given
from softroute.live.remaining.goods import is_on_a_trip
from softroute.live.remaining.merging import Merger
from softroute.live.remaining.remainder import Remainder
from softroute.live.remaining.soft_terms import no_later_than_now, within
from softroute.model.allowance import Allowance
from softroute.model.amounts import Window
from softroute.model.base import TOLERANCE
from softroute.model.complaints import quoted
from softroute.model.live import Booking, Driver, EarlierDeparture, Move, Offer
from softroute.model.options import GivenRoute
from softroute.model.plan import Reason
from softroute.model.problem import Problem
from softroute.model.stops import Stop
from softroute.routes.checking.journey import MOMENT
from softroute.routes.checking.plans import judged_route
from softroute.routes.checking.reasons import why_unserved
from softroute.routes.offers.insertions import Insertion, Insertions
from softroute.routes.scenario import Scenario
from softroute.routes.travel.matrices import among
from softroute.routes.travel.network import Network
from softroute.routes.under_way import with_single_vehicles


class NoRoomError(ContradictionError):
    """A stop fits nowhere. Its `reason` is one that a stop has which a plan leaves out."""

    def __init__(self, stop: str, reason: Reason) -> None:
        super().__init__(f"no driver has room and time for {quoted(stop)}")
        self.stop = stop
        self.reason = reason


class _Place(NamedTuple):
    """An insertion whose driver leaves as near to the time already given as costs nothing."""

    insertion: Insertion
    scenario: Scenario
    """The one in which its route has these times."""
    earlier: EarlierDeparture | None


class Offering:
    """Finds the places for one stop in each of some sets of windows, which share one layout of the day."""

    def __init__(
        self,
        day: Day,
        at: float,
        stop: Stop,
        choices: Sequence[list[Window]],
        max_shift: float | None,
        carrier: str | None = None,
    ) -> None:
        """The stop is in the day's problem and in no route.

        With a `carrier`, it is in that driver's present trip.
        """
        self._stop = stop.id
        self._carrier = carrier
        self._remainder = remainder = Remainder(day, at)
        self._choices = choices
        self._max_shift = max_shift
        self._singles = [each for each in remainder.working if each.fixed or each.record.halts]
        self._forecasts = [each for each in remainder.working if each.timeline or each.record.halts]
        routes = [remainder.route_of(forecast) for forecast in self._forecasts]
        planned = {name for route in routes for name in route.stops}
        stops = [other for other in remainder.open_stops if other.id in planned]
        problem = _with_copies(
            remainder.problem(self._singles, self._terms, [*stops, stop], keeps_links=True),
            len(stops),
            choices,
        )
        problem = with_single_vehicles(problem, must_finish=False)
        self._scenario = Scenario(Network(problem, is_brief=True), remainder.rules(self._forecasts))
        self._first_copy = len(problem.places) - len(choices)
        self._tours = self._scenario.tours([*routes, *self._spare_routes(routes)])
        self._insertions = Insertions(self._scenario, self._tours, self._first_copy)

    def offers(self) -> list[Offer]:
        return [self._offer(choice) for choice in range(len(self._choices))]

    def booking(self) -> tuple[Driver, Booking]:
        """Give the driver with the first choice at its cheapest place that the plan checker accepts.

        Raises NoRoomError if there is none.
        """
        copy = self._scenario.network.index.places[self._first_copy].id
        stop = self._stop
        for found, scenario, earlier in self._places(0):
            route, _, broken = judged_route(scenario, found.tour, found.number)
            if broken:
                continue
            visits = [v.model_copy(update={"stop": stop}) if v.stop == copy else v for v in route.visits]
            merger = Merger(self._remainder, self._singles)
            driver = merger.driver(self._forecast(merger, found), route.model_copy(update={"visits": visits}))
            return driver, Booking(
                revision=self._remainder.day.revision + 1,
                driver=driver.name,
                start=found.starts()[self._first_copy],
                extra_cost=found.extra_cost,
                moved=self._moves(found),
                leaves_earlier=earlier,
            )
        raise NoRoomError(stop, self._reasons[0])

    @cached_property
    def _reasons(self) -> list[Reason]:
        """By choice: why it would have no place.

        One that a free vehicle could serve is short of a `fleet`.
        """
        copies = range(self._first_copy, self._first_copy + len(self._choices))
        reasons = (entry.reason for entry in why_unserved(self._scenario, copies))
        return ["fleet" if reason == "skip_cost" else reason for reason in reasons]

    def _offer(self, choice: int) -> Offer:
        windows = self._choices[choice]
        window = windows[0] if len(windows) == 1 else None
        if (place := next(self._places(choice), None)) is None:
            return Offer(window=window, possible=False, reason=self._reasons[choice])
        found = place.insertion
        return Offer(
            window=window,
            possible=True,
            extra_cost=found.extra_cost,
            driver=self._forecast(Merger(self._remainder, self._singles), found).driver.name,
            start=found.starts()[self._first_copy + choice],
        )

    def _terms(self, stop: Stop, allowance: Allowance) -> tuple[Stop, Allowance]:
        if stop.id not in self._remainder.promised:
            return stop, allowance
        _, timed = self._remainder.promised[stop.id]
        allowance = no_later_than_now(stop, allowance, timed.start)
        if self._max_shift is None:
            return stop, allowance
        return within(stop, allowance, timed.start - self._max_shift, timed.start + self._max_shift)

    def _spare_routes(self, routes: Sequence[GivenRoute]) -> Iterator[GivenRoute]:
        index = self._scenario.network.index
        used = [index.vehicle_number(route.vehicle, route.name) for route in routes]
        for number in index.vehicle_numbers.values():
            vehicle = index.problem.vehicles[number]
            if vehicle.count is None or used.count(number) < vehicle.count:
                yield GivenRoute(vehicle=vehicle.id, stops=[])

    def _forecast(self, merger: Merger, found: Insertion) -> DriverForecast:
        if found.number < len(self._forecasts):
            return self._forecasts[found.number]
        return merger.spare(self._scenario.problem.vehicles[found.tour.vehicle].id)

    def _places(self, choice: int) -> Iterator[_Place]:
        """List the places, the cheapest first.

        Of those that cost alike, one that hurries a driver comes last.
        """
        hurried: list[_Place] = []
        for found in self._insertions.by_cost(self._first_copy + choice):
            if hurried and found.extra_cost > hurried[0].insertion.extra_cost + TOLERANCE:
                yield from hurried
                hurried = []
            if self._may_take(found, choice) and self._keeps_still((place := self._place(found)).insertion):
                if place.earlier:
                    hurried.append(place)
                else:
                    yield place
        yield from hurried

    def _place(self, found: Insertion) -> _Place:
        forecast = self._forecasts[found.number] if found.number < len(self._forecasts) else None
        if forecast is None or (given := forecast.given_departure) is None:
            return _Place(found, self._scenario, None)
        scenario = leaving_as_given(self._scenario, found.tour, found.schedule, given)
        if scenario is not self._scenario:
            found = found._replace(schedule=scenario.schedule(found.tour) or found.schedule)
        leaves = found.schedule.starts[0]
        earlier = EarlierDeparture(driver=forecast.driver.name, was=given, expected=leaves)
        return _Place(found, scenario, earlier if leaves < given - MOMENT else None)

    def _may_take(self, found: Insertion, choice: int) -> bool:
        """Whether this route may take the stop there.

        A vehicle that has not worked yet counts to `max_vehicles`.
        """
        number = found.number
        if self._carrier is not None:
            path = found.tour.path
            first_stop = self._scenario.network.first_stop
            is_in_first_trip = all(
                place >= first_stop for place in path[: path.index(self._first_copy + choice)]
            )
            drivers = [each.driver.name for each in self._forecasts[number:][:1] if is_on_a_trip(each)]
            return is_in_first_trip and drivers == [self._carrier]
        most = self._remainder.day.orders.rules.max_vehicles
        is_in_use = number < len(self._forecasts) and bool(self._forecasts[number].timeline)
        return is_in_use or not most or sum(1 for each in self._remainder.forecasts if each.timeline) < most

    def _keeps_still(self, found: Insertion) -> bool:
        if self._max_shift is None:
            return True
        shifts = (abs(move.expected - move.was) for move in self._moves(found))
        return max(shifts, default=0) <= self._max_shift + 10 * TOLERANCE

    def _moves(self, found: Insertion) -> list[Move]:
        """List the other stops whose start this insertion changes."""
        places = self._scenario.network.index.places
        promised = self._remainder.promised
        starts = found.starts()
        moves = (
            Move(stop=stop, was=promised[stop][1].start, expected=starts[place])
            for place in found.tour.stops
            if (stop := places[place].id) in promised
        )
        return [move for move in moves if abs(move.expected - move.was) > MOMENT]


def _with_copies(problem: Problem, number: int, choices: Sequence[list[Window]]) -> Problem:
    """Replace the stop with this number by a copy for each choice, at the end, which may never be late."""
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
