"""Driving one vehicle through its steps, with the breaks and rests that fall due on the way."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from softroute.live.driver_steps import depot_of, place_of
from softroute.live.reports.records import ReportedStep
from softroute.model.base import TOLERANCE
from softroute.model.live import Detour, Driver, Event, Pause, Step
from softroute.model.plan import Rest
from softroute.model.problem_index import NO_STRETCH, ProblemIndex
from softroute.routes.checking.journey import MOMENT, Journey


class Usage(NamedTuple):
    """How much of a vehicle's limits is used up."""

    distance: float
    driving: float
    breaks: int
    since_rests: list[float]
    energy: float | None
    """What its battery has left."""


class RouteClock:
    """Follows one vehicle through what it has done, and then through what lies ahead of it."""

    def __init__(self, index: ProblemIndex, driver: Driver, halts: Sequence[Event]) -> None:
        self._index = index
        self._number = index.vehicle_numbers[driver.vehicle]
        self._vehicle = index.problem.vehicles[self._number]
        self._journey = Journey(index, self._number, -math.inf, ())
        self._planned = {pause.number for step in driver.steps for pause in step.pauses}
        self._planned |= {detour.break_number for step in driver.steps for detour in step.detours}
        self._energy_taken = 0.0
        self._breaks_behind = 0
        self._has_left = False
        self._halts = halts
        self._reported_breaks = deque(halt for halt in halts if halt.kind == "break")
        self._rests_reported: list[float] = []
        """The lengths of reported breaks, each of which may stand for one rest of the plan."""
        self._rest_of_leg: float | None = None
        """What is left of the next leg's duration, if the van has been seen on it."""
        self.home = depot_of(index, self._vehicle)

    @property
    def clock(self) -> float:
        return self._journey.clock

    def usage(self) -> Usage:
        journey = self._journey
        spent = [rule.allowed - spare for rule, spare in zip(self._vehicle.rests, journey.spare, strict=True)]
        energy = None
        if battery := self._vehicle.battery:
            left = battery.at_the_start + self._energy_taken - battery.per_distance * journey.distance
            energy = min(max(left, 0.0), battery.capacity)
        return Usage(
            journey.distance, journey.driving, self._breaks_behind, [max(each, 0.0) for each in spent], energy
        )

    def wait_until(self, time: float) -> None:
        self._journey.clock = max(self.clock, time)

    def seen_on_the_way(self, time: float, rest_of_leg: float) -> None:
        """Go on from a position, after any break or hold that was reported to last beyond its time."""
        self._journey.clock = time
        self.pause_in_place()
        self._journey.clock = max([time, *(halt.end for halt in self._halts[-1:])])
        self._rest_of_leg = rest_of_leg

    def make_detours(self, step: Step) -> list[Detour]:
        """Make the calls that are planned on the way to a step, and give them with their times."""
        made = []
        for detour in step.detours if self._has_left else ():
            depot = self._index.depot_numbers[detour.depot]
            self._journey.drive_to(depot)
            self.wait_until((self._index.problem.depots[depot].window or (0, 0))[0])
            if (number := detour.break_number) is not None:
                self.wait_until(self._vehicle.breaks[number].window[0])
                self._breaks_behind = max(self._breaks_behind, number + 1)
            made.append(detour.model_copy(update={"start": self.clock}))
            self._journey.serve(detour.length if detour.unloads else 0.0)
            self._journey.charge_until(made[-1].start + detour.length)
            self._energy_taken += detour.energy
        return made

    def follow(self, reported: ReportedStep) -> list[Pause]:
        """Go through a step that has happened, and give the pauses that were taken on the way to it."""
        step = reported.step
        service = self._service(step)
        begins = reported.start - (service if step.kind == "leave" and self._has_left else 0)
        self.pause_in_place(begins)
        pauses = []
        if self._has_left:
            told = self._reported_pauses(begins, begins)
            others = step.pauses if reported.status == "assumed" else self._evident(step, begins)
            pauses = self._take(step, others, told)
            self._journey.serve(min(service, reported.end - begins))
            self._energy_taken += step.energy
        else:
            self._begin(step, reported.start)
        self._journey.clock = reported.end
        return pauses

    def pause_in_place(self, ending_by: float = math.inf) -> None:
        """Take the reported breaks that began before the driver could set off from where the van is."""
        for pause in self._reported_pauses(self.clock if self._has_left else ending_by, ending_by):
            free = self.clock
            self._journey.pause(Rest(start=pause.start, end=pause.start + pause.length))
            self.wait_until(free)

    def _reported_pauses(self, begun_by: float, ending_by: float) -> list[Pause]:
        """Take up the next reported breaks. One that is long enough is the next break that is due."""
        pauses = []
        while self._reported_breaks and self._reported_breaks[0].at <= min(begun_by, ending_by):
            event = self._reported_breaks.popleft()
            length = min(event.end, ending_by) - event.at
            due = self._vehicle.breaks[self._breaks_behind :][:1]
            number = self._breaks_behind if due and length >= due[0].duration - MOMENT else None
            self._breaks_behind += number is not None
            self._rests_reported.append(length)
            pauses.append(Pause(start=event.at, after=event.at - self.clock, length=length, number=number))
        return pauses

    def _planned_rests(self, step: Step) -> list[Pause]:
        """List the rests planned before this step, but for those that a reported break stands for."""
        rests = []
        for rest in (pause for pause in step.pauses if pause.number is None):
            if enough := [length for length in self._rests_reported if length >= rest.length - MOMENT]:
                self._rests_reported.remove(enough[0])
            else:
                rests.append(rest)
        return rests

    def drive_to(self, step: Step, earliest: float) -> list[Pause]:
        """Drive to an open step, and give the pauses on the way: reported, planned, or due at last."""
        told = self._reported_pauses(math.inf, math.inf)
        due = self._due(step, earliest, told) if self._vehicle.breaks or self._vehicle.rests else []
        return self._take(step, due, told)

    def serve(self, step: Step, earliest: float) -> tuple[float, float]:
        self.wait_until(earliest)
        start = self.clock
        self._journey.serve(self._service(step))
        return start, self.clock

    def load(self, step: Step) -> float:
        """Load at a depot, and give when the vehicle could leave again.

        At the route's end that is only supposed.
        """
        depot = place_of(self._index, step)
        window = None if depot is None else self._index.problem.depots[depot].window
        ready = max(self.clock, window[0] if window else self.clock) + self._vehicle.reload_time
        if step.kind == "leave":
            self._journey.serve(self._vehicle.reload_time)
            self._journey.clock = ready
            self._energy_taken += step.energy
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
            self._breaks_behind = max(self._breaks_behind, number + 1)

    def _service(self, step: Step) -> float:
        place = place_of(self._index, step)
        return 0.0 if step.kind == "end" or place is None else self._index.service(self._vehicle, place)

    def _arrival(self, step: Step, leaving: float) -> float:
        leg = self._index.leg(self._number, self._journey.here, place_of(self._index, step)) or NO_STRETCH
        return self._index.drive(leaving, leg.duration if self._rest_of_leg is None else self._rest_of_leg)[0]

    def _evident(self, step: Step, begins: float) -> list[Pause]:
        """Find the pauses whose whole length the reports leave over on the way here, where they may lie."""
        if not (self._vehicle.breaks or self._vehicle.rests):
            return []
        halted = sum(max(min(halt.end, begins) - max(halt.at, self.clock), 0) for halt in self._halts)
        stretch = spare = begins - self._arrival(step, self.clock) - halted + MOMENT
        found = []
        free = self.clock
        for number, pause in list(enumerate(self._vehicle.breaks))[self._breaks_behind :]:
            start = max(free, pause.window[0])
            if start > pause.window[1] + MOMENT or pause.duration > min(spare, begins - start + MOMENT):
                break
            found.append(self._break(number, step))
            spare -= pause.duration
            free = start + pause.duration
        for rest in self._planned_rests(step):
            if spare >= rest.length:
                found.append(rest)
                spare -= rest.length
        longest = max((rule.duration for rule in self._vehicle.rests if rule.duration <= stretch), default=0)
        if longest <= max((pause.length for pause in found), default=0):
            return found
        if longest <= spare:
            return [*found, Pause(start=begins, after=begins - self.clock, length=longest)]
        return [*found[:-1], found[-1].model_copy(update={"length": min(longest, found[-1].length + spare)})]

    def _due(self, step: Step, earliest: float, told: list[Pause]) -> list[Pause]:
        """List the pauses that are planned before this step or can wait no longer, beside those `told`."""
        rests = self._planned_rests(step)
        last_planned = max((pause.number for pause in step.pauses if pause.number is not None), default=-1)
        arrival = self._arrival(step, self.clock) + sum(pause.length for pause in [*told, *rests])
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
        return [*breaks, *rests, *self._overdue_rests(step, [*told, *breaks, *rests])]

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

    def _take(self, step: Step, wanted: list[Pause], told: list[Pause]) -> list[Pause]:
        """Drive there, and pause as far into the leg as was planned. Gives the pauses with their times."""
        journey = self._journey
        free = clock = self.clock
        arrival = self._arrival(step, free) if wanted or told else free
        taken = []
        for pause in sorted([*told, *wanted], key=lambda pause: (pause.after, pause.number or 0)):
            opens, closes = (
                (-math.inf, math.inf) if pause.number is None else self._vehicle.breaks[pause.number].window
            )
            start = max(min(free + pause.after, arrival, closes), opens, clock)
            start = max(pause.start, clock) if pause in told else start
            clock = start + pause.length
            arrival = max(arrival, start) + pause.length
            taken.append(pause.model_copy(update={"start": start, "after": start - free}))
            journey.ahead.append(Rest(start=start, end=clock))
            if pause.number is not None:
                self._breaks_behind = max(self._breaks_behind, pause.number + 1)
        journey.drive_to(place_of(self._index, step), self._rest_of_leg)
        self._rest_of_leg = None
        while journey.ahead:
            journey.pause(journey.ahead.popleft())
        return taken
