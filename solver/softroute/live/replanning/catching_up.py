"""Carrying the bookings, moves and cancellations that were made while a re-plan was solved into its plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from softroute.live.day import ContradictionError, Day
from softroute.live.day_problem import without_stops
from softroute.live.orders.bookings import Rebooking
from softroute.live.orders.cancelling import cancellation
from softroute.live.orders.new_legs import legs_of_new_stops
from softroute.live.orders.offers import NoRoomError, Offering
from softroute.model.complaints import quoted
from softroute.model.live import Change, Driver, Revision
from softroute.roads.geography import Geography

_MOST_ORDERS_TRIED = 4
"""Bookings that do not all fit are tried in so many orders, each time with the one that failed first."""


def with_later_drivers(then: Day, now: Day) -> Day:
    """Add the drivers who have been named since to the earlier day, so that no name is given twice."""
    types = then.orders.index.vehicle_numbers
    later = (driver for name, driver in now.drivers.items() if name not in then.drivers)
    return then.with_drivers(each.model_copy(update={"steps": []}) for each in later if each.vehicle in types)


def caught_up(revision: Revision, then: Day, now: Day, geography: Geography) -> Revision:
    """Turn a revision of the day as it was `then` into one of the day as it is `now`.

    Raises ContradictionError if something that has changed since does not fit into its plan.
    """
    if now.revision == then.revision:
        return revision
    if obstacle := next(_obstacles(revision.change, then, now), None):
        raise ContradictionError(f"since this plan was begun, {obstacle}: re-plan again")
    change = _still_to_do(revision.change, then, now, geography)
    final = now.changed(change)
    at = final.latest
    kept = {stop.id for stop in then.orders.problem.stops if _is_the_same_order(stop.id, then, now)}
    planned = then.after(revision)
    known = planned.orders.index.stop_numbers
    reports = {name: e for name, e in now.events.items() if e.stop is None or e.stop in kept}
    day = replace(planned, events=reports, positions=now.positions)
    own = {stop.id for stop in change.added.stops}
    if gone := [stop for stop in known if stop not in kept | own]:
        day = day.after(cancellation(day, at, gone))
    try:
        for stop in (stop for stop in known if stop in kept):
            if (windows := now.orders.stop(stop).windows) != then.orders.stop(stop).windows:
                day = day.after(Rebooking(day, at, stop).booking(windows, None)[0])
        booked = [stop.id for stop in final.orders.problem.stops if stop.id not in kept | own]
        waiting = [entry for entry in now.unassigned if entry.stop in booked]
        day = replace(final, drivers=day.drivers, unassigned=[*day.unassigned, *waiting])
        day = _with_bookings(day, at, [stop for stop in booked if all(e.stop != stop for e in waiting)])
    except NoRoomError as error:
        raise ContradictionError(
            f"{quoted(error.stop)} has been booked or moved since this plan was begun,"
            " and does not fit into it: re-plan again"
        ) from None
    drivers = [_stamped(driver, now) for driver in day.drivers.values()]
    return Revision(change=change, drivers=drivers, unassigned=list(day.unassigned))


def _is_the_same_order(stop: str, then: Day, now: Day) -> bool:
    return then.order_number(stop) == now.order_number(stop)


def _obstacles(change: Change, then: Day, now: Day) -> Iterator[str]:
    """Name what has changed since and cannot be carried into a plan one stop at a time."""
    before = then.orders.problem
    problem = now.orders.problem
    has_new_shipments = any(shipment not in before.shipments for shipment in problem.shipments)
    if has_new_shipments or len(problem.vehicles) > len(before.vehicles) or now.retries != then.retries:
        yield "another plan has added vehicles or shipments, or has tried a stop again"
    for stop in (stop.id for stop in change.added.stops):
        is_replaced = stop in change.cancelled and _is_the_same_order(stop, then, now)
        if stop in now.orders.index.stop_numbers and not is_replaced:
            yield f"{quoted(stop)}, which it adds, has been booked"
    for stop in change.retried:
        if stop in now.carried:
            yield f"{quoted(stop)}, which it tries again, has gone to another day"


def _still_to_do(change: Change, then: Day, now: Day, geography: Geography) -> Change:
    """Give a re-plan's own change without what is cancelled already, and with legs to today's places."""
    cancelled = [stop for stop in change.cancelled if _is_the_same_order(stop, then, now)]
    legs = legs_of_new_stops(without_stops(now.orders.problem, cancelled), change.added.stops, geography)
    added = change.added.model_copy(update={"legs": list(legs)})
    return change.model_copy(update={"cancelled": cancelled, "added": added})


def _with_bookings(day: Day, at: float, stops: Sequence[str], tries: int = _MOST_ORDERS_TRIED) -> Day:
    """Put stops that are in the day's problem, and in no route, each where it costs least."""
    filled = day
    for name in stops:
        stop = day.orders.stop(name)
        try:
            driver, _ = Offering(filled, at, stop, [stop.windows], None).booking()
        except NoRoomError:
            if tries == 1 or name == stops[0]:
                raise
            return _with_bookings(day, at, [name, *(other for other in stops if other != name)], tries - 1)
        filled = filled.with_drivers([driver])
    return filled


def _stamped(driver: Driver, now: Day) -> Driver:
    """Give a driver the next revision's number, unless the route has the stops that it has now."""
    present = now.drivers.get(driver.name)
    is_same = present and [step.place for step in present.steps] == [step.place for step in driver.steps]
    return driver.model_copy(
        update={"revision": present.revision if present and is_same else now.revision + 1}
    )
