"""A new plan for what is left of a day: the job that finds it, and the revision that puts it in force."""

from collections.abc import Container, Iterator
from dataclasses import replace
from functools import cached_property

from softroute.live.day import ContradictionError, Day, Orders
from softroute.live.driver_steps import named_drivers, plan_in_force
from softroute.live.forecast.drivers import DriverForecast
from softroute.live.orders.cancelling import without
from softroute.live.remaining.departures import leaving_as_given
from softroute.live.remaining.goods import is_on_a_trip
from softroute.live.remaining.merging import Merger
from softroute.live.remaining.remainder import Remainder
from softroute.live.replanning.job_input import JobInput, JobPreparation
from softroute.live.reports.records import attempt_of, records_at
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import Change, Driver, Revision
from softroute.model.options import Rules
from softroute.model.plan import Plan, Route, Unassigned
from softroute.model.problem import Problem
from softroute.model.times import SECONDS_IN
from softroute.routes.checking.journey import MOMENT
from softroute.routes.checking.plans import judged_route
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network

_CHANGE_SHARE = 0.25
"""By default a change of driver costs this share of what a stop does on average, fixed costs apart."""
_LEAST_CHANGE_COST = 1e-3


class Replanning:
    """Made again from the same day and change, it is the same, so only those two are stored."""

    def __init__(self, day: Day, change: Change) -> None:
        """Raises InputError or ContradictionError if the change does not go with the day."""
        at = change.at or 0.0
        day = replace(day, positions=change.positions)
        _check_ids(day, change, at)
        gone, losing = without(day, at, change.cancelled)
        self._before = day
        self._change = change.model_copy(update={"cancelled": gone, "positions": {}})
        self._hired = list(named_drivers(change.added.vehicles, day.drivers))
        self._remainder = Remainder(day.changed(self._change).with_drivers([*losing, *self._hired]), at)

    def job_input(
        self, rules: Rules, change_cost: float | None, max_shift: float | None, *, keeps_windows: bool = False
    ) -> JobInput:
        """Make what the job is given. If it `keeps_windows`, no stop may miss its window by more than it
        does.

        A driver for whom no valid way home is found is left alone, and so has no route in it.
        """
        day = self._remainder.day
        day = replace(day, orders=Orders(day.orders.problem, rules))
        cost = self._usual_change_cost() if change_cost is None else change_cost
        left_alone: set[str] = set()
        while True:
            remainder = Remainder(day, self._remainder.at, left_alone)
            singles = _singles(remainder, {lock.name for lock in rules.locked})
            preparation = JobPreparation(
                remainder, singles, cost, max_shift, self._rate_of_lateness(), keeps_windows=keeps_windows
            )
            if not (stuck := preparation.stuck()):
                return preparation.job_input()
            left_alone |= stuck

    def revision(self, plan: Plan, problem: Problem, rules: Rules) -> Revision:
        """Make the revision that puts in force a plan for the job's problem and rules."""
        routes = self._leaving_as_given(plan, problem, rules)
        left_alone = {c.driver.name for c in self._remainder.working if is_on_a_trip(c)} - routes.keys()
        remainder = Remainder(self._remainder.day, self._remainder.at, left_alone)
        merger = Merger(remainder, _singles(remainder, routes))
        drivers = {
            forecast.driver.name: merger.driver(forecast, routes.get(forecast.driver.name))
            for forecast in remainder.forecasts
        }
        for route in (route for route in plan.routes if not route.under_way):
            driver = merger.driver(merger.spare(route.vehicle), route)
            drivers[driver.name] = driver
        known = remainder.index.stop_numbers
        unassigned = [*(entry for entry in plan.unassigned if entry.stop in known), *self._undeliverable()]
        return Revision(change=self._change, drivers=list(drivers.values()), unassigned=unassigned)

    def _leaving_as_given(self, plan: Plan, problem: Problem, rules: Rules) -> dict[str | None, Route]:
        """Give the routes of the known drivers by name. None leaves earlier than given, unless that pays."""
        routes = {route.name: route for route in plan.routes if route.under_way}
        given = {each.driver.name: each.given_departure for each in self._remainder.working}
        linked = {stop for relation in problem.relations if relation.is_link for stop in relation.stops}
        hurried = [
            (route, time)
            for route in plan.as_routes()
            if route.name in routes
            and linked.isdisjoint(route.stops)
            and (time := given.get(route.name or ""))
            and routes[route.name].start < time - MOMENT
        ]
        if not hurried:
            return routes
        scenario = Scenario(Network(problem, is_brief=True), rules)
        for route, time in hurried:
            (tour,) = scenario.tours([route])
            if best := scenario.schedule(tour):
                judged = judged_route(leaving_as_given(scenario, tour, best, time), tour, 0)
                if not judged.broken:
                    routes[route.name] = judged.route
        return routes

    def check_against(self, now: Day, revision: Revision) -> None:
        """Raise ContradictionError unless the revision goes with all that has been reported since."""
        if self._before.events.keys() - now.events.keys():
            raise ContradictionError("a report that this plan rests on has been taken back: re-plan again")
        if clash := next(self._clashes(now, {driver.name: driver for driver in revision.drivers}), None):
            raise ContradictionError(f"since this plan was begun, {clash}: re-plan again")

    def _clashes(self, now: Day, drivers: dict[str, Driver]) -> Iterator[str]:
        reporting = {event.driver for name, event in now.events.items() if name not in self._before.events}
        reporting |= {name for name, at in now.positions.items() if at != self._before.positions.get(name)}
        records = records_at(now, now.latest)
        for forecast in (
            forecast for forecast in self._remainder.forecasts if forecast.driver.name in reporting
        ):
            name = forecast.driver.name
            record = records[name]
            new = drivers[name]
            own = {attempt_of(step) for step in new.steps if step.kind == "serve"}
            begun = {
                attempt_of(reported.step) for reported in record.history if reported.step.kind == "serve"
            }
            yield from (f"{name} has reported {quoted(stop)}, which it takes away" for stop, _ in begun - own)
            if record.out and not forecast.record.out and own - begun:
                yield f"{name} has dropped out"
            trips = sum(1 for timed in forecast.fixed if timed.step.kind == "leave")
            left = sum(1 for reported in record.history if reported.step.kind == "leave")
            if self._loads(now.drivers.get(name, new), now)[trips:left] != self._loads(new, now)[trips:left]:
                yield f"{name} has left with other goods"

    def _loads(self, driver: Driver, now: Day) -> list[set[str]]:
        """List, by trip, the stops whose goods a driver leaves with, but for those that are cancelled."""
        stops = [*now.orders.problem.stops, *self._change.added.stops]
        loaded = {stop.id for stop in stops if stop.is_loaded_at_depot}
        loaded -= set(self._change.cancelled) - {stop.id for stop in self._change.added.stops}
        loads: list[set[str]] = []
        for step in driver.steps:
            if step.kind == "leave":
                loads.append(set())
            elif step.kind == "serve" and loads and step.place in loaded:
                loads[-1].add(step.place)
        return loads

    def _undeliverable(self) -> Iterator[Unassigned]:
        goods = self._remainder.goods
        for shipment in self._remainder.index.problem.shipments:
            collection = goods.collection_of(shipment.delivery)
            if collection and collection.has_failed and shipment.delivery not in goods.past:
                detail = f"Its pickup {quoted(shipment.pickup)} has failed. Retry that to have it served."
                yield Unassigned(stop=shipment.delivery, reason="fleet", proven=False, detail=detail)

    @cached_property
    def _plan(self) -> Plan:
        return plan_in_force(self._before)

    def _usual_change_cost(self) -> float:
        plan = self._plan
        index = self._before.orders.index
        fixed = sum(
            index.problem.vehicles[index.vehicle_numbers[route.vehicle]].fixed_cost for route in plan.routes
        )
        skipped = sum(self._before.orders.stop(entry.stop).skip_cost or 0 for entry in plan.unassigned)
        visits = sum(len(route.visits) for route in plan.routes)
        running = plan.summary.cost - plan.summary.penalty - fixed - skipped
        return max(_CHANGE_SHARE * running / max(visits, 1), _LEAST_CHANGE_COST)

    def _rate_of_lateness(self) -> float:
        """A minute of a broken promise costs as much as one more route."""
        problem = self._remainder.index.problem
        usual = self._plan.summary.cost / max(len(self._plan.routes), 1)
        route = max([usual, 1.0, *(vehicle.fixed_cost for vehicle in problem.vehicles)])
        return min(route * SECONDS_IN[problem.time_unit] / 60, 1e9)


