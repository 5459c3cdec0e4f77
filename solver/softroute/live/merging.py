"""Joining the routes of a remainder's plan to what its drivers have done."""

from collections.abc import Iterator, Sequence
from itertools import count

from softroute.live.forecast import Course, idle_course
from softroute.live.remainder import Remainder
from softroute.live.steps import new_driver, steps_of
from softroute.model.base import TOLERANCE
from softroute.model.live import Driver, Step
from softroute.model.plan import Route


class Merger:
    """Gives each new route its driver."""

    def __init__(self, remainder: Remainder, singles: Sequence[Course]) -> None:
        self._remainder = remainder
        self._day = remainder.day
        named = {course.driver.name for course in singles}
        self._idle = [c for c in remainder.working if not c.passages and c.driver.name not in named]
        self._names = set(self._day.drivers)
        taken = {driver.number for driver in self._day.drivers.values()}
        self._numbers = (number for number in count(1) if number not in taken)

    def spare(self, vehicle: str) -> Course:
        """An idle driver of this type, or else a new one."""
        if idle := next((course for course in self._idle if course.driver.vehicle == vehicle), None):
            self._idle.remove(idle)
            return idle
        driver = new_driver(vehicle, next(self._numbers), self._names)
        self._names.add(driver.name)
        return idle_course(self._day, driver, self._remainder.at)

    def driver(self, course: Course, route: Route | None) -> Driver:
        """With its past, and then this route or none."""
        steps = [*_as_they_happened(course, self._remainder.at), *self._ahead(course, route)]
        driver = course.driver
        is_same = _orders(steps[course.footing.fixed :]) == _orders([each.step for each in course.loose])
        changes = {
            "steps": steps,
            "number": driver.number or (next(self._numbers) if steps else None),
            "revision": driver.revision if is_same else self._day.revision + 1,
        }
        return driver.model_copy(update=changes)

    def _ahead(self, course: Course, route: Route | None) -> list[Step]:
        footing = course.footing
        if route is None:
            ending = [passage for passage in course.loose if passage.step.kind == "end"]
            return [
                each.step.model_copy(update={"pauses": list(footing.pauses)})
                for each in ending
                if course.fixed
            ]
        first, *others = steps_of(self._day, route, footing.depot, self._first_break(course, route))
        pauses = [*footing.pauses, *first.pauses]
        return [first.model_copy(update={"pauses": pauses}), *others]

    def _first_break(self, course: Course, route: Route) -> int:
        """A route that sets off from a depot may do so after some."""
        index = self._remainder.index
        behind = course.footing.usage.breaks
        breaks = index.problem.vehicles[index.vehicle_numbers[route.vehicle]].breaks
        if not (course.footing.depot and route.breaks):
            return behind
        passed = sum(1 for pause in breaks if pause.window[1] + TOLERANCE < route.breaks[0].start)
        return min(max(behind, passed), len(breaks) - len(route.breaks))


def _as_they_happened(course: Course, at: float) -> Iterator[Step]:
    """A visit that is still open lies after `at`, or it would be assumed to have begun."""
    for step, deed, start, _, pauses in course.fixed:
        is_open = step.kind == "serve" and not deed
        yield step.model_copy(
            update={"start": max(start, at + TOLERANCE) if is_open else start, "pauses": pauses}
        )


def _orders(steps: Sequence[Step]) -> list[tuple[str, str | None]]:
    return [(step.kind, step.place) for step in steps]
