"""Following a vehicle through its day, in plain Python."""

import math
from collections import deque
from collections.abc import Iterable

from softroute.model.base import TOLERANCE
from softroute.model.plan import Rest, Visit
from softroute.model.problem_index import NO_STRETCH, ProblemIndex
from softroute.model.stops import Stop
from softroute.model.vehicles import spent_of_rests

MOMENT = 1e-5
"""A pause that starts this near the end of a leg or a wait comes after it."""


class Journey:
    """The clock and the totals of one route. It takes each of `pauses` as its time comes."""

    def __init__(self, index: ProblemIndex, vehicle: int, departure: float, pauses: Iterable[Rest]) -> None:
        self._index = index
        self._vehicle = vehicle
        self.here = index.duties[vehicle].start
        self._rules = index.problem.vehicles[vehicle].rests
        spent = spent_of_rests(index.problem.vehicles[vehicle])
        self.ahead = deque(sorted(pauses, key=lambda pause: pause.start))
        self.clock = departure
        self.distance = 0.0
        self.free_driving = 0.0
        """As it would be in free traffic, and without `setups`."""
        self.setups = 0.0
        self.driving = 0.0
        self.work = 0.0
        self.spare = [rule.allowed - used for rule, used in zip(self._rules, spent, strict=True)]
        """By rule of `rests`: the driving, or work, that it still allows."""
        self.overrun = 0.0
        """The most by which such a rule has been exceeded."""
        self.overlap = 0.0
        """The most by which a pause has started while the driver was still busy."""

    def drive_to(self, there: int | None, rest: float | None = None) -> bool:
        """Drive a leg, or the `rest` of its duration if the clock has run on while the van drove the first
        part.

        The answer is False if the leg is forbidden. It then takes no time.
        """
        found = self._index.leg(self._vehicle, self.here, there)
        distance, duration, driving = found or NO_STRETCH
        self.here = self.here if there is None else there
        self.distance += distance
        self.free_driving += driving
        self.setups += duration - driving
        if rest is not None:
            self.driving += max(duration - rest, 0.0)
            self._spend(max(duration - rest, 0.0), is_driving=True)
            duration = rest
        while self.ahead and self.ahead[0].start < self._index.drive(self.clock, duration)[0] - MOMENT:
            duration = self.drive(duration, self.ahead[0].start)
            self.pause(self.ahead.popleft())
        self.drive(duration)
        return found is not None

    def drive(self, duration: float, until: float = float("inf")) -> float:
        """Drive what takes `duration` in free traffic, but not beyond `until`, and give what is left."""
        end, left = self._index.drive(self.clock, duration, until)
        self.driving += end - self.clock
        self._spend(end - self.clock, is_driving=True)
        self.clock = end
        return left

    def wait_until(self, start: float) -> float:
        """Take the pauses before `start`, and give the time that is left to wait: negative if
        it has passed.
        """
        waited = 0.0
        while self.ahead and self.ahead[0].start < start - MOMENT:
            waited += self.ahead[0].start - self.clock
            self.pause(self.ahead.popleft())
        waited = start - self.clock + (waited if start >= self.clock - MOMENT else 0.0)
        self.clock = start
        return waited

    def serve(self, duration: float) -> None:
        """A stop, or a reload."""
        self._spend(duration, is_driving=False)
        self.clock += duration

    def charge_until(self, end: float) -> None:
        """Stay at a charger, which is no work, and take the pauses that begin meanwhile."""
        while self.ahead and self.ahead[0].start < end - MOMENT:
            self.pause(self.ahead.popleft())
        self.clock = max(self.clock, end)

    def pause(self, pause: Rest) -> None:
        self.overlap = max(self.overlap, self.clock - pause.start)
        self.clock = pause.end
        for number, rule in enumerate(self._rules):
            if pause.end >= pause.start + rule.duration - TOLERANCE:
                self.spare[number] = rule.allowed

    def _spend(self, time: float, *, is_driving: bool) -> None:
        self.work += time
        for number, rule in enumerate(self._rules):
            if is_driving or rule.after_working:
                self.spare[number] -= time
                self.overrun = max(self.overrun, -self.spare[number])


def earliest_start(stop: Stop, planned: Visit) -> float:
    """Give the time before which a driver does not start a visit on a real day.

    That is the planned start, or the opening of the nearest window if that is earlier. A plan may also wait
    beyond an opening, for example to miss a jam. Then the driver does too.
    """
    if planned.wait > MOMENT:
        return planned.start
    start = planned.start
    windows = stop.windows or [(-math.inf, math.inf)]
    return min(start, min(windows, key=lambda window: max(window[0] - start, start - window[1], 0))[0])