def _singles(remainder: Remainder, named: Container[str | None]) -> list[DriverForecast]:
    """The drivers that are not like any other of their type."""
    return [c for c in remainder.working if c.timeline or c.record.halts or c.driver.name in named]


def _check_ids(day: Day, change: Change, at: float) -> None:
    known = day.orders.index.stop_numbers
    for field, stops in (("cancel", change.cancelled), ("retry", change.retried)):
        for number, stop in enumerate(stops):
            path = f"{field}[{number}]"
            if stop not in known:
                raise InputError(f"{path}: this day has no stop {quoted(stop)}", path, code="unknown_id")
            if stop in stops[:number]:
                raise InputError(f"{path}: {quoted(stop)} is named twice", path, code="duplicate")
    history = (
        (reported for record in records_at(day, at).values() for reported in record.history)
        if change.retried
        else ()
    )
    failed = {attempt_of(reported.step) for reported in history if reported.status == "failed"}
    for number, stop in enumerate(change.retried):
        if stop in day.carried:
            raise ContradictionError(
                f"{quoted(stop)} has gone to {day.carried[stop].date}, so it is not tried again"
            )
        if day.attempt_at(stop) not in failed:
            raise InputError(
                f"retry[{number}]: {quoted(stop)} has not failed", f"retry[{number}]", code="contradiction"
            )
