"""What can be asked of one stored day, and done to it.

Offers and re-plans need the scheduler, which is loaded with the first of them.
"""

import hashlib
import json
from collections.abc import Callable
from copy import deepcopy
from typing import Any, NamedTuple

from softroute.live.day import ContradictionError, Day
from softroute.live.forecast.drivers import forecasts_at
from softroute.live.forecast.live_routes import live_routes
from softroute.live.orders.additions import read_additions, renamed
from softroute.live.reports.checking import event_of, set_aside_warnings, tapped_event
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.live import Additions, Booking, Event, EventRequest, Offers, TakenBack
from softroute.model.plan import Notice
from softroute_api.days.warm import Snapshot
from softroute_api.services import Services
from softroute_resources import days as resources
from softroute_resources.days import BookingRequest, OfferRequest
from softroute_store.days import NewEntry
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
        self.snapshot = self.services.warm_days.append(self.services.store.days, self.id, decide)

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
        from softroute.live.orders.offers import Offering

        day = self.day
        added, warnings = self._new_stop(day, request)
        own = added.stops[0].windows
        if own and request.windows:
            message = "give the windows to ask about either in the stop or beside it, and not in both"
            raise InputError(message, "stop.windows", code="contradiction")
        windows = [
            day.clock.window(pair, f"windows[{n}]") for n, pair in enumerate(request.windows or ())
        ] or own
        at = day.moment_to_plan_from(request.at)
        offering = Offering(day, at, added, [[window] for window in windows] or [[]], request.max_shift)
        return Offers(items=offering.offers(), warnings=warnings)

    def book(
        self,
        request: BookingRequest,
        idempotency_key: str | None,
        asked: str | None = None,
        check: Callable[[Booking], None] | None = None,
    ) -> Booking:
        """Add a stop where it costs least. Raises ContradictionError if there is no room.

        `asked` tells this request from others with its key, in place of its fields. `check` sees the booking
        before it is stored, and may raise to prevent it.
        """
        from softroute.live.orders.offers import Offering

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
            stop = added.stops[0]
            at = day.moment_to_plan_from(request.at)
            if (found := Offering(day, at, added, [stop.windows], request.max_shift).booking()) is None:
                raise ContradictionError(f"no driver has room and time for {quoted(stop.id)}")
            revision, booking = found
            if check:
                check(booking)
            answers.append(booking.model_copy(update={"warnings": warnings}))
            return NewEntry(revision, None, key, digest, answers[-1])

        self.append(decide)
        return answers[-1]

    def cancel(self, stop: str, at: Any = None) -> None:
        from softroute.live.orders.cancelling import cancellation

        def decide(snapshot: Snapshot) -> NewEntry:
            if stop not in snapshot.day.orders.index.stop_numbers:
                raise NotFoundError("stop", stop)
            return NewEntry(cancellation(snapshot.day, snapshot.day.moment_to_plan_from(at), stop))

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
