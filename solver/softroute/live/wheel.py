"""Driving one vehicle through its steps, with the breaks and rests that fall due on the way."""

import math
from typing import NamedTuple

from softroute.live.reports import Deed
from softroute.live.steps import depot_of, place_of
from softroute.model.base import TOLERANCE
from softroute.model.live import Driver, Pause, Step
from softroute.model.plan import Rest
from softroute.model.problem_index import NO_STRETCH, ProblemIndex
from softroute.routes.journey import Journey

_TELLING = 0.5
"""No event reports a pause. One counts as taken where the reports leave this share of its time over."""


class Usage(NamedTuple):
    """How much of a vehicle's limits is used up."""

    distance: float
    driving: float
    breaks: int
    since_rests: list[float]


class Wheel:
    def __init__(self, index: ProblemIndex, driver: Driver) -> None:
        self._index = index
        self._number = index.vehicle_numbers[driver.vehicle]
        self._vehicle = index.problem.vehicles[self._number]
        self._journey = Journey(index, self._number, -math.inf, ())
        self._planned = {pause.number for step in driver.steps for pause in step.pauses}
        self._breaks_behind = 0
        self._has_left = False
        self._served_until = -math.inf
        """When the last service would have ended, had it taken no longer than planned."""
        self.home = depot_of(index, self._vehicle)

    @property
    def clock(self) -> float:
        return self._journey.clock

    def usage(self) -> Usage:
        journey = self._journey
        spent = [rule.allowed - spare for rule, spare in zip(self._vehicle.rests, journey.spare, strict=True)]
        return Usage(
            journey.distance, journey.driving, self._breaks_behind, [max(each, 0.0) for each in spent]
        )

    def wait_until(self, time: float) -> None:
        self._journey.clock = max(self.clock, time)

    def follow(self, deed: Deed) -> list[Pause]:
        """Go through a step that has happened. Gives the pauses that were probably taken before it."""
        step = deed.step
        journey = self._journey
        service = self._service(step)
        pauses = []
        if self._has_left:
            begins = deed.start - (service if step.kind == "leave" else 0)
            pauses = self._take(
                step, step.pauses if deed.status == "assumed" else self._evident(step, begins)
            )
            journey.serve(service)
        else:
            self._begin(step, deed.start)
        journey.clock = deed.end
        self._served_until = min(deed.end, deed.start + service)
        return pauses

    def drive_to(self, step: Step, earliest: float) -> list[Pause]:
        """Gives the pauses on the way: those planned here, and those that can wait no longer."""
        return self._take(
            step, self._due(step, earliest) if self._vehicle.breaks or self._vehicle.rests else []
        )

    def serve(self, step: Step, earliest: float) -> tuple[float, float]:
        self.wait_until(earliest)
        start = self.clock
        self._journey.serve(self._service(step))
        return start, self.clock

    def load(self, step: Step) -> float:
        """Gives when it could leave again. At the route's end that is only supposed."""
        depot = place_of(self._index, step)
        window = None if depot is None else self._index.problem.depots[depot].window
        ready = max(self.clock, window[0] if window else self.clock) + self._vehicle.reload_time
        if step.kind == "leave":
            self._journey.serve(self._vehicle.reload_time)
            self._journey.clock = ready
        return ready

    def leave(self, step: Step, *, is_first: bool) -> float:
        """No earlier than planned, as the goods may not be ready."""
        self.wait_until(step.start)
        if is_first:
            self._begin(step, self.clock)
        return self.clock

    def _begin(self, step: Step, time: float) -> None:
        """A break that could have been over by then is not owed."""
        self._has_left = True
        self._journey.here = place_of(self._index, step) or 0
        for number, pause in enumerate(self._vehicle.breaks):
            is_owed = number in self._planned and pause.owed_after is not None
            if is_owed or time < pause.window[0] + pause.duration - TOLERANCE:
                break
            self._breaks_behind = number + 1

    def _service(self, step: Step) -> float:
        place = place_of(self._index, step)
        return 0.0 if step.kind == "end" or place is None else self._index.service(self._vehicle, place)

    def _arrival(self, step: Step, leaving: float) -> float:
        leg = self._index.leg(self._number, self._journey.here, place_of(self._index, step)) or NO_STRETCH
        return self._index.drive(leaving, leg.duration)[0]

    def _evident(self, step: Step, begins: float) -> list[Pause]:
        if not (self._vehicle.breaks or self._vehicle.rests):
            return []
        self._journey.clock = self._served_until
        spare = begins - self._arrival(step, self.clock)
        found = []
        for number, pause in list(enumerate(self._vehicle.breaks))[self._breaks_behind :]:
            if min(spare, begins - pause.window[0]) < _TELLING * pause.duration:
                break
            found.append(self._break(number, step))
            spare -= pause.duration
        for rest in (pause for pause in step.pauses if pause.number is None):
            if spare >= _TELLING * rest.length:
                found.append(rest)
                spare -= rest.length
        idle = [rule.duration for rule in self._vehicle.rests if spare >= rule.duration]
        return [*found, Pause(start=begins, after=begins - self.clock, length=max(idle))] if idle else found

    def _due(self, step: Step, earliest: float) -> list[Pause]:
        rests = [pause for pause in step.pauses if pause.number is None]
        last_planned = max((pause.number for pause in step.pauses if pause.number is not None), default=-1)
        arrival = self._arrival(step, self.clock) + sum(rest.length for rest in rests)
        breaks = []
        for number, pause in list(enumerate(self._vehicle.breaks))[self._breaks_behind :]:
            opens, closes = pause.window
            is_pressing = max(arrival, earliest) + self._service(step) > closes + TOLERANCE
            is_planned = number <= last_planned and (step.kind != "end" or opens <= arrival + TOLERANCE)
            if not (is_pressing or is_planned):
                break
            breaks.append(self._break(number, step))
            pausing_first = self._arrival(
                step, max(self.clock, opens) + sum(p.length for p in [*breaks, *rests])
            )
            arrival = min(max(arrival, opens) + pause.duration, pausing_first)
        return [*breaks, *rests, *self._overdue_rests(step, [*breaks, *rests])]

    def _overdue_rests(self, step: Step, pauses: list[Pause]) -> list[Pause]:
        """The longest that this step calls for and lacks, as it may once stops are done out of order."""
        leavings = self.clock, self.clock + sum(pause.length for pause in pauses)
        driving = min(self._arrival(step, leaving) - leaving for leaving in leavings)
        longest = max((pause.length for pause in pauses), default=0.0)
        lacking = [
            (rule.duration, max(spare, 0.0))
            for rule, spare in zip(self._vehicle.rests, self._journey.spare, strict=True)
            if rule.duration > longest + TOLERANCE
            if driving + (self._service(step) if rule.after_working else 0) > spare + 10 * TOLERANCE
        ]
        if not lacking:
            return []
        after = min(spare for _, spare in lacking)
        return [Pause(start=self.clock + after, after=after, length=max(lacking)[0])]

    def _break(self, number: int, step: Step) -> Pause:
        unplanned = Pause(
            start=self.clock, after=0, length=self._vehicle.breaks[number].duration, number=number
        )
        return next((pause for pause in step.pauses if pause.number == number), unplanned)

    def _take(self, step: Step, wanted: list[Pause]) -> list[Pause]:
        """Drive there, and pause as far into the leg as was planned. Gives the pauses with their times."""
        journey = self._journey
        free = clock = self.clock
        arrival = self._arrival(step, free) if wanted else free
        taken = []
        for pause in sorted(wanted, key=lambda pause: (pause.after, pause.number or 0)):
            opens, closes = (
                (-math.inf, math.inf) if pause.number is None else self._vehicle.breaks[pause.number].window
            )
            start = max(min(free + pause.after, arrival, closes), opens, clock)
            clock = start + pause.length
            arrival = max(arrival, start) + pause.length
            taken.append(pause.model_copy(update={"start": start, "after": start - free}))
            journey.ahead.append(Rest(start=start, end=clock))
            if pause.number is not None:
                self._breaks_behind = max(self._breaks_behind, pause.number + 1)
        journey.drive_to(place_of(self._index, step))
        while journey.ahead:
            journey.pause(journey.ahead.popleft())
        return taken
