"""What the events say that each driver has done, and which events cannot be true."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from softroute.live.day import Attempt, ContradictionError, Day
from softroute.live.steps import place_of
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import AT_A_STOP, Driver, Event, EventRequest, Step, VisitStatus

_FURTHEST_AHEAD = 7 * 86_400
"""In seconds. A report from beyond the plan's end would carry the whole day there."""


class Deed(NamedTuple):
    """A step that has been begun. Of its two times, one that was only worked out is not `told`."""

    step: Step
    status: VisitStatus
    start: float
    end: float
    told: tuple[bool, bool] = (False, False)
    note: str | None = None


class Record(NamedTuple):
    """One driver's day so far."""

    deeds: list[Deed]
    held: Event | None
    """The last, unless the driver has moved on since."""
    out: Event | None


def attempt_of(step: Step) -> Attempt:
    return step.place or "", step.attempt


def records_at(day: Day, at: float) -> dict[str, Record]:
    """By driver. Events count by their `at`, whenever they came."""
    events = defaultdict(list)
    for event in sorted(day.events.values(), key=lambda event: (event.at, event.id)):
        if event.at <= at:
            events[event.driver].append(event)
    reported = {day.attempt_at(e.stop, e.at) for own in events.values() for e in own if e.stop}
    return {name: _record(day, driver, events[name], at, reported) for name, driver in day.drivers.items()}


def _record(day: Day, driver: Driver, events: list[Event], at: float, reported: set[Attempt]) -> Record:
    halts = [event for event in events if event.kind in ("held", "out")]
    if len(halts) < len(events):
        deeds = _Reported(day, driver).deeds_in(events)
    else:
        deeds = list(_assumed(day, driver, halts[0].at if halts else at, reported))
    moved = deeds[-1].start if deeds else -math.inf
    holds = [event for event in halts if event.kind == "held" and event.at >= moved]
    return Record(deeds, holds[-1] if holds else None, next((e for e in halts if e.kind == "out"), None))


def _assumed(day: Day, driver: Driver, until: float, reported: set[Attempt]) -> Iterator[Deed]:
    """A trip that is to leave at that very moment has not left yet."""
    index = day.orders.index
    vehicle = index.problem.vehicles[index.vehicle_numbers[driver.vehicle]]
    for step in driver.steps[:-1]:
        if step.start > until or (step.start == until and step.kind == "leave"):
            return
        if step.kind == "leave":
            yield Deed(step, "assumed", step.start, step.start)
        elif attempt_of(step) not in reported:
            yield Deed(
                step,
                "assumed",
                step.start,
                step.start + day.orders.stop(step.place or "").service_with(vehicle),
            )


