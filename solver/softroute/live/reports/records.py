"""What the events say that each driver has done so far."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from softroute.live.day import Attempt, Day
from softroute.live.driver_steps import place_of
from softroute.live.reports.positions import is_at, rest_of_leg
from softroute.model.live import HALTS, Driver, Event, Step, VanPosition, VisitStatus


class ReportedStep(NamedTuple):
    """A step that has been begun, by a report or by assumption."""

    step: Step
    status: VisitStatus
    start: float
    end: float
    told: tuple[bool, bool] = (False, False)
    """Whether a report gave the start, and the end."""
    note: str | None = None
    received_by: str | None = None

    @property
    def is_estimated(self) -> bool:
        """Whether its start was worked out.

        A stop that failed without an arrival starts as it is reported.
        """
        return not (self.told[0] or (self.status == "failed" and self.told[1]))


class DriverRecord(NamedTuple):
    """One driver's day so far."""

    history: Sequence[ReportedStep] = ()
    halts: Sequence[Event] = ()
    """Every hold and break that was reported."""
    held: Event | None = None
    """The last hold, unless the driver has moved on since."""
    out: Event | None = None
    position: VanPosition | None = None
    """Where the van was seen after its last event, if it has left."""

    @property
    def current_halt(self) -> Event | None:
        """The last hold or break, unless the driver has moved on since."""
        moved = self.history[-1].start if self.history else -math.inf
        return self.halts[-1] if self.halts and self.halts[-1].at >= moved else None


def attempt_of(step: Step) -> Attempt:
    return step.place or "", step.attempt


def records_at(day: Day, at: float) -> dict[str, DriverRecord]:
    """Give each driver's record as it stood at this moment, by the driver's name."""
    events = defaultdict(list)
    for event in day.counted_events:
        if event.at <= at:
            events[event.driver].append(event)
    reported = {day.attempt_at(e.stop, e.at) for own in events.values() for e in own if e.stop}
    return {name: _record(day, driver, events[name], at, reported) for name, driver in day.drivers.items()}


def _record(day: Day, driver: Driver, events: list[Event], at: float, reported: set[Attempt]) -> DriverRecord:
    halts = [event for event in events if event.kind in HALTS]
    moves = [event for event in events if event.kind not in (*HALTS, "out")]
    position = day.positions.get(driver.name)
    if position and not (events[-1].at if events else -math.inf) < position.at <= at:
        position = None
    if moves:
        history = _History(day, driver, halts).steps_in(moves)
    else:
        history = list(
            _assumed(day, driver, events[0].at if events else position.at if position else at, reported)
        )
    if position and not history:
        history = list(_departure_before(day, driver, position))
    moved = history[-1].start if history else -math.inf
    holds = [event for event in halts if event.kind == "held" and event.at >= moved]
    out = next((event for event in events if event.kind == "out"), None)
    return DriverRecord(
        history, halts, holds[-1] if holds else None, out, position if history and not out else None
    )


def _departure_before(day: Day, driver: Driver, position: VanPosition) -> Iterator[ReportedStep]:
    """Give the first departure, with an estimated time, if the position shows the van away from its depot."""
    index = day.orders.index
    if driver.steps and not is_at(index, position, first := driver.steps[0]):
        time = min(first.start, position.at - rest_of_leg(index, driver, position, driver.steps[1], first))
        yield ReportedStep(first, "done", time, time)


def _assumed(day: Day, driver: Driver, until: float, reported: set[Attempt]) -> Iterator[ReportedStep]:
    """Take a silent driver to have kept to the plan. A trip that is to leave at `until` has not left yet."""
    index = day.orders.index
    vehicle = index.problem.vehicles[index.vehicle_numbers[driver.vehicle]]
    for step in driver.steps[:-1]:
        if step.start > until or (step.start == until and step.kind == "leave"):
            return
        if step.kind == "leave":
            yield ReportedStep(step, "assumed", step.start, step.start)
        elif attempt_of(step) not in reported:
            service = day.orders.stop(step.place or "").service_with(vehicle)
            yield ReportedStep(step, "assumed", step.start, step.start + service)


