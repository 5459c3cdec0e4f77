"""Joining the routes of a remainder's plan to what its drivers have done."""

from collections.abc import Iterator, Sequence
from itertools import count

from softroute.live.driver_steps import new_driver, steps_of
from softroute.live.forecast.drivers import DriverForecast, idle_forecast
from softroute.live.remaining.remainder import Remainder
from softroute.model.base import TOLERANCE
from softroute.model.live import Driver, Step
from softroute.model.plan import Route


class Merger:
    """Joins each new route to a driver, and to what that driver has done so far."""

    def __init__(self, remainder: Remainder, singles: Sequence[DriverForecast]) -> None:
        self._remainder = remainder
        self._day = remainder.day
        named = {forecast.driver.name for forecast in singles}
        self._idle = [c for c in remainder.working if not c.timeline and c.driver.name not in named]
        self._names = set(self._day.drivers)
        taken = {driver.number for driver in self._day.drivers.values()}
        self._numbers = (number for number in count(1) if number not in taken)

    def spare(self, vehicle: str) -> DriverForecast:
        """An idle driver of this type, or else a new one."""
        if idle := next((forecast for forecast in self._idle if forecast.driver.vehicle == vehicle), None):
            self._idle.remove(idle)
            return idle
        driver = new_driver(vehicle, next(self._numbers), self._names)
        self._names.add(driver.name)
        return idle_forecast(self._day, driver, self._remainder.at)

    def driver(self, forecast: DriverForecast, route: Route | None) -> Driver:
        """Give a driver whose steps are the past ones, followed by this route if there is one."""
        steps = [*_as_they_happened(forecast, self._remainder.at), *self._ahead(forecast, route)]
        driver = forecast.driver
        is_same = _orders(steps[forecast.handover.fixed :]) == _orders([each.step for each in forecast.loose])
        changes = {
            "steps": steps,
            "number": driver.number or (next(self._numbers) if steps else None),
            "revision": driver.revision if is_same else self._day.revision + 1,
        }
        return driver.model_copy(update=changes)

    def _ahead(self, forecast: DriverForecast, route: Route | None) -> list[Step]:
        handover = forecast.handover
        if route is None:
            ending = [timed for timed in forecast.loose if timed.step.kind == "end"]
            return [
                each.step.model_copy(update={"pauses": list(handover.pauses)})
                for each in ending
                if forecast.fixed
            ]
        first, *others = steps_of(self._day, route, handover.depot, self._first_break(forecast, route))
        pauses = [*handover.pauses, *first.pauses]
        way = {
            "pauses": pauses,
            "detours": [*handover.detours, *first.detours],
            "energy": handover.energy or first.energy,
        }
        return [first.model_copy(update=way), *others]

    def _first_break(self, forecast: DriverForecast, route: Route) -> int:
        """A route that sets off from a depot may do so after some."""
        index = self._remainder.index
        behind = forecast.handover.usage.breaks
        breaks = index.problem.vehicles[index.vehicle_numbers[route.vehicle]].breaks
        if not (forecast.handover.depot and route.breaks):
            return behind
        passed = sum(1 for pause in breaks if pause.window[1] + TOLERANCE < route.breaks[0].start)
        return min(max(behind, passed), len(breaks) - len(route.breaks))


def _as_they_happened(forecast: DriverForecast, at: float) -> Iterator[Step]:
    """A visit that is still open lies after `at`, or it would be assumed to have begun."""
    for step, reported, start, _, pauses, detours in forecast.fixed:
        is_open = step.kind == "serve" and not reported
        yield step.model_copy(
            update={
                "start": max(start, at + TOLERANCE) if is_open else start,
                "pauses": pauses,
                "detours": detours,
            }
        )


def _orders(steps: Sequence[Step]) -> list[tuple[str, str | None]]:
    return [(step.kind, step.place) for step in steps]