class _Reported:
    """Puts one driver's events into steps, with the departures that they imply."""

    def __init__(self, day: Day, driver: Driver) -> None:
        self._day = day
        self._index = day.orders.index
        self._number = self._index.vehicle_numbers[driver.vehicle]
        self._trips = [step for step in driver.steps if step.kind == "leave"]
        self._planned: dict[Attempt, tuple[Step, int]] = {}
        trip = -1
        for step in driver.steps[:-1]:
            trip += step.kind == "leave"
            if step.kind == "serve":
                self._planned[attempt_of(step)] = step, trip
        self._deeds: list[Deed] = []
        self._trips_left = 0

    def deeds_in(self, events: Sequence[Event]) -> list[Deed]:
        visits = defaultdict(list)
        for event in events:
            if event.stop:
                visits[self._day.attempt_at(event.stop, event.at)].append(event)
        moves = [([event], None) for event in events if event.kind == "left"]
        for own, attempt in sorted([*moves, *zip(visits.values(), visits, strict=True)], key=self._in_order):
            if attempt:
                self._visit(attempt, own)
            else:
                self._leave(own[0])
        return self._deeds

    def _in_order(self, move: tuple[list[Event], Attempt | None]) -> tuple[float, float]:
        """Of two at the same moment, the one that was planned first."""
        events, attempt = move
        if attempt is None:
            return events[0].at, -math.inf
        return events[0].at, self._planned[attempt][0].start if attempt in self._planned else math.inf

    def _leave(self, event: Event) -> None:
        if self._is_said_again(event):
            self._deeds.pop()
            self._trips_left -= 1
        if self._trips_left < len(self._trips):
            self._deeds.append(Deed(self._trips[self._trips_left], "done", event.at, event.at, (True, True)))
            self._trips_left += 1

    def _is_said_again(self, left: Event) -> bool:
        """It comes too soon after the last departure for that trip to have reached a stop."""
        if not self._deeds or self._deeds[-1].step.kind != "leave":
            return False
        last = self._deeds[-1]
        firsts = [step.start for step, trip in self._planned.values() if trip == self._trips_left - 1]
        return left.at - last.start <= min(firsts, default=last.step.start) - last.step.start

    def _visit(self, attempt: Attempt, events: list[Event]) -> None:
        stop, retries = attempt
        arrivals = [event.at for event in events if event.kind == "arrived"]
        ending = next((event for event in reversed(events) if event.kind != "arrived"), None)
        service = self._index.service(
            self._index.problem.vehicles[self._number], self._index.stop_numbers[stop]
        )
        free = self._deeds[-1].end if self._deeds else -math.inf
        start = events[0].at if arrivals else min(max(events[0].at - service, free), events[0].at)
        unplanned = Step(kind="serve", place=stop, start=start, planned=start, attempt=retries)
        step, trip = self._planned.get(attempt) or (unplanned, 0)
        while self._trips_left <= min(trip, len(self._trips) - 1):
            self._imply_leaving(step, start, free)
        told = bool(arrivals), bool(ending)
        note = next((event.note for event in reversed(events) if event.note), None)
        status: VisitStatus = "arrived" if ending is None else "done" if ending.kind == "done" else "failed"
        self._deeds.append(Deed(step, status, start, ending.at if ending else start + service, told, note))

    def _imply_leaving(self, visit: Step, start: float, free: float) -> None:
        """As planned, as far as that lies between the last stop and the way to this one."""
        trip = self._trips[self._trips_left]
        leg = self._index.leg(self._number, place_of(self._index, trip) or 0, place_of(self._index, visit))
        time = min(max(min(trip.start, start - (leg.duration if leg else 0)), free), start)
        self._deeds.append(Deed(trip, "done", time, time))
        self._trips_left += 1


def event_of(day: Day, request: EventRequest, name: str) -> Event:
    """The report as it is stored.

    Raises InputError if it cannot be true, and ContradictionError if another driver has reported its stop.
    """
    if request.driver not in day.drivers:
        raise InputError(f"driver: this day has no {quoted(request.driver)}", "driver", code="unknown_id")
    at = day.moment(request.at)
    until = None if request.until is None else day.clock.number(request.until, "until")
    event = Event(**dict(request) | {"id": name, "at": at, "until": until})
    if until is not None and until < at:
        raise InputError("until: is before at, when the driver was held", "until", code="contradiction")
    ends = [driver.steps[-1].start for driver in day.drivers.values() if driver.steps]
    if (
        day.clock.knows_now
        and request.at is not None
        and at > max(ends, default=at) + _FURTHEST_AHEAD / day.clock.unit
    ):
        raise InputError("at: is more than a week after the plan ends", "at", code="out_of_range")
    if event.kind == "left" and not day.drivers[event.driver].steps:
        raise InputError(
            f"driver: {quoted(event.driver)} has no trip to leave on", "driver", code="contradiction"
        )
    if event.kind in AT_A_STOP:
        _check_stop(day, event, event.stop or "")
    return event


def _check_stop(day: Day, event: Event, stop: str) -> None:
    """A report may come late, from before a new plan took the stop from its driver."""
    if stop not in day.orders.index.stop_numbers:
        raise InputError(f"stop: this day has no {quoted(stop)}", "stop", code="unknown_id")
    attempt = day.attempt_at(stop, event.at)
    owners = [
        d.name
        for d in day.drivers.values()
        for s in d.steps
        if s.kind == "serve" and attempt_of(s) == attempt
    ]
    if event.driver not in owners and event.at > day.taken_from.get((event.driver, stop), -math.inf):
        whose = "is another driver's" if owners else "is in no driver's route"
        raise InputError(f"stop: {quoted(stop)} {whose}", "stop", code="contradiction")
    for other in day.events.values():
        if other.stop == stop and other.driver != event.driver and day.attempt_at(stop, other.at) == attempt:
            raise ContradictionError(f"another driver has reported {quoted(stop)} already")
