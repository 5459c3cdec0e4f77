"""Each driver's whole day: what has happened, what is expected, and how much of it can no longer change."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import dropwhile, islice, takewhile
from typing import NamedTuple

from softroute.live.day import Attempt, Day
from softroute.live.forecast.route_clock import RouteClock, Usage
from softroute.live.reports.positions import is_at, rest_of_leg
from softroute.live.reports.records import DriverRecord, ReportedStep, attempt_of, records_at
from softroute.model.live import Detour, Driver, Pause, Step
from softroute.routes.checking.journey import MOMENT


class TimedStep(NamedTuple):
    """A step with its real or expected times. Without a `reported` it is still to come."""

    step: Step
    reported: ReportedStep | None
    start: float
    end: float
    pauses: list[Pause]
    detours: list[Detour]

    @property
    def is_estimated(self) -> bool:
        return self.reported is None or self.reported.is_estimated


class Handover(NamedTuple):
    """The point at which a new plan can take a driver over, after so many `fixed` steps of the timeline."""

    fixed: int
    time: float
    usage: Usage
    depot: str | None = None
    """Where it will be ready to load. Without one it is on a trip, where its last fixed timed is."""
    pauses: tuple[Pause, ...] = ()
    """On the way to that depot. Likewise the next."""
    detours: tuple[Detour, ...] = ()
    energy: float = 0.0
    """What its battery takes while it loads there."""


class DriverForecast(NamedTuple):
    driver: Driver
    record: DriverRecord
    timeline: list[TimedStep]
    handover: Handover

    @property
    def fixed(self) -> list[TimedStep]:
        return self.timeline[: self.handover.fixed]

    @property
    def loose(self) -> list[TimedStep]:
        return self.timeline[self.handover.fixed :]

    @property
    def trip(self) -> list[TimedStep]:
        """The fixed timeline since it last left a depot."""
        departures = [at for at, timed in enumerate(self.fixed) if timed.step.kind == "leave"]
        return self.fixed[departures[-1] :] if departures else self.fixed

    @property
    def given_departure(self) -> float | None:
        """The time at which the driver has been told to leave a depot, if that is what comes next."""
        first = self.timeline[self.handover.fixed :][:1]
        return first[0].start if self.handover.depot and first and first[0].step.kind == "leave" else None

    def to_the_end_of_its_trip(self) -> "DriverForecast":
        """Give the same forecast with all the visits of this trip fixed."""
        return self._replace(handover=self.handover._replace(fixed=self.handover.fixed + len(self.loaded)))

    def trip_number(self, leaving: Step) -> int:
        """Give the number, from 1, of the trip that begins with this step."""
        return 1 + sum(
            step.kind == "leave" for step in takewhile(lambda s: s is not leaving, self.driver.steps)
        )

    def trip_after(self, leaving: Step) -> list[TimedStep]:
        later = dropwhile(lambda timed: timed.step is not leaving, self.timeline)
        return list(takewhile(lambda timed: timed.step.kind == "serve", islice(later, 1, None)))

    @property
    def loaded(self) -> list[TimedStep]:
        """The loose visits of the trip that it is on."""
        loose = self.loose if self.fixed and not self.record.out else []
        return list(takewhile(lambda timed: timed.step.kind == "serve", loose))


def forecasts_at(day: Day, at: float) -> list[DriverForecast]:
    records = records_at(day, at)
    history = [
        reported
        for record in records.values()
        for reported in record.history
        if reported.step.kind == "serve"
    ]
    closed = {attempt_of(reported.step) for reported in history}
    closed |= set(_without_goods(day, history))
    forecasts = {
        name: _waiting_forecast(day, driver, at)
        if not any(records[name]) and closed.isdisjoint(map(attempt_of, driver.steps))
        else _forecast(day, driver, records[name], closed, at, {})
        for name, driver in day.drivers.items()
    }
    floors: dict[str, float] = {}
    for _ in day.orders.index.links * 2:
        if not (waiting := _waits_for_partners(day, forecasts.values(), floors)):
            break
        forecasts |= {
            name: _forecast(day, day.drivers[name], records[name], closed, at, floors) for name in waiting
        }
    return list(forecasts.values())


def _waits_for_partners(day: Day, forecasts: Iterable[DriverForecast], floors: dict[str, float]) -> set[str]:
    """Raise the floor of each open stop that comes too soon for its partner, and name the drivers."""
    index = day.orders.index
    visits = {
        index.stop_numbers[timed.step.place or ""]: (forecast.driver.name, timed)
        for forecast in forecasts
        for timed in forecast.timeline
        if timed.step.kind == "serve" and (timed.reported or not forecast.record.out)
    }
    waiting = set()
    for link in (
        link for link in index.links if link.least > -math.inf and {link.first, link.second} <= visits.keys()
    ):
        first, second = (visits[place][1] for place in (link.first, link.second))
        earliest = {link.second: (first.end if link.counts_service else first.start) + link.least}
        earliest |= {link.first: second.start} if link.is_mutual else {}
        for place, time in earliest.items():
            driver, timed = visits[place]
            if not timed.reported and timed.start < time - MOMENT:
                stop = index.places[place].id
                floors[stop] = max(floors.get(stop, time), time)
                waiting.add(driver)
    return waiting


def _without_goods(day: Day, history: list[ReportedStep]) -> Iterator[Attempt]:
    """The deliveries whose pickups have failed, until a plan has those again."""
    index = day.orders.index
    for stop, attempt in (attempt_of(reported.step) for reported in history if reported.status == "failed"):
        delivery = index.deliveries.get(index.stop_numbers[stop])
        planned = (attempt_of(step) for driver in day.drivers.values() for step in driver.steps)
        if delivery is not None and not any(name == stop and later > attempt for name, later in planned):
            yield day.attempt_at(index.places[delivery].id)


def _waiting_forecast(day: Day, driver: Driver, at: float) -> DriverForecast:
    """Give the kept forecast of a driver who has not left.

    Only a new route changes it, so bookings reuse it.
    """
    known: DriverForecast | None = day.forecasts.get(driver.name)
    if known is None or known.driver is not driver:
        known = day.forecasts[driver.name] = idle_forecast(day, driver, -math.inf)
    return known._replace(handover=known.handover._replace(time=at))


def idle_forecast(day: Day, driver: Driver, at: float) -> DriverForecast:
    return _forecast(day, driver, DriverRecord(), (), at, {})


def _forecast(
    day: Day,
    driver: Driver,
    record: DriverRecord,
    closed: Container[Attempt],
    at: float,
    floors: Mapping[str, float],
) -> DriverForecast:
    route = RouteClock(day.orders.index, driver, record.halts)
    timeline = []
    for reported in record.history:
        detours = route.make_detours(reported.step)
        timeline.append(
            TimedStep(reported.step, reported, reported.start, reported.end, route.follow(reported), detours)
        )
    free = timeline[-1].end if timeline else -math.inf
    held = record.held
    route.wait_until(held.until if held and held.until else free)
    route.pause_in_place()
    sets_off = free if held and held.at > free else route.clock
    ahead = list(_ahead(driver, record, closed))
    if (position := record.position) and ahead:
        if is_at(day.orders.index, position, timeline[-1].step):
            route.wait_until(position.at)
            sets_off = route.clock
        elif not ahead[0].detours:  # A position does not tell whether those have been made.
            rest = rest_of_leg(day.orders.index, driver, position, timeline[-1].step, ahead[0])
            route.seen_on_the_way(position.at, rest)
            sets_off = -math.inf
    handover = Handover(len(timeline), max(route.clock, at), route.usage())
    if not timeline:
        handover = handover._replace(depot=route.home)
    is_settled = bool(record.out) or (bool(timeline) and sets_off >= at)
    for step in ahead:
        is_first = not timeline
        floor = (
            max(step.floor, floors.get(step.place or "", -math.inf)) if step.kind == "serve" else step.floor
        )
        detours = route.make_detours(step)
        pauses = [] if is_first else route.drive_to(step, floor)
        if step.kind == "serve":
            timeline.append(TimedStep(step, None, *route.serve(step, max(floor, at)), pauses, detours))
        else:
            ready = route.clock if is_first else route.load(step)
            start = route.leave(step, is_first=is_first) if step.kind == "leave" else route.clock
            timeline.append(TimedStep(step, None, start, start, pauses, detours))
        if is_settled:
            continue
        is_settled = step.kind != "leave" or timeline[-1].start >= at
        if step.kind == "serve" or not is_settled:
            handover = Handover(len(timeline), max(route.clock, at), route.usage())
        elif step.place and not is_first:
            way = tuple(pauses), tuple(detours), step.energy
            handover = Handover(len(timeline) - 1, max(ready, at), route.usage(), step.place, *way)
    return DriverForecast(driver, record, timeline, handover)


def _ahead(driver: Driver, record: DriverRecord, closed: Container[Attempt]) -> Iterator[Step]:
    """The open stops in their order, the trips that have not left and still have any, and the end."""
    trips_left = sum(1 for reported in record.history if reported.step.kind == "leave")
    trip = None
    is_out = bool(record.history)
    for step in driver.steps:
        if step.kind == "leave":
            trips_left -= 1
            trip = step if trips_left < 0 else None
        elif step.kind == "serve" and attempt_of(step) not in closed:
            yield from (trip, step) if trip else (step,)
            trip = None
            is_out = True
        elif step.kind == "end" and is_out:
            yield step


def lateness(day: Day, timed: TimedStep) -> float:
    stop = timed.step.place or ""
    return day.orders.allowance(stop).miss(day.orders.stop(stop), timed.start).late
