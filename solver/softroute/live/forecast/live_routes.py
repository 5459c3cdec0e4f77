"""The drivers' forecasts as the API and the pages give them."""

import math

from softroute.live.day import Day
from softroute.live.forecast.drivers import DriverForecast, lateness
from softroute.model.live import DriverStatus, LiveRoute, LiveVisit


def live_routes(day: Day, forecasts: list[DriverForecast], at: float) -> list[LiveRoute]:
    """Give the routes of the drivers who have stops or are out, in the order of their numbers."""
    routes = (_live_route(day, each, at) for each in forecasts if each.timeline or each.record.out)
    return sorted(routes, key=lambda route: route.number or math.inf)


def _live_route(day: Day, forecast: DriverForecast, at: float) -> LiveRoute:
    driver, record, timeline, _ = forecast
    visits = _visits(day, forecast)
    held_until = record.held.end if record.held and record.held.end > at else None
    halt = record.current_halt
    break_until = halt.end if halt and halt.kind == "break" and halt.end > at else None
    status: DriverStatus = (
        "out"
        if record.out
        else "held"
        if held_until
        else "on_break"
        if break_until
        else _progress(forecast, visits)
    )
    return LiveRoute(
        driver=driver.name,
        vehicle=driver.vehicle,
        number=driver.number,
        status=status,
        revision=driver.revision,
        held_until=held_until,
        break_until=break_until,
        back=timeline[-1].end if timeline and not record.out else None,
        visits=visits,
        position=day.positions.get(driver.name),
    )


def _visits(day: Day, forecast: DriverForecast) -> list[LiveVisit]:
    visits = []
    departure = None
    for timed in forecast.timeline:
        step, reported, *_ = timed
        departure = timed if step.kind == "leave" else departure or timed
        if step.kind != "serve":
            continue
        is_stranded = forecast.record.out and not reported
        visits.append(
            LiveVisit(
                stop=step.place or "",
                status=reported.status if reported else "open",
                loaded=departure.start,
                planned=step.planned,
                expected=None if is_stranded else timed.start,
                late=0.0 if is_stranded else lateness(day, timed),
                until=reported.end if reported and reported.told[1] else None,
                note=reported.note if reported else None,
                received_by=reported.received_by if reported else None,
                estimated=timed.is_estimated,
                loaded_estimated=departure.is_estimated,
            )
        )
    return visits


def _progress(forecast: DriverForecast, visits: list[LiveVisit]) -> DriverStatus:
    if not forecast.record.history:
        return "waiting"
    return "under_way" if any(visit.status in ("open", "arrived") for visit in visits) else "finished"
