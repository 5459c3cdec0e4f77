"""Some of a week's drivers, with all their routes, as a week of their own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain

from softroute.model.options import Lock, Rules
from softroute.model.problem import Problem
from softroute.model.runs import Tour
from softroute.model.stops import Stop
from softroute.routes.part import Fleet, Part
from softroute.routes.travel.network import Network
from softroute.routes.weeks.unrolling import Week

_FREE_DAYS = {
    name: Stop.model_fields[name].default
    for name in ("days", "visits", "min_days_apart", "max_days_apart", "skip_cost")
}


class WeekPart(Part):
    """Some drivers and their stops. One that other drivers visit too is *shared*, and keeps its days.

    `stops` and `fleet` go by the numbers of `one_day`, which is the week's problem without its days. The
    tours go by those of `week`. Drivers that the part takes on get their numbers from `new_drivers`.
    """

    def __init__(
        self,
        week: Week,
        one_day: Network,
        rules: Rules,
        stops: Sequence[int],
        tours: Sequence[Tour],
        fleet: Fleet,
        new_drivers: Iterator[int],
    ) -> None:
        self._week = week
        self._new_drivers = new_drivers
        self._routes = [week.route_of(tour) for tour in tours]
        self._days: dict[str, list[str]] = defaultdict(list)
        """By stop: those on which these tours visit it."""
        for route in self._routes:
            for stop in route.stops:
                self._days[stop].append(route.day or "")
        super().__init__(one_day, rules, stops, tours, fleet)

    @cached_property
    def tours(self) -> list[Tour]:
        return self.scenario.tours(self._routes)

    def tours_of_whole(self, tours: Iterable[Tour]) -> list[Tour]:
        """Give these tours of the part, or those that it began with if these lack a shared stop."""
        own = self.scenario.network.week
        assert own, "the part of a week has days"
        routes = [own.route_of(tour) for tour in tours]
        served = {stop for route in routes for stop in route.stops}
        if any(self._is_shared(stop) and stop.id not in served for stop in map(self._given, self._days)):
            return list(self._tours_of_whole)
        numbers = chain(dict.fromkeys(tour.driver for tour in self._tours_of_whole), self._new_drivers)
        drivers = dict(zip(dict.fromkeys(route.number for route in routes), numbers, strict=False))
        return self._week.tours([each.model_copy(update={"number": drivers[each.number]}) for each in routes])

    def by_own_places(self, values: Mapping[int, float]) -> dict[int, float]:
        """Give nothing, as the phases that learn about absent stops work on the whole week."""
        return {}

    by_places_of_whole = by_own_places

    def _problem(self) -> Problem:
        one_day = super()._problem()
        stops = [self._on_its_days(stop) if self._is_shared(stop) else stop for stop in one_day.stops]
        own = {"days": self._week.days, "stops": stops, "whole_day": self._week.unrolled.day}
        return one_day.model_copy(update=own)

    def _given(self, stop: str) -> Stop:
        return self._week.given.stops[self._week.stop_numbers[stop]]

    def _is_shared(self, stop: Stop) -> bool:
        return 0 < len(self._days.get(stop.id, ())) < stop.visit_count

    def _on_its_days(self, stop: Stop) -> Stop:
        return stop.model_copy(update=_FREE_DAYS | {"patterns": [self._days[stop.id]]})

    def _holds(self, lock: Lock) -> bool:
        return lock.day in self._days.get(lock.stops[0], ())
