"""What the job of a re-plan is given: a problem, rules, and routes to start from."""

from collections.abc import Sequence
from typing import NamedTuple

from softroute.live.forecast.drivers import DriverForecast
from softroute.live.remaining.goods import is_on_a_trip
from softroute.live.remaining.remainder import Remainder
from softroute.live.remaining.soft_terms import however_late, no_later_than_now, within
from softroute.model.allowance import Allowance
from softroute.model.options import GivenRoute, Rules
from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute.model.stops import Stop
from softroute.routes.checking.check import relation_rules
from softroute.routes.checking.plans import judged_route
from softroute.routes.links.pinning import Untimed, with_links_pinned
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network


class JobInput(NamedTuple):
    problem: Problem
    rules: Rules
    start: list[GivenRoute]
    warnings: list[Notice]


class JobPreparation:
    """Decides which promises may bend: those of routes that no longer hold, and those without a driver."""

    def __init__(
        self,
        remainder: Remainder,
        singles: Sequence[DriverForecast],
        change_cost: float,
        max_shift: float | None,
        rate: float,
        *,
        keeps_windows: bool,
    ) -> None:
        self._remainder = remainder
        self._singles = singles
        self._change_cost = change_cost
        self._max_shift = max_shift
        self._rate = rate
        self._keeps_windows = keeps_windows
        self._rules = remainder.rules(singles)
        self._bending: set[str] = set()
        self._on_board = {stop for stops in remainder.on_board.values() for stop in stops}
        self._promised = {*remainder.promised, *self._on_board, *remainder.day.retries}
        stops = remainder.open_stops
        self._above_new = sum(stop.priority for stop in stops if stop.id not in self._promised)
        self._above_all = sum(stop.priority + self._above_new for stop in stops)
        self._routes = [remainder.route_of(forecast) for forecast in singles]
        self._warnings: list[Notice] = []
        self._keeps_departures = False
        self._scenario = self._laid_out()
        if self._rules.on_time and self._unkept():
            self._give_up("on_time")
            self._scenario = self._laid_out()
        self._bending = self._unkept()
        if self._bending:
            self._rules = self._rules.model_copy(update={"objective": ("cost",)})
            self._give_up("max_violations")
            self._scenario = self._laid_out()
            self._routes = [self._longest_of(forecast) for forecast in singles]
        self._allow_present_violations()
        self._keeps_departures = self._only_improves()

    def _allow_present_violations(self) -> None:
        """Raise `max_violations` to what the routes miss as they are, so that no stop is dropped for it."""
        if (most := self._rules.max_violations) is not None:
            tours = self._scenario.tours([route for route in self._routes if route.stops])
            missed = sum(judged_route(self._scenario, tour, 0).violations for tour in tours)
            self._rules = self._rules.model_copy(update={"max_violations": max(most, missed)})

    def _only_improves(self) -> bool:
        """Whether the day has begun and no stop is new or in trouble, so that no driver need be hurried."""
        remainder = self._remainder
        has_begun = remainder.at >= remainder.day.clock.working_day[0]
        without_a_place = {stop.id for stop in remainder.open_stops} - remainder.promised.keys()
        is_known = {entry.stop for entry in remainder.day.unassigned}.issuperset(without_a_place)
        return has_begun and is_known and not self._bending

    def job_input(self) -> JobInput:
        start = [route for route in self._routes if route.stops]
        return JobInput(self._problem(), self._rules, start, self._warnings)

    def _unkept(self) -> set[str]:
        """The promised stops that are in no route that holds."""
        kept = {stop for route in self._routes if self._holds(route) for stop in route.stops}
        kept -= self._held_up_by_links()
        return ({stop.id for stop in self._remainder.open_stops} & self._promised) - kept

    def _held_up_by_links(self) -> set[str]:
        """Give the stops of all routes with links, if those may hold one by one, but do not hold together."""
        if not self._scenario.network.index.links:
            return set()
        tours = self._scenario.tours([route for route in self._routes if route.stops])
        if not isinstance(with_links_pinned(self._scenario, tours), Untimed):
            return set()
        is_linked = self._scenario.data.stop_rules["is_linked"]
        places = self._scenario.network.index.places
        return {places[stop].id for tour in tours if is_linked[list(tour.stops)].any() for stop in tour.stops}

    def _give_up(self, rule: str) -> None:
        """No promised stop is dropped for its sake."""
        if getattr(self._rules, rule) is not None:
            self._rules = self._rules.model_copy(update={rule: None})
            message = f"This plan does without {rule}, as the plan in force can no longer be kept under it."
            self._warnings.append(Notice(code="rule_given_up", message=message))

    def stuck(self) -> set[str]:
        """The drivers whose trips do not hold, with the goods on board or without."""
        return {
            forecast.driver.name
            for forecast, route in zip(self._singles, self._routes, strict=True)
            if is_on_a_trip(forecast)
            if not (
                self._holds(route)
                and self._holds(route.model_copy(update={"stops": route.stops[:1], "reloads": []}))
            )
        }

    def _holds(self, route: GivenRoute) -> bool:
        scenario = self._scenario
        is_broken = route.stops and judged_route(scenario, scenario.tours([route])[0], 0).broken
        return not (is_broken or any(relation_rules(scenario.network.index, [route.stops])))

    def _longest_of(self, forecast: DriverForecast) -> GivenRoute:
        """Stops come off its end until it holds, or only those on board are left."""
        for size in range(len(forecast.loose), -1, -1):
            if size and forecast.loose[size - 1].step.kind == "leave":
                continue
            route = self._remainder.route_of(forecast, forecast.loose[:size])
            if self._holds(route):
                break
        return route

    def _laid_out(self) -> Scenario:
        return Scenario(
            Network(self._problem(), is_brief=True), self._rules.model_copy(update={"locked": []})
        )

    def _problem(self) -> Problem:
        return self._remainder.problem(
            self._singles,
            self._terms,
            self._remainder.open_stops,
            self._change_cost,
            keeps_departures=self._keeps_departures,
        )

    def _terms(self, stop: Stop, allowance: Allowance) -> tuple[Stop, Allowance]:
        """Goods on board come before other promises, and those before new stops."""
        if stop.id not in self._promised:
            return stop, allowance
        above = self._above_all if stop.id in self._on_board else self._above_new
        stop = stop.model_copy(update={"priority": min(stop.priority + above, 1e12), "skip_cost": None})
        if stop.id in self._bending:
            return stop, however_late(allowance, self._rate)
        if stop.id not in self._remainder.promised:
            return stop, allowance
        expected = self._remainder.promised[stop.id][1].start
        if self._keeps_windows:
            allowance = no_later_than_now(stop, allowance, expected)
            allowance = allowance._replace(
                early=allowance.early._replace(limit=allowance.miss(stop, expected).early)
            )
        if self._max_shift is None:
            return stop, allowance
        return within(stop, allowance, expected - self._max_shift, expected + self._max_shift)
