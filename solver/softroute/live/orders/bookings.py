"""Offering and booking a new stop, and moving a booked one to other windows."""

from collections.abc import Iterator, Sequence

from softroute.live.day import ContradictionError, Day
from softroute.live.forecast.drivers import DriverForecast, forecasts_at
from softroute.live.orders.cancelling import taken_out
from softroute.live.orders.offers import Offering
from softroute.live.remaining.goods import is_on_a_trip
from softroute.model.amounts import Window
from softroute.model.complaints import quoted
from softroute.model.live import Additions, Booking, Change, Driver, Event, Move, Offer, Revision
from softroute.model.stops import Stop
from softroute.routes.checking.journey import MOMENT

Choices = Sequence[list[Window]]


def new_offers(
    day: Day, at: float, added: Additions, choices: Choices, max_shift: float | None
) -> list[Offer]:
    """Price the one added stop in each of these sets of windows."""
    return Offering(day.changed(Change(at=at, added=added)), at, added.stops[0], choices, max_shift).offers()


def new_booking(day: Day, at: float, added: Additions, max_shift: float | None) -> tuple[Revision, Booking]:
    """Put the one added stop where it costs least. Raises NoRoomError if it fits nowhere."""
    change = Change(at=at, added=added)
    (stop,) = added.stops
    driver, booking = Offering(day.changed(change), at, stop, [stop.windows], max_shift).booking()
    return Revision(change=change, drivers=[driver]), booking


class Rebooking:
    """Finds new places for a stop that the day has, in a plan from which it is first taken out.

    Goods that have left the depot stay in their trip. Raises ContradictionError if the stop cannot be moved.
    """

    def __init__(self, day: Day, at: float, name: str) -> None:
        self._day = day
        self._at = at
        self._stop = stop = day.orders.stop(name)
        self._forecasts = forecasts_at(day, at)
        self._carrier = next((each for each in self._forecasts if _has_the_goods(each, stop)), None)
        self._check()
        _, self._losing = taken_out(day, at, [name])

    def offers(self, choices: Choices, max_shift: float | None) -> list[Offer]:
        return self._offering(choices, max_shift).offers()

    def booking(self, windows: list[Window], max_shift: float | None) -> tuple[Revision, Booking]:
        """Move the stop into these windows. Raises NoRoomError if it fits into none."""
        driver, booking = self._offering([windows], max_shift).booking()
        if self._carrier:
            driver = _with_the_surplus_of(self._carrier.driver, driver)
        drivers = {each.name: each for each in [*self._losing, driver]}
        stamp = {"revision": booking.revision}
        revision = Revision(
            change=Change(at=self._at, moved={self._stop.id: windows}),
            drivers=[each.model_copy(update=stamp) for each in drivers.values()],
            unassigned=[entry for entry in self._day.unassigned if entry.stop != self._stop.id],
        )
        return revision, booking.model_copy(update={"moved": list(self._moves(self._day.after(revision)))})

    def _check(self) -> None:
        name = self._stop.id
        reports = (event for event in self._day.counted_events[::-1] if event.stop == name)
        if report := next(reports, None):
            raise ContradictionError(f"{quoted(name)} has been reported {report.kind}, so it cannot be moved")
        if is_tied(self._day, name) or (self._carrier and self._stop.max_ride is not None):
            raise ContradictionError(
                f"{quoted(name)} is tied to other stops, or is on a ride that has begun:"
                " cancel it and add it anew in one re-plan"
            )

    def _offering(self, choices: Choices, max_shift: float | None) -> Offering:
        day = self._day.with_drivers(self._losing)
        if (carrier := self._carrier) is None:
            return Offering(day, self._at, self._stop, choices, max_shift)
        name = carrier.driver.name
        if carrier.fixed[-1].step.place == self._stop.id and not carrier.fixed[-1].reported:
            # The van was on its way to this stop, so it is planned as if it had waited at the one before.
            since = min(carrier.fixed[-2].end, self._at)
            day = day.after(Event(id="", at=since, until=self._at, driver=name, kind="held"))
        # Without the stop its goods count as surplus, so they take up their room already.
        stop = self._stop.model_copy(update={"demand": 0.0, "release": None})
        return Offering(day, self._at, stop, choices, max_shift, carrier=name)

    def _moves(self, after: Day) -> Iterator[Move]:
        before = _open_starts(self._forecasts)
        for stop, start in _open_starts(forecasts_at(after, self._at)).items():
            if stop != self._stop.id and abs(start - before.get(stop, start)) > MOMENT:
                yield Move(stop=stop, was=before[stop], expected=start)


def is_tied(day: Day, stop: str) -> bool:
    """Whether a stop is part of a shipment or a relation, so that it cannot be placed by itself."""
    index = day.orders.index
    is_related = any(stop in relation.stops for relation in index.problem.relations)
    return is_related or index.stop_numbers[stop] in index.partners


def _has_the_goods(forecast: DriverForecast, stop: Stop) -> bool:
    trip = [*forecast.trip, *forecast.loaded] if is_on_a_trip(forecast) and stop.is_loaded_at_depot else []
    return any(timed.step.kind == "serve" and timed.step.place == stop.id for timed in trip)


def _with_the_surplus_of(before: Driver, driver: Driver) -> Driver:
    """Give each trip the surplus that it had, as the goods of a moved stop are delivered after all."""
    had = iter([step.surplus for step in before.steps if step.kind == "leave"])
    steps = [
        step.model_copy(update={"surplus": next(had, [])}) if step.kind == "leave" else step
        for step in driver.steps
    ]
    return driver.model_copy(update={"steps": steps})


def _open_starts(forecasts: Sequence[DriverForecast]) -> dict[str, float]:
    visits = (timed for forecast in forecasts for timed in forecast.timeline if timed.step.kind == "serve")
    return {timed.step.place or "": timed.start for timed in visits if not timed.reported}
