"""Following a vehicle through its day, in plain Python."""

from collections import deque
from collections.abc import Iterable

from softroute.model.plan import Rest
from softroute.model.problem_index import NO_STRETCH, ProblemIndex

_MOMENT = 1e-5
"""A break that starts this near the end of a leg or a wait comes after it."""


class Journey:
    """The clock and the totals of one route. It pauses for each of `breaks` as its time comes."""

    def __init__(self, index: ProblemIndex, vehicle: int, departure: float, breaks: Iterable[Rest]) -> None:
        self._index = index
        self._vehicle = vehicle
        self._here = index.duties[vehicle].start
        self.ahead = deque(breaks)
        self.clock = departure
        self.distance = 0.0
        self.driving = 0.0
        self.setups = 0.0
        self.overlap = 0.0
        """The most by which a break has started while the driver was still busy."""

    def drive_to(self, there: int | None) -> bool:
        """False if the leg is forbidden. It then takes no time."""
        found = self._index.leg(self._vehicle, self._here, there)
        distance, duration, driving = found or NO_STRETCH
        self._here = self._here if there is None else there
        self.distance += distance
        self.driving += driving
        self.setups += duration - driving
        while self.ahead and self.ahead[0].start < self._index.drive(self.clock, duration)[0] - _MOMENT:
            _, duration = self._index.drive(self.clock, duration, self.ahead[0].start)
            self._rest()
        self.clock, _ = self._index.drive(self.clock, duration)
        return found is not None

    def wait_until(self, start: float) -> float:
        """Gives the time that is not spent on breaks. It is negative if `start` is too early."""
        waited = 0.0
        while self.ahead and self.ahead[0].start < start - _MOMENT:
            waited += self.ahead[0].start - self.clock
            self._rest()
        waited = start - self.clock + (waited if start >= self.clock - _MOMENT else 0.0)
        self.clock = start
        return waited

    def work(self, duration: float) -> None:
        self.clock += duration

    def _rest(self) -> None:
        rest = self.ahead.popleft()
        self.overlap = max(self.overlap, self.clock - rest.start)
        self.clock = rest.end
