"""Each driver's whole day: what has happened, what is expected, and how much of it can no longer change."""

import math
from collections.abc import Container, Iterator
from itertools import dropwhile, islice, takewhile
from typing import NamedTuple

from softroute.live.day import Attempt, Day
from softroute.live.reports import Deed, Record, attempt_of, records_at
from softroute.live.wheel import Usage, Wheel
from softroute.model.live import Driver, DriverStatus, LiveRoute, LiveVisit, Pause, Step


class Passage(NamedTuple):
    """A step with its real or expected times. Without a `deed` it is still to come."""

    step: Step
    deed: Deed | None
    start: float
    end: float
    pauses: list[Pause]


class Footing(NamedTuple):
    """Where a new plan can take a driver over, after the passages that are `fixed`."""

    fixed: int
    time: float
    usage: Usage
    depot: str | None = None
    """Where it will be ready to load. Without one it is on a trip, where its last fixed passage is."""
    pauses: tuple[Pause, ...] = ()
    """On the way to that depot."""


class Course(NamedTuple):
    driver: Driver
    record: Record
    passages: list[Passage]
    footing: Footing

    @property
    def fixed(self) -> list[Passage]:
        return self.passages[: self.footing.fixed]

    @property
    def loose(self) -> list[Passage]:
        return self.passages[self.footing.fixed :]

    @property
    def trip(self) -> list[Passage]:
        """The fixed passages since it last left a depot."""
        departures = [at for at, passage in enumerate(self.fixed) if passage.step.kind == "leave"]
        return self.fixed[departures[-1] :] if departures else self.fixed

    def to_the_end_of_its_trip(self) -> "Course":
        """With all the visits of this trip fixed."""
        return self._replace(footing=self.footing._replace(fixed=self.footing.fixed + len(self.loaded)))

    def trip_after(self, leaving: Step) -> list[Passage]:
        later = dropwhile(lambda passage: passage.step is not leaving, self.passages)
        return list(takewhile(lambda passage: passage.step.kind == "serve", islice(later, 1, None)))

    @property
    def loaded(self) -> list[Passage]:
        """The loose visits of the trip that it is on."""
        loose = self.loose if self.fixed and not self.record.out else []
        return list(takewhile(lambda passage: passage.step.kind == "serve", loose))


def courses_at(day: Day, at: float) -> list[Course]:
    records = records_at(day, at)
    deeds = [deed for record in records.values() for deed in record.deeds if deed.step.kind == "serve"]
    closed = {attempt_of(deed.step) for deed in deeds}
    closed |= set(_without_goods(day, deeds))
    return [
        _waiting_course(day, driver, at)
        if not any(records[name]) and closed.isdisjoint(map(attempt_of, driver.steps))
        else _course(day, driver, records[name], closed, at)
        for name, driver in day.drivers.items()
    ]


def _without_goods(day: Day, deeds: list[Deed]) -> Iterator[Attempt]:
    """The deliveries whose pickups have failed, until a plan has those again."""
    index = day.orders.index
    for stop, attempt in (attempt_of(deed.step) for deed in deeds if deed.status == "failed"):
        delivery = index.deliveries.get(index.stop_numbers[stop])
        planned = (attempt_of(step) for driver in day.drivers.values() for step in driver.steps)
        if delivery is not None and not any(name == stop and later > attempt for name, later in planned):
            yield day.attempt_at(index.places[delivery].id)


def _waiting_course(day: Day, driver: Driver, at: float) -> Course:
    """Until a driver leaves, only a new route changes the forecast, so a booking need not drive all."""
    known: Course | None = day.forecasts.get(driver.name)
    if known is None or known.driver is not driver:
        known = day.forecasts[driver.name] = idle_course(day, driver, -math.inf)
    return known._replace(footing=known.footing._replace(time=at))


def idle_course(day: Day, driver: Driver, at: float) -> Course:
    return _course(day, driver, Record([], None, None), (), at)


def _course(day: Day, driver: Driver, record: Record, closed: Container[Attempt], at: float) -> Course:
    wheel = Wheel(day.orders.index, driver)
    passages = [Passage(deed.step, deed, deed.start, deed.end, wheel.follow(deed)) for deed in record.deeds]
    free = passages[-1].end if passages else -math.inf
    held = record.held
    wheel.wait_until(held.until if held and held.until else free)
    sets_off = free if held and held.at > free else wheel.clock
    footing = Footing(len(passages), max(wheel.clock, at), wheel.usage())
    if not passages:
        footing = footing._replace(depot=wheel.home)
    is_settled = bool(record.out) or (bool(passages) and sets_off >= at)
    for step in _ahead(driver, record, closed):
        is_first = not passages
        pauses = [] if is_first else wheel.drive_to(step, step.floor)
        if step.kind == "serve":
            passages.append(Passage(step, None, *wheel.serve(step, max(step.floor, at)), pauses))
        else:
            ready = wheel.clock if is_first else wheel.load(step)
            start = wheel.leave(step, is_first=is_first) if step.kind == "leave" else wheel.clock
            passages.append(Passage(step, None, start, start, pauses))
        if is_settled:
            continue
        is_settled = step.kind != "leave" or passages[-1].start >= at
        if step.kind == "serve" or not is_settled:
            footing = Footing(len(passages), max(wheel.clock, at), wheel.usage())
        elif step.place and not is_first:
            footing = Footing(len(passages) - 1, max(ready, at), wheel.usage(), step.place, tuple(pauses))
    return Course(driver, record, passages, footing)


def _ahead(driver: Driver, record: Record, closed: Container[Attempt]) -> Iterator[Step]:
    """The open stops in their order, the trips that have not left and still have any, and the end."""
    trips_left = sum(1 for deed in record.deeds if deed.step.kind == "leave")
    trip = None
    is_out = bool(record.deeds)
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


def lateness(day: Day, passage: Passage) -> float:
    stop = passage.step.place or ""
    return day.orders.allowance(stop).miss(day.orders.stop(stop), passage.start).late


def live_routes(day: Day, courses: list[Course], at: float) -> list[LiveRoute]:
    """Those of the drivers who have stops, or are out."""
    routes = (_live_route(day, course, at) for course in courses if course.passages or course.record.out)
    return sorted(routes, key=lambda route: route.number or math.inf)


def _live_route(day: Day, course: Course, at: float) -> LiveRoute:
    driver, record, passages, _ = course
    visits = []
    loaded = passages[0].start if passages else at
    for passage in passages:
        step, deed, *_ = passage
        if step.kind == "leave":
            loaded = passage.start
        elif step.kind == "serve":
            is_stranded = record.out and not deed
            visits.append(
                LiveVisit(
                    stop=step.place or "",
                    status=deed.status if deed else "open",
                    loaded=loaded,
                    planned=step.planned,
                    expected=None if is_stranded else passage.start,
                    late=0.0 if is_stranded else lateness(day, passage),
                    until=deed.end if deed and deed.told[1] else None,
                    note=deed.note if deed else None,
                )
            )
    held_until = record.held.until if record.held and (record.held.until or at) > at else None
    return LiveRoute(
        driver=driver.name,
        vehicle=driver.vehicle,
        number=driver.number,
        status=_status(course, visits, held_until),
        revision=driver.revision,
        held_until=held_until,
        back=passages[-1].end if passages and not record.out else None,
        visits=visits,
    )


def _status(course: Course, visits: list[LiveVisit], held_until: float | None) -> DriverStatus:
    if course.record.out:
        return "out"
    if held_until is not None:
        return "held"
    if not course.record.deeds:
        return "waiting"
    return "under_way" if any(visit.status in ("open", "arrived") for visit in visits) else "finished"