class _History:
    """Puts one driver's departures and visits into steps, with the departures that they imply."""

    def __init__(self, day: Day, driver: Driver, halts: Sequence[Event]) -> None:
        self._day = day
        self._index = day.orders.index
        self._number = self._index.vehicle_numbers[driver.vehicle]
        self._vehicle = self._index.problem.vehicles[self._number]
        self._halts = halts
        self._trips = [step for step in driver.steps if step.kind == "leave"]
        self._planned: dict[Attempt, tuple[Step, int]] = {}
        trip = -1
        for step in driver.steps[:-1]:
            trip += step.kind == "leave"
            if step.kind == "serve":
                self._planned[attempt_of(step)] = step, trip
        self._steps: list[ReportedStep] = []
        self._trips_left = 0

    def steps_in(self, events: Sequence[Event]) -> list[ReportedStep]:
        """Follow events that are in the order in which they count. A visit is where its first event is."""
        moves: dict[Attempt | str, list[Event]] = defaultdict(list)
        for event in events:
            moves[self._day.attempt_at(event.stop, event.at) if event.stop else event.id].append(event)
        for move, own in moves.items():
            if isinstance(move, str):
                self._leave(own[0])
            else:
                self._visit(move, own)
        return self._steps

    def _leave(self, event: Event) -> None:
        """Record a departure.

        Said again before any visit it corrects the time, and after one it does nothing.
        """
        trip = event.trip or self._trips_left + self._begins_the_next_trip(event)
        if trip == self._trips_left and self._steps and self._steps[-1].step.kind == "leave":
            self._steps.pop()
            self._trips_left -= 1
        if self._trips_left < trip <= len(self._trips):
            self._imply_trips(trip - 1, self._trips[trip - 1], event.at)
            told = not event.estimated
            self._steps.append(ReportedStep(self._trips[trip - 1], "done", event.at, event.at, (told, told)))
            self._trips_left += 1

    def _begins_the_next_trip(self, left: Event) -> bool:
        """Whether a departure that names no trip is a new one, rather than the last one said late or twice.

        It is new once half of what the plan has between the last step and the next trip could be over.
        """
        if not self._steps or self._trips_left == len(self._trips):
            return not self._steps
        last = self._steps[-1]
        visited = {attempt_of(each.step) for each in self._steps if each.step.kind == "serve"}
        is_done = all(key in visited for key, (_, trip) in self._planned.items() if trip < self._trips_left)
        if is_done:
            return left.at > last.end or self._leg(last.step, self._trips[self._trips_left]) == 0
        return left.at - last.start > (self._trips[self._trips_left].start - last.step.start) / 2

    def _visit(self, attempt: Attempt, events: list[Event]) -> None:
        stop, retries = attempt
        first = events[0]
        arrival = next((event for event in events if event.kind == "arrived"), None)
        ending = next((event for event in reversed(events) if event.kind != "arrived"), None)
        service = self._index.service(self._vehicle, self._index.stop_numbers[stop])
        was_served_before = first.kind == "done" and arrival is None
        start = first.at - service if was_served_before else first.at
        unplanned = Step(kind="serve", place=stop, start=start, planned=start, attempt=retries)
        step, trip = self._planned.get(attempt) or (unplanned, 0)
        self._imply_trips(min(trip + 1, len(self._trips)), step, start, first.at)
        if was_served_before:
            start = min(max(start, self._earliest_arrival(step, first.at)), first.at)
        told = bool(arrival and not arrival.estimated), bool(ending and not ending.estimated)
        note = next((event.note for event in reversed(events) if event.note), None)
        status: VisitStatus = "arrived" if ending is None else "done" if ending.kind == "done" else "failed"
        self._steps.append(
            ReportedStep(
                step,
                status,
                start,
                ending.at if ending else start + service,
                told,
                note,
                ending.received_by if ending else None,
            )
        )

    def _imply_trips(self, count: int, towards: Step, start: float, latest: float | None = None) -> None:
        """Take so many trips to have left: as planned, or in time to be at `towards` by `start`.

        None leaves before the van could have been at its depot, nor after `latest`.
        """
        latest = start if latest is None else latest
        for trip in self._trips[self._trips_left : count]:
            time = min(trip.start, start - self._leg(trip, towards))
            reload_time = self._vehicle.reload_time if self._steps else 0
            time = min(max(time, self._earliest_arrival(trip, latest) + reload_time), latest)
            self._steps.append(ReportedStep(trip, "done", time, time))
            self._trips_left += 1

    def _earliest_arrival(self, step: Step, before: float) -> float:
        """Work out when the van could have come to this step, given the holds and breaks reported `before`
        then.
        """
        last = self._steps[-1] if self._steps else None
        free = last.end if last else self._index.duties[self._number].opens
        arrival = self._index.drive(free, self._leg(last.step, step))[0] if last else free
        for halt in self._halts:
            if halt.at < before and halt.end > free:
                lost = halt.end - max(halt.at, free) if halt.at < arrival else 0
                arrival = max(arrival + lost, halt.end)
                free = halt.end
        return arrival

    def _leg(self, origin: Step, destination: Step) -> float:
        places = place_of(self._index, origin) or 0, place_of(self._index, destination)
        return leg.duration if (leg := self._index.leg(self._number, *places)) else 0.0
