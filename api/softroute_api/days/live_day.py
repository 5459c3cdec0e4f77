"""What can be asked of one stored day, and done to it.

Offers and re-plans need the scheduler, which is loaded with the first of them.
"""

import hashlib
import json
from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from softroute.live.day import Day
from softroute.live.forecast.drivers import forecasts_at
from softroute.live.forecast.live_routes import live_routes
from softroute.live.orders.additions import read_additions, renamed
from softroute.live.reports.checking import event_of, set_aside_warnings, tapped_event
from softroute.model.amounts import Window
from softroute.model.base import as_text
from softroute.model.complaints import quoted
from softroute.model.faults import InputError, validated
from softroute.model.live import Additions, Booking, Change, Event, EventRequest, Offers, Proof, TakenBack
from softroute.model.plan import Notice
from softroute.model.stops import Stop
from softroute_api.days.warm import Snapshot
from softroute_api.services import Services
from softroute_resources import days as resources
from softroute_resources.days import BookingRequest, MoveRequest, OfferRequest
from softroute_store.days.log import NewEntry
from softroute_store.days.proofs import Order
from softroute_store.errors import NotFoundError
from softroute_store.rows import new_id


class Phone(NamedTuple):
    """The driver's link that a report came through."""

    driver: str
    order: int
    """How many earlier orders had the id of the stop that its page showed."""


