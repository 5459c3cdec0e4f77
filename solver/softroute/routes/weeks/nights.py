"""Shifting and shortening one driver's routes, so that they keep `min_rest` and `max_total_duration`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from softroute.model.base import TOLERANCE
from softroute.model.problem import Problem
from softroute.model.runs import Tour
from softroute.model.times import day_length
from softroute.model.vehicles import Vehicle
from softroute.routes.scenario import Scenario, Schedule
from softroute.routes.scheduling.prices import Pricing

_LAPS = 3
"""In days that repeat, a late route may push the next ones round to itself."""


class DayOfWork(NamedTuple):
    day: int
    scenario: Scenario
    tour: Tour


class Nights:
    """The routes of one driver, in order of day."""

    def __init__(self, problem: Problem, vehicle: Vehicle, work: Sequence[DayOfWork]) -> None:
        self._work = work
        self._repeats = problem.repeats
        self._most_hours = math.inf if vehicle.max_total_duration is None else vehicle.max_total_duration
        days = [each.day for each in work]
        gaps = (
            later - earlier
            for earlier, later in zip([days[-1] - len(problem.days or ()), *days], days, strict=False)
        )
        self._leads = [gap * day_length(problem.time_unit) - vehicle.min_rest for gap in gaps]
        """By route: how much earlier in its day it may leave than the one before it ended in its own."""

    def scenarios(self) -> list[Scenario] | None:
        """Give each route a scenario in which its best schedule leaves the others room, or None if none is
        found.

        All routes first go as early as they can, whatever that costs. Each then takes the best schedule that
        the others leave it, the last one first.
        """
        if (schedules := self._earliest()) is None:
            return None
        limited = [each.scenario for each in self._work]
        for at in reversed(range(len(schedules))):
            limited[at] = self._room_for(at, schedules)
            if (better := limited[at].schedule(self._work[at].tour)) is None:
                return None
            schedules[at] = better
        return limited

    def _earliest(self) -> list[Schedule] | None:
        end = -math.inf
        schedules: list[Schedule] = []
        for _ in range(_LAPS):
            schedules = []
            for (_, scenario, tour), lead in zip(self._work, self._leads, strict=True):
                if (found := scenario.between(tour.vehicle, end - lead).schedule(tour, Pricing.FREE)) is None:
                    return None
                schedules.append(found)
                end = found.starts[-1]
            if not self._repeats or schedules[0].starts[0] >= end - self._leads[0] - TOLERANCE / 2:
                break
        return schedules

    def _room_for(self, at: int, schedules: list[Schedule]) -> Scenario:
        _, scenario, tour = self._work[at]
        following = (at + 1) % len(schedules)
        has_others = len(schedules) > 1
        opens = (
            schedules[at - 1].starts[-1] - self._leads[at]
            if at or (self._repeats and has_others)
            else -math.inf
        )
        is_followed = following or (self._repeats and has_others)
        closes = schedules[following].starts[0] + self._leads[following] if is_followed else math.inf
        longest = self._most_hours - math.fsum(each.duration for each in schedules) + schedules[at].duration
        if self._repeats and not has_others:
            longest = min(longest, self._leads[at])
        return scenario.between(tour.vehicle, opens, closes).within(min(longest, scenario.longest))
