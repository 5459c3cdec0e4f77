"""Turning a driver's report into an event of the day, or refusing one that cannot be true."""

import math
from collections.abc import Iterator

from softroute.live.day import ContradictionError, Day
from softroute.live.reports.records import attempt_of
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import Event, EventRequest, SetAside
from softroute.model.plan import Notice


def event_of(day: Day, request: EventRequest, name: str) -> Event:
    """Check a report that is made over the API, and give it as it is stored.

    Raises InputError if it cannot be true, and ContradictionError if another driver has reported its stop.
    """
    event = _timed(day, request, name)
    if request.at is not None:
        day.within_reach(event.at, "at")
    if event.kind == "left":
        _check_trip(day, event)
    if event.stop is None:
        return event
    if _is_of_a_cancelled_order(day, event, event.stop):
        return _set_aside(event, "cancelled")
    _check_owner(day, event, event.stop, day.taken_from.get((event.driver, event.stop), -math.inf))
    if _is_reported_by_another(day, event, event.stop):
        raise ContradictionError(f"another driver has reported {quoted(event.stop)} already")
    return event


def tapped_event(day: Day, request: EventRequest, name: str, order: int) -> Event:
    """Check a report that was tapped on a phone, which may have shown an older plan, and give it as stored.

    It is kept for any stop that its driver has ever had. `order` counts the earlier orders with that id.
    """
    event = _timed(day, request, name)
    if event.stop is None:
        return event
    was_taken = (event.driver, event.stop) in day.taken_from
    if was_taken and order < day.order_number(event.stop):
        return _set_aside(event, "cancelled")
    _check_owner(day, event, event.stop, math.inf if was_taken else -math.inf)
    return (
        _set_aside(event, "reported_by_another") if _is_reported_by_another(day, event, event.stop) else event
    )


def check_has_had(day: Day, driver: str, stop: str, order: int) -> None:
    """Raise InputError unless this order is the driver's, or once was. `order` counts earlier ones with its
    id.
    """
    has_it = any(step.kind == "serve" and step.place == stop for step in day.drivers[driver].steps)
    latest = day.order_number(stop)
    if not (has_it and order == latest) and not ((driver, stop) in day.taken_from and order <= latest):
        raise InputError(f"stop: {quoted(stop)} is not in this driver's route", "stop", code="contradiction")


def _timed(day: Day, request: EventRequest, name: str) -> Event:
    if request.driver not in day.drivers:
        raise InputError(f"driver: this day has no {quoted(request.driver)}", "driver", code="unknown_id")
    at = day.moment(request.at)
    until = None if request.until is None else day.clock.number(request.until, "until")
    if until is not None and until > at + day.clock.whole_day:
        day.within_reach(until, "until")
    if until is not None and until < at:
        message = f"until: is before at, the report's own time of {day.clock.times.moment(at)}"
        raise InputError(message, "until", code="contradiction")
    return Event(**dict(request) | {"id": name, "at": at, "until": until})


def _set_aside(event: Event, why: SetAside) -> Event:
    return event.model_copy(update={"set_aside": why})


def _check_trip(day: Day, event: Event) -> None:
    trips = sum(1 for step in day.drivers[event.driver].steps if step.kind == "leave")
    if trips < (event.trip or 1):
        path, which = ("trip", f"trip {event.trip}") if event.trip else ("driver", "trip")
        message = f"{path}: {quoted(event.driver)} has no {which} to leave on"
        raise InputError(message, path, code="contradiction")


def _is_of_a_cancelled_order(day: Day, event: Event, stop: str) -> bool:
    """Whether its driver had an order with this id that was cancelled, and no new one was booked by then."""
    if not (day.order_number(stop) and (event.driver, stop) in day.taken_from):
        return False
    return stop not in day.orders.index.stop_numbers or event.at < day.booked_at.get(stop, -math.inf)


def _check_owner(day: Day, event: Event, stop: str, owned_until: float) -> None:
    """Refuse the report unless the stop is its driver's, or was so until a time after the report's."""
    if stop not in day.orders.index.stop_numbers:
        raise InputError(f"stop: this day has no {quoted(stop)}", "stop", code="unknown_id")
    attempt = day.attempt_at(stop, event.at)
    owners = [
        driver.name
        for driver in day.drivers.values()
        for step in driver.steps
        if step.kind == "serve" and attempt_of(step) == attempt
    ]
    if event.driver not in owners and event.at > owned_until:
        whose = "is another driver's" if owners else "is in no driver's route"
        raise InputError(f"stop: {quoted(stop)} {whose}", "stop", code="contradiction")


def _is_reported_by_another(day: Day, event: Event, stop: str) -> bool:
    attempt = day.attempt_at(stop, event.at)
    return any(
        other.stop == stop and other.driver != event.driver and day.attempt_at(stop, other.at) == attempt
        for other in day.counted_events
    )


def set_aside_warnings(day: Day) -> Iterator[Notice]:
    """Tell the dispatcher of each stop that a driver has reported though it was no longer theirs to serve."""
    last = {(event.driver, event.stop): event for event in day.events_in_order if event.set_aside}
    for event in last.values():
        when = day.clock.times.moment(event.at)
        said = f"{event.driver} has reported {quoted(event.stop)} as {event.kind} at {when}"
        if event.set_aside == "cancelled":
            yield Notice(code="reported_but_cancelled", message=f"{said}, but that order is cancelled.")
        else:
            yield Notice(code="reported_twice", message=f"{said}, and so has another driver.")