class LiveDay:
    def __init__(self, services: Services, day_id: str) -> None:
        """Raises NotFoundError unless the caller's team has it."""
        self.services = services
        self.id = day_id
        self.snapshot = services.warm_days.get(services.store.days, day_id)

    @property
    def day(self) -> Day:
        return self.snapshot.day

    def view(self, at: Any = None, day: Day | None = None) -> resources.Day:
        """Show this day at a moment, or another `day` that it might become."""
        day = day or self.day
        moment = day.moment(at)
        routes = live_routes(day, forecasts_at(day, moment), moment)
        served = {(visit.stop, visit.status == "failed") for route in routes for visit in route.visits}
        unassigned = [entry for entry in day.unassigned if (entry.stop, False) not in served]
        head = dict(self.snapshot.standing.head) | {"revision": day.revision}
        return resources.Day(
            **head,
            at=moment,
            routes=routes,
            unassigned=unassigned,
            time_origin=day.clock.origin.isoformat(),
            warnings=[*set_aside_warnings(day)],
        )

    def append(self, decide: Callable[[Snapshot], NewEntry | None]) -> None:
        """Store what `decide` makes of the day. While it decides, `day` is the one that it is given."""

        def deciding(snapshot: Snapshot) -> NewEntry | None:
            self.snapshot = snapshot
            return decide(snapshot)

        self.snapshot = self.services.warm_days.append(self.services.store, self.id, deciding)

    def order(self, stop: str) -> Order:
        """Name the order that has this id now. Raises NotFoundError if none has."""
        if stop not in self.day.orders.index.stop_numbers:
            raise NotFoundError("stop", stop)
        return Order(self.id, stop, self.day.order_number(stop))

    def proofs(self) -> dict[str, list[Proof]]:
        """Give the proofs of the day's present orders, by stop."""
        stored = self.services.store.proofs.of_day(self.id).items()
        return {order.stop: own for order, own in stored if order.number == self.day.order_number(order.stop)}

    def report(self, request: EventRequest, phone: Phone | None = None) -> tuple[Event, bool]:
        """The event as it is stored, and whether it is new. One that was taken back stays so."""
        name = request.id or new_id()
        stored: list[Event] = []

        def decide(snapshot: Snapshot) -> NewEntry | None:
            if name in snapshot.day.events or name in snapshot.day.taken_back:
                stored[:] = []
                return None
            day = snapshot.day
            stored[:] = [
                tapped_event(day, request, name, phone.order) if phone else event_of(day, request, name)
            ]
            return NewEntry(stored[0], phone.driver if phone else None)

        self.append(decide)
        log = reversed(self.snapshot.log)
        return next(entry for entry in log if isinstance(entry, Event) and entry.id == name), bool(stored)

    def take_back(self, name: str, sender: str | None = None) -> None:
        """Through a link, only its own driver's."""

        def decide(snapshot: Snapshot) -> NewEntry:
            event = snapshot.day.events.get(name)
            if event is None or sender not in (None, event.driver):
                raise NotFoundError("event", name)
            return NewEntry(TakenBack(id=name), sender)

        self.append(decide)

    def offers(self, request: OfferRequest) -> Offers:
        from softroute.live.orders.bookings import Rebooking, new_offers

        day = self.day
        booked = self._booked_as(request)
        added, warnings = self._new_stop(day, request) if booked is None else (None, [])
        own = added.stops[0].windows if added else self._own_windows(request, booked or "")
        if own and request.windows:
            message = "give the windows to ask about either in the stop or beside it, and not in both"
            raise InputError(message, "stop.windows", code="contradiction")
        choices = [[window] for window in self._windows(request.windows or ()) or own] or [[]]
        at = day.moment_to_plan_from(request.at)
        if added:
            return Offers(items=new_offers(day, at, added, choices, request.max_shift), warnings=warnings)
        return Offers(items=Rebooking(day, at, booked or "").offers(choices, request.max_shift))

    def _booked_as(self, request: OfferRequest) -> str | None:
        """Give the id of the request's stop, if the day has one with that id."""
        given: Any = request.stop
        name = as_text(given.get("id")) if isinstance(given, dict) else None
        return name if isinstance(name, str) and name in self.day.orders.index.stop_numbers else None

    def _own_windows(self, request: OfferRequest, name: str) -> list[Window]:
        """Read the windows in a booked stop's request.

        Its other fields, if given, must be as they were booked.
        """
        given: Any = request.stop
        stop = self.day.orders.stop(name)
        is_placed = given.keys() & {"x", "y", "lat", "lon", "address"}
        place = {} if is_placed else stop.model_dump(include={"x", "y", "lat", "lon"}, exclude_none=True)
        asked = request.model_copy(update={"stop": place | given})
        (again,) = self._new_stop(self.day.changed(Change(cancelled=[name])), asked)[0].stops
        for field in sorted(given.keys() - {"windows"}):
            if getattr(again, field, None) != getattr(stop, field, None):
                message = f"the day has the stop {quoted(name)} already, with another {field}"
                raise InputError(message, "stop.id", code="duplicate")
        return [] if request.windows and again.windows == stop.windows else again.windows

    def _windows(self, written: Sequence[tuple[Any, Any]]) -> list[Window]:
        return [self.day.clock.window(pair, f"windows[{number}]") for number, pair in enumerate(written)]

    def book(
        self,
        request: BookingRequest,
        idempotency_key: str | None,
        asked: str | None = None,
        check: Callable[[Booking], None] | None = None,
        *,
        link: Callable[[str], str] | None = None,
    ) -> Booking:
        """Add a stop where it costs least. Raises ContradictionError if there is no room.

        `asked` tells this request from others with its key, in place of its fields. `check` sees the booking
        before it is stored, and may raise to prevent it. `link` writes the customer's link.
        """
        from softroute.live.orders.bookings import new_booking

        days = self.services.store.days
        key = idempotency_key and f"booking {idempotency_key}"
        digest = hashlib.sha256((asked or json.dumps(dict(request), sort_keys=True)).encode()).hexdigest()
        answers: list[Booking] = []

        def decide(snapshot: Snapshot) -> NewEntry | None:
            if key and (first := days.booked_with_key(self.id, key, digest)):
                answers.append(first)
                return None
            day = snapshot.day
            added, warnings = self._new_stop(day, request)
            revision, booking = new_booking(
                day, day.moment_to_plan_from(request.at), added, request.max_shift
            )
            if check:
                check(booking)
            answers.append(
                booking.model_copy(update={"warnings": warnings, "url": link and link(added.stops[0].id)})
            )
            return NewEntry(revision, None, key, digest, answers[-1])

        self.append(decide)
        return answers[-1]

    def move(self, stop: str, request: MoveRequest, link: Callable[[str], str]) -> Booking:
        """Give a booked stop other windows in one step.

        Raises ContradictionError, and leaves it, if it cannot.
        """
        from softroute.live.orders.bookings import Rebooking

        answers: list[Booking] = []

        def decide(snapshot: Snapshot) -> NewEntry:
            rebooking = Rebooking(self.day, self.day.moment_to_plan_from(request.at), self.order(stop).stop)
            revision, booking = rebooking.booking(windows, request.max_shift)
            answers.append(booking.model_copy(update={"url": link(stop)}))
            return NewEntry(revision)

        written = [*map(list, self._windows(request.windows))]
        windows = validated(Stop, {"id": "moved", "x": 0, "y": 0, "windows": written}).windows
        self.append(decide)
        return answers[-1]

    def cancel(self, stop: str, at: Any = None) -> None:
        from softroute.live.orders.cancelling import cancellation

        def decide(snapshot: Snapshot) -> NewEntry:
            return NewEntry(cancellation(self.day, self.day.moment_to_plan_from(at), [self.order(stop).stop]))

        self.append(decide)

    def additions(
        self, day: Day, given: dict[str, Any], cancelled: list[str]
    ) -> tuple[Additions, list[Notice]]:
        settings = self.services.settings
        return read_additions(day, deepcopy(given), cancelled, settings.limits, settings.geography)

    def _new_stop(self, day: Day, request: BookingRequest) -> tuple[Additions, list[Notice]]:
        try:
            return self.additions(day, {"stops": [request.stop]}, [])
        except InputError as error:
            raise renamed(error, "stops[0]", "stop") from None
