"""Booking one day's stops into another, with both logs written in one transaction."""

from softroute.live.orders.bookings import new_booking
from softroute.live.orders.carrying import Leftovers, as_an_order_for
from softroute.live.orders.offers import NoRoomError
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import Carried, Destination, NotCarried
from softroute_api.days.live_day import LiveDay
from softroute_api.days.warm import Snapshot
from softroute_resources.days import CarryRequest
from softroute_store.days.log import NewEntry


def carry(live: LiveDay, request: CarryRequest) -> Carried:
    """Book each stop into the other day, if it has room. One that has gone there before counts as booked."""
    other = LiveDay(live.services, request.day_id)
    _check(live, other, request)
    gone = [stop for stop, to in live.day.carried.items() if to.day_id == other.id]
    stops = [*gone, *Leftovers(live.day).unserved()] if request.stops is None else request.stops
    refusals = {stop: _carry_one(live, other, stop) for stop in dict.fromkeys(stops)}
    return Carried(
        booked=[stop for stop, refusal in refusals.items() if refusal is None],
        refused=[*filter(None, refusals.values())],
    )


def _check(live: LiveDay, other: LiveDay, request: CarryRequest) -> None:
    if other.id == live.id:
        raise InputError(
            "day_id: is this day. To try a stop again today, re-plan", "day_id", code="contradiction"
        )
    units = [each.day.orders.problem.time_unit for each in (live, other)]
    if units[0] != units[1]:
        message = "day_id: this day's time_unit is {}, and that day's is {}".format(*units)
        raise InputError(message, "day_id", code="contradiction")
    for number, stop in enumerate(request.stops or ()):
        if stop not in live.day.orders.index.stop_numbers and stop not in live.day.carried:
            path = f"stops[{number}]"
            raise InputError(f"{path}: this day has no stop {quoted(stop)}", path, code="unknown_id")


def _carry_one(live: LiveDay, other: LiveDay, stop: str) -> NotCarried | None:
    destination = Destination(day_id=other.id, date=other.snapshot.standing.head.date)
    objections: list[NotCarried] = []

    def decide(target: Snapshot) -> NewEntry | None:
        source = LiveDay(live.services, live.id).snapshot
        if source.day.carried.get(stop) == destination:
            return None
        if stop not in source.day.orders.index.stop_numbers and stop not in source.day.carried:
            raise InputError(f"{quoted(stop)} has just been cancelled")
        leftovers = Leftovers(source.day)
        if objection := leftovers.objection(stop, target.day):
            objections.append(objection)
            return None
        added, _ = other.additions(target.day, {"stops": [as_an_order_for(target.day, source.day, stop)]}, [])
        revision, _ = new_booking(target.day, target.day.moment_to_plan_from(), added, None)
        departure = NewEntry(leftovers.departure(stop, destination))
        return NewEntry(revision, together_with=source.appending(live.services.store, departure)[0])

    try:
        other.append(decide)
    except NoRoomError as error:
        return NotCarried(stop=stop, reason=error.reason, detail=f"On {destination.date}, {error}.")
    except InputError as error:
        return NotCarried(
            stop=stop, reason="invalid", detail=f"That day cannot take it: {error.faults[0].message}."
        )
    return next(iter(objections), None)
