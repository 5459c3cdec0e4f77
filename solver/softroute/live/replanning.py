"""A new plan for what is left of a day: the job that finds it, and the revision that puts it in force."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from softroute.live.cancelling import without
from softroute.live.day import ContradictionError, Day, Orders
from softroute.live.forecast import Course
from softroute.live.goods import is_on_a_trip
from softroute.live.merging import Merger
from softroute.live.remainder import Remainder
from softroute.live.reports import attempt_of, records_at
from softroute.live.steps import named_drivers, plan_in_force
from softroute.live.terms import however_late, within
from softroute.model.allowance import Allowance
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import Change, Driver, Revision
from softroute.model.options import GivenRoute, Rules
from softroute.model.plan import Plan, Unassigned
from softroute.model.problem import Problem, Stop
from softroute.model.times import SECONDS_IN
from softroute.routes.network import Network
from softroute.routes.plans import judged_route
from softroute.routes.scenario import Scenario

_CHANGE_SHARE = 0.25
"""By default a change of driver costs this share of what a stop does on average, fixed costs apart."""


class Assignment(NamedTuple):
    """What a job is given."""

    problem: Problem
    rules: Rules
    start: list[GivenRoute]


class Replanning:
    """Made again from the same day and change, it is the same, so only those two are stored."""

    def __init__(self, day: Day, change: Change) -> None:
        """Raises InputError or ContradictionError if the change does not go with the day."""
        at = change.at or 0.0
        _check_ids(day, change, at)
        gone, losing = without(day, at, change.cancelled)
        self._before = day
        self._change = change.model_copy(update={"cancelled": gone})
        self._hired = list(named_drivers(change.added.vehicles, day.drivers))
        self._remainder = Remainder(day.changed(self._change).with_drivers([*losing, *self._hired]), at)
        self._singles = [c for c in self._remainder.working if c.passages or c.record.held]

    def assignment(self, rules: Rules, change_cost: float | None, max_shift: float | None) -> Assignment:
        """Raises ContradictionError if nothing is left to plan."""
        day = self._remainder.day
        remainder = Remainder(replace(day, orders=Orders(day.orders.problem, rules)), self._remainder.at)
        singles = [c for c in remainder.working if c.passages or c.record.held]
        if not (remainder.open_stops or any(remainder.route_of(course).stops for course in singles)):
            raise ContradictionError("nothing is left to plan: every stop is over, and nobody is under way")
        locked = {lock.name for lock in rules.locked}
        singles += [c for c in remainder.working if c.driver.name in locked and c not in singles]
        cost = self._usual_change_cost() if change_cost is None else change_cost
        return _Assigning(remainder, singles, cost, max_shift, self._rate_of_lateness()).assignment()

    def revision(self, plan: Plan) -> Revision:
        """With a plan for the assignment in force."""
        remainder = self._remainder
        routes = {route.name: route for route in plan.routes if route.under_way}
        named = [course for course in remainder.courses if course.driver.name in routes]
        merger = Merger(remainder, [*self._singles, *named])
        drivers = {
            course.driver.name: merger.driver(course, routes.get(course.driver.name))
            for course in remainder.courses
        }
        for route in (route for route in plan.routes if not route.under_way):
            driver = merger.driver(merger.spare(route.vehicle), route)
            drivers[driver.name] = driver
        unassigned = [*plan.unassigned, *self._undeliverable()]
        return Revision(change=self._change, drivers=list(drivers.values()), unassigned=unassigned)

    def check_same_plan(self, now: Day) -> None:
        if now.revision != self._before.revision:
            raise ContradictionError("the plan in force has changed since this one was begun: re-plan again")

    def check_against(self, now: Day, revision: Revision) -> None:
        """Raise ContradictionError unless the revision goes with all that has been stored since."""
        self.check_same_plan(now)
        if self._before.events.keys() - now.events.keys():
            raise ContradictionError("a report that this plan rests on has been taken back: re-plan again")
        if clash := next(self._clashes(now, {driver.name: driver for driver in revision.drivers}), None):
            raise ContradictionError(f"since this plan was begun, {clash}: re-plan again")

    def _clashes(self, now: Day, drivers: dict[str, Driver]) -> Iterator[str]:
        reporting = {event.driver for name, event in now.events.items() if name not in self._before.events}
        records = records_at(now, now.latest)
        for course in (course for course in self._remainder.courses if course.driver.name in reporting):
            name = course.driver.name
            record = records[name]
            new = drivers[name]
            own = {attempt_of(step) for step in new.steps if step.kind == "serve"}
            begun = {attempt_of(deed.step) for deed in record.deeds if deed.step.kind == "serve"}
            yield from (f"{name} has reported {quoted(stop)}, which it takes away" for stop, _ in begun - own)
            if record.out and not course.record.out and own - begun:
                yield f"{name} has dropped out"
            trips = sum(1 for passage in course.fixed if passage.step.kind == "leave")
            left = sum(1 for deed in record.deeds if deed.step.kind == "leave")
            if self._loads(course.driver)[trips:left] != self._loads(new)[trips:left]:
                yield f"{name} has left with other goods"

    def _loads(self, driver: Driver) -> list[set[str]]:
        """By trip: the stops whose goods it leaves with."""
        loads: list[set[str]] = []
        for step in driver.steps:
            if step.kind == "leave":
                loads.append(set())
            elif (
                step.kind == "serve"
                and loads
                and self._remainder.day.orders.stop(step.place or "").has_demand
            ):
                loads[-1].add(step.place or "")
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
        return (
            _CHANGE_SHARE
            * max(plan.summary.cost - plan.summary.penalty - fixed - skipped, 0)
            / max(visits, 1)
        )

    def _rate_of_lateness(self) -> float:
        """A minute of a broken promise costs as much as one more route."""
        problem = self._remainder.index.problem
        usual = self._plan.summary.cost / max(len(self._plan.routes), 1)
        route = max([usual, 1.0, *(vehicle.fixed_cost for vehicle in problem.vehicles)])
        return min(route * SECONDS_IN[problem.time_unit] / 60, 1e9)


class _Assigning:
    """Decides which promises may bend: those of routes that no longer hold, and those without a driver."""

    def __init__(
        self,
        remainder: Remainder,
        singles: Sequence[Course],
        change_cost: float,
        max_shift: float | None,
        rate: float,
    ) -> None:
        self._remainder = remainder
        self._singles = singles
        self._change_cost = change_cost
        self._max_shift = max_shift
        self._rate = rate
        self._rules = remainder.rules(singles)
        self._bending: set[str] = set()
        self._on_board = {stop for stops in remainder.on_board.values() for stop in stops}
        self._promised = {*remainder.promised, *self._on_board, *remainder.day.retries}
        stops = remainder.open_stops
        self._above_new = sum(stop.priority for stop in stops if stop.id not in self._promised)
        self._above_all = sum(stop.priority + self._above_new for stop in stops)

    def assignment(self) -> Assignment:
        remainder = self._remainder
        routes = [remainder.route_of(course) for course in self._singles]
        scenario = self._scenario()
        kept = {stop for route in routes if _holds(scenario, route) for stop in route.stops}
        self._bending = ({stop.id for stop in remainder.open_stops} & self._promised) - kept
        if self._bending:
            self._rules = self._rules.model_copy(update={"objective": ("cost",)})
            scenario = self._scenario()
            routes = [self._longest_of(scenario, course) for course in self._singles]
        if self._rules.max_wait is not None and self._must_wait_longer(scenario, routes):
            self._rules = self._rules.model_copy(update={"max_wait": None})
            self._bending = set()
            return self.assignment()
        return Assignment(self._problem(), self._rules, [route for route in routes if route.stops])

    def _must_wait_longer(self, scenario: Scenario, routes: list[GivenRoute]) -> bool:
        """Whether `max_wait` may keep a driver from ending a trip, with the goods on board or without."""
        on_trips = [
            route for route, course in zip(routes, self._singles, strict=True) if is_on_a_trip(course)
        ]
        bare = [route.model_copy(update={"stops": route.stops[:1], "reloads": []}) for route in on_trips]
        return not all(_holds(scenario, route) for route in [*on_trips, *bare])

    def _longest_of(self, scenario: Scenario, course: Course) -> GivenRoute:
        """Stops come off its end until it holds, or only those on board are left."""
        for size in range(len(course.loose), -1, -1):
            if size and course.loose[size - 1].step.kind == "leave":
                continue
            route = self._remainder.route_of(course, course.loose[:size])
            if _holds(scenario, route):
                break
        return route

    def _scenario(self) -> Scenario:
        return Scenario(
            Network(self._problem(), is_brief=True), self._rules.model_copy(update={"locked": []})
        )

    def _problem(self) -> Problem:
        return self._remainder.problem(
            self._singles, self._terms, self._remainder.open_stops, self._change_cost
        )

    def _terms(self, stop: Stop, allowance: Allowance) -> tuple[Stop, Allowance]:
        """Goods on board come before other promises, and those before new stops."""
        if stop.id not in self._promised:
            return stop, allowance
        above = self._above_all if stop.id in self._on_board else self._above_new
        stop = stop.model_copy(update={"priority": min(stop.priority + above, 1e12), "skip_cost": None})
        if stop.id in self._bending:
            return stop, however_late(allowance, self._rate)
        if self._max_shift is None or stop.id not in self._remainder.promised:
            return stop, allowance
        expected = self._remainder.promised[stop.id][1].start
        return within(stop, allowance, expected - self._max_shift, expected + self._max_shift)


def _holds(scenario: Scenario, route: GivenRoute) -> bool:
    return not (route.stops and judged_route(scenario, scenario.tours([route])[0], 0).broken)


def _check_ids(day: Day, change: Change, at: float) -> None:
    known = day.orders.index.stop_numbers
    for field, stops in (("cancel", change.cancelled), ("retry", change.retried)):
        for number, stop in enumerate(stops):
            path = f"{field}[{number}]"
            if stop not in known:
                raise InputError(f"{path}: this day has no stop {quoted(stop)}", path, code="unknown_id")
            if stop in stops[:number]:
                raise InputError(f"{path}: {quoted(stop)} is named twice", path, code="duplicate")
    deeds = (
        (deed for record in records_at(day, at).values() for deed in record.deeds) if change.retried else ()
    )
    failed = {attempt_of(deed.step) for deed in deeds if deed.status == "failed"}
    for number, stop in enumerate(change.retried):
        if day.attempt_at(stop) not in failed:
            raise InputError(
                f"retry[{number}]: {quoted(stop)} has not failed", f"retry[{number}]", code="contradiction"
            )
