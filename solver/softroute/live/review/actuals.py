"""Plan against actual: what was reported of each visit, beside what was planned for it."""

import math
from collections.abc import Iterator, Mapping, Sequence

from softroute.live.day import Day
from softroute.live.driver_steps import place_of
from softroute.live.forecast.drivers import DriverForecast, TimedStep, forecasts_at, lateness
from softroute.model.live import Actuals, DriverActuals, Proof, StopActuals
from softroute.routes.checking.journey import MOMENT

_QUICK = 0.5
"""The share of its planned time that a leg seldom takes less than."""


def actuals_of(day: Day, proofs: Mapping[str, Sequence[Proof]] | None = None) -> Actuals:
    """Set what was reported beside what was planned. `proofs` are by stop."""
    at = day.moment()
    by_driver = {
        forecast.driver.name: list(_visits(day, forecast, proofs or {})) for forecast in forecasts_at(day, at)
    }
    stops = [visit for visits in by_driver.values() for visit in visits]
    drivers = [_totals(name, visits) for name, visits in by_driver.items() if visits]
    return Actuals(on_time_share=_on_time_share(stops), stops=stops, drivers=drivers)


def _visits(
    day: Day, forecast: DriverForecast, proofs: Mapping[str, Sequence[Proof]]
) -> Iterator[StopActuals]:
    index = day.orders.index
    number = index.vehicle_numbers[forecast.driver.vehicle]
    for before, timed in zip([None, *forecast.timeline], forecast.timeline, strict=False):
        step, reported, *_ = timed
        if step.kind != "serve":
            continue
        is_reported = bool(reported and reported.status != "assumed")
        planned_travel = _planned_travel(day, number, before, timed) if before else None
        yield StopActuals(
            stop=step.place or "",
            driver=forecast.driver.name,
            status=reported.status if reported else "open",
            planned=step.planned,
            actual=timed.start if is_reported else None,
            late=lateness(day, timed) if is_reported else None,
            planned_service=index.service(index.problem.vehicles[number], place_of(index, step) or 0),
            service=reported.end - reported.start
            if reported and all(reported.told) and reported.status == "done"
            else None,
            planned_travel=planned_travel,
            travel=_travel(day, forecast, before, timed) if before and planned_travel is not None else None,
            may_have_waited=bool(before and before.end + _QUICK * (planned_travel or 0) < step.floor),
            first_planned=day.first_planned.get(step.place or "", step.planned),
            estimated=is_reported and timed.is_estimated,
            note=reported.note if reported else None,
            received_by=reported.received_by if reported else None,
            proofs=[proof.id for proof in proofs.get(step.place or "", ())],
        )


def _planned_travel(day: Day, vehicle: int, before: TimedStep, timed: TimedStep) -> float | None:
    """Give what a leg should have taken, in the traffic of the time at which it was driven."""
    index = day.orders.index
    leg = index.leg(vehicle, place_of(index, before.step) or 0, place_of(index, timed.step))
    return index.drive(before.end, leg.duration)[0] - before.end if leg else None


def _travel(day: Day, forecast: DriverForecast, before: TimedStep, timed: TimedStep) -> float | None:
    """Give what a leg really took, if both ends were reported and no pause, hold or wait lies
    between them.
    """
    if (
        not (before.reported and before.reported.told[1] and timed.reported and timed.reported.told[0])
        or timed.pauses
    ):
        return None
    is_held = any(halt.at < timed.start and halt.end > before.end for halt in forecast.record.halts)
    has_waited = abs(timed.start - timed.step.floor) < MOMENT
    return None if is_held or has_waited else max(timed.start - before.end, 0.0)


def _totals(driver: str, visits: list[StopActuals]) -> DriverActuals:
    served = [visit for visit in visits if visit.service is not None]
    driven = [visit for visit in visits if visit.travel is not None]
    return DriverActuals(
        driver=driver,
        stops=len(visits),
        done=sum(1 for visit in visits if visit.status == "done"),
        failed=sum(1 for visit in visits if visit.status == "failed"),
        on_time_share=_on_time_share(visits),
        late=math.fsum(visit.late or 0 for visit in visits),
        planned_service=math.fsum(visit.planned_service for visit in served),
        service=math.fsum(visit.service or 0 for visit in served),
        planned_travel=math.fsum(visit.planned_travel or 0 for visit in driven),
        travel=math.fsum(visit.travel or 0 for visit in driven),
    )


def _on_time_share(visits: list[StopActuals]) -> float | None:
    reported = [visit.late for visit in visits if visit.late is not None]
    return reported.count(0) / len(reported) if reported else None
