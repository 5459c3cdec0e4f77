"""Times for a route that need not have a valid schedule, such as one that an evaluation finds broken."""

import math
from collections.abc import Sequence

from softroute.model.allowance import Allowance
from softroute.model.base import TOLERANCE
from softroute.model.plan import Rest
from softroute.model.problem_index import NO_STRETCH, ProblemIndex
from softroute.model.runs import Tour
from softroute.model.vehicles import MOST_PAUSES
from softroute.routes.checking.journey import Journey


class EarliestSchedule:
    """A route's times if each visit starts as soon as it may, and each pause comes as late as it can."""

    def __init__(self, index: ProblemIndex, allowances: Sequence[Allowance], tour: Tour) -> None:
        vehicle = tour.vehicle
        self._index = index
        self._allowances = allowances
        self._vehicle = index.problem.vehicles[vehicle]
        opens = self._index.duties[vehicle].opens
        self._journey = Journey(self._index, vehicle, opens, ())
        self._owed = [pause for pause in self._vehicle.breaks if opens < pause.window[0] + pause.duration]
        self.starts = [opens]
        self.breaks: list[tuple[float, float]] = []
        self.rests: list[tuple[float, float]] = []
        self.distance = 0.0
        duty = index.duties[vehicle]
        self.path = path = tour.path
        self.charges: dict[int, object] = {}
        for here, there, visit in zip([duty.start, *path], [*path, duty.end], [*path, None], strict=True):
            leg = index.leg(vehicle, here, there) or NO_STRETCH
            self.distance += leg.distance
            self._go(leg.duration, visit)

    @property
    def driving(self) -> float:
        return self._journey.driving

    def _go(self, left: float, visit: int | None) -> None:
        """Over a leg this long, and through the visit at its end if there is one."""
        journey = self._journey
        service = 0 if visit is None else self._index.service(self._vehicle, visit)
        while True:
            arrival, _ = self._index.drive(journey.clock, left)
            start = arrival if visit is None else self._earliest_start(visit, arrival)
            pause, length = self._rest_due(arrival, service)
            taken = self.rests
            if self._owed:
                opens, closes = self._owed[0].window
                if opens <= pause < math.inf or (pause == math.inf and start + service > closes):
                    pause = max(journey.clock, opens)
                    length = self._owed.pop(0).duration
                    taken = self.breaks
            if pause == math.inf:
                break
            left = journey.drive(left, pause)
            journey.pause(Rest(start=pause, end=pause + length))
            taken.append((pause, pause + length))
        journey.drive(left)
        journey.wait_until(start)
        journey.serve(service)
        self.starts.append(start)

    def _rest_due(self, arrival: float, service: float) -> tuple[float, float]:
        """The start and length of the first rest that the leg, or the service after it, calls for."""
        clock = self._journey.clock
        due = [
            (min(clock + max(spare, 0), arrival), rule.duration)
            for rule, spare in zip(self._vehicle.rests, self._journey.spare, strict=True)
            if clock + spare + TOLERANCE < arrival + (service if rule.after_working else 0)
            and (spare < rule.allowed or clock < arrival)
        ]
        may_rest = due and len(self.rests) < MOST_PAUSES
        return min(due, key=lambda rest: (rest[0], -rest[1])) if may_rest else (math.inf, 0)

    def _earliest_start(self, place: int, arrival: float) -> float:
        """The first that is allowed, or at once if all have passed."""
        number = place - self._index.first_stop
        if number < 0:
            return max(arrival, (self._index.problem.depots[place].window or (0, 0))[0])
        stop = self._index.stop(place)
        allowance = self._allowances[number]
        starts = (max(arrival, opens - allowance.early.limit) for opens, _ in stop.windows)
        return min((start for start in starts if not allowance.miss(stop, start).excess), default=arrival)
