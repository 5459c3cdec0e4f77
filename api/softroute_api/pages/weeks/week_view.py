"""A plan of several days with all that its grid of drivers by days needs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from softroute.model.options import Rules
from softroute.model.plan import BrokenRule, Plan, Route, Visit
from softroute.model.problem import Problem
from softroute.model.weeks.calendar import in_words
from softroute.model.weeks.one_day import works_on
from softroute.roads.geography import Geography
from softroute.routes.weeks.checking import total_duration, week_costs
from softroute.routes.weeks.taking_a_day import day_of_week
from softroute_api.pages.plans.costs import cost_parts
from softroute_api.pages.plans.plan_view import PlanView
from softroute_api.pages.wording import broken_in_words

_MOST_VISITS_LISTED = 400


class DriverWeek(NamedTuple):
    """A row of the grid. A driver who is spare has no `routes`."""

    number: int
    vehicle: str
    name: str | None
    routes: dict[str, Route]
    """By day."""

    @property
    def title(self) -> str:
        own = self.name or f"Driver {self.number}"
        return own if self.vehicle in ("vehicle", own) else f"{own} · {self.vehicle}"

    @property
    def duration(self) -> float:
        return total_duration(list(self.routes.values()))


class WeekView(PlanView):
    in_words = staticmethod(in_words)

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        geography: Geography,
        rules: Rules,
        title: str = "Plan",
        run_id: str | None = None,
    ) -> None:
        super().__init__(problem, plan, geography, title, run_id)
        self._geography = geography
        self._rules = rules
        self.variation = rules.variation
        self.portion = None
        self.is_editable = False
        self.broken_rules: Sequence[BrokenRule] = ()
        self.lists_visits = sum(len(route.visits) for route in plan.routes) <= _MOST_VISITS_LISTED

    @cached_property
    def days(self) -> list[str]:
        """List the days with a route, or on which a vehicle works and a stop may be visited."""
        every = self.problem.days or []
        wanted = {
            day
            for stop in self.problem.stops
            for days in stop.patterns or [stop.days or every]
            for day in days
        }
        worked = {day for day in wanted if any(works_on(vehicle, day) for vehicle in self.problem.vehicles)}
        return [day for day in every if day in worked or self.has_routes(day)]

    def has_routes(self, day: str) -> bool:
        return any(route.day == day for route in self.plan.routes)

    @cached_property
    def drivers(self) -> list[DriverWeek]:
        """List the drivers by number.

        Where the plan can be changed, each type that has one left adds a spare.
        """
        found: dict[int, DriverWeek] = {}
        for route in sorted(self.plan.routes, key=lambda route: route.number or 0):
            number = route.number or 0
            found.setdefault(number, DriverWeek(number, route.vehicle, route.name, {})).routes[
                route.day or ""
            ] = route
        for vehicle in self.problem.vehicles if self.is_editable else ():
            names = [driver.name or "" for driver in found.values() if driver.vehicle == vehicle.id]
            if vehicle.count is None or len(names) < vehicle.count:
                number = max(found, default=0) + 1
                found[number] = DriverWeek(
                    number, vehicle.id, next(iter(Counter(vehicle.names) - Counter(names)), None), {}
                )
        return list(found.values())

    @cached_property
    def visits(self) -> dict[str, list[tuple[str, DriverWeek, Visit]]]:
        """Map each stop to its visits in order, each with its day and driver."""
        found: dict[str, list[tuple[str, DriverWeek, Visit]]] = {}
        drivers = {driver.number: driver for driver in self.drivers}
        for route in self.plan.routes:
            for visit in route.visits:
                found.setdefault(visit.stop, []).append((route.day or "", drivers[route.number or 0], visit))
        return found

    @property
    def steady_share(self) -> float | None:
        """The share of the stops with several visits that have one driver."""
        several = [{driver.number for _, driver, _ in own} for own in self.visits.values() if own[1:]]
        return sum(1 for drivers in several if len(drivers) == 1) / len(several) if several else None

    def load_of(self, route: Route) -> str:
        loads = filter(self.is_any, self.of(route).trip_loads(route))
        return " + ".join(map(self.named_load, loads))

    def is_broken(self, route: Route) -> bool:
        return any(
            rule.route is not None and self.plan.routes[rule.route] is route for rule in self.broken_rules
        )

    def day_view(self, day: str) -> PlanView:
        problem, _, plan = day_of_week(self.problem, self._rules, self.plan, day)
        view = PlanView(problem, plan, self._geography, in_words(day))
        view.variation = self.variation
        return view

    @cached_property
    def costs(self) -> dict[str, float]:
        parts = cost_parts(self)
        across_days = week_costs(self.problem, self._rules, self.plan.routes)
        parts["working time"] = max(round(parts["working time"] - across_days, 4), 0)
        return parts | {"days, extra drivers and weekly overtime": across_days}

    @cached_property
    def at_risk(self) -> dict:  # type: ignore[type-arg]
        """List no stops at risk for the week, as each day's own page has them."""
        return {}

    def missed(self) -> Iterator[tuple[str, str]]:
        for route in self.plan.routes:
            own = self.of(route)
            for visit in route.visits:
                if remark := self.remark(visit):
                    yield (
                        visit.stop,
                        f"{remark} for {own.windows(own.stops[visit.stop])} on {in_words(route.day or '')}.",
                    )

    def broken(self) -> Iterator[str]:
        titles = {driver.number: driver.title for driver in self.drivers}
        for rule in self.broken_rules:
            route = None if rule.route is None else self.plan.routes[rule.route]
            owner = f"{titles[route.number or 0]} on {in_words(route.day or '')}" if route else "The week"
            yield f"{owner}: {broken_in_words(self.problem, rule, rule.stop and self.name(rule.stop))}."
