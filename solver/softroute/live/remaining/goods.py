"""Where the goods of a day's open stops are."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from softroute.live.day import Day
from softroute.live.forecast.drivers import DriverForecast, TimedStep
from softroute.live.reports.records import attempt_of
from softroute.model.stops import Stop


class Past(NamedTuple):
    """A visit that no plan can change."""

    forecast: DriverForecast
    timed: TimedStep

    @property
    def has_failed(self) -> bool:
        return bool(self.timed.reported and self.timed.reported.status == "failed")


def is_on_a_trip(forecast: DriverForecast) -> bool:
    return not (forecast.record.out or forecast.handover.depot)


class Goods:
    def __init__(self, day: Day, forecasts: Iterable[DriverForecast]) -> None:
        self._day = day
        self._index = day.orders.index
        self._visits = {
            attempt_of(timed.step): Past(forecast, timed)
            for forecast in forecasts
            for timed in forecast.fixed
            if timed.step.kind == "serve"
        }
        self.past = {
            stop: past
            for (stop, _), past in self._visits.items()
            if day.attempt_at(stop) == attempt_of(past.timed.step)
        }
        """By each stop that is over."""

    def collection_of(self, stop: str) -> Past | None:
        """The pickup of the shipment that is delivered here, if that is over."""
        pickup = self._index.pickups.get(self._index.stop_numbers[stop])
        return None if pickup is None else self.past.get(self._index.places[pickup].id)

    def last_failure(self, stop: str) -> Past | None:
        _, attempt = self._day.attempt_at(stop)
        return self._visits.get((stop, attempt - 1))

    def to_deliver(self, stop: Stop) -> list[float]:
        """Give a stop's demand, with its shipment once that has been collected."""
        collection = self.collection_of(stop.id)
        if collection is None or collection.has_failed:
            return self._sum([stop.demand])
        return self._sum(
            [stop.demand, self._index.shipped[self._index.pickups[self._index.stop_numbers[stop.id]]]]
        )

    def on_board(self, forecast: DriverForecast) -> list[str]:
        """List the stops whose goods a driver has: in their order, and then those to be tried again on this
        trip.

        Both ends of a shipment that is yet to be collected count, if either has a demand.
        """
        if not is_on_a_trip(forecast):
            return []
        this_trip = [timed.step.place or "" for timed in forecast.trip if timed.step.kind == "serve"]
        stops = [*(timed.step.place or "" for timed in forecast.loaded), *this_trip]
        open_stops = dict.fromkeys(stop for stop in stops if stop not in self.past)
        carried = {
            stop
            for stop in open_stops
            if self._day.orders.stop(stop).is_loaded_at_depot or self.collection_of(stop)
        }
        partners = {stop: self._partner(stop) for stop in open_stops}
        staying = [stop for stop in open_stops if stop in carried or partners[stop] in carried]
        return [end for stop in staying for end in self._with_lost_delivery(stop, open_stops)]

    def collected(self, forecast: DriverForecast) -> list[float]:
        """What it takes back to a depot: pickups, and the goods that it could not deliver."""
        return self._sum(amount for timed in forecast.trip for amount in self._left_on_board(timed))

    def _left_on_board(self, timed: TimedStep) -> Iterator[float | list[float]]:
        step = timed.step
        if step.kind == "leave":
            yield step.surplus or 0.0
        elif (past := self.past.get(step.place or "")) and past.timed is timed:
            stop = self._day.orders.stop(step.place or "")
            yield self.to_deliver(stop) if past.has_failed else stop.pickup

    def _partner(self, stop: str) -> str | None:
        partner = self._index.partners.get(self._index.stop_numbers[stop])
        return None if partner is None else self._index.places[partner].id

    def _with_lost_delivery(self, stop: str, listed: Iterable[str]) -> list[str]:
        """A pickup that is tried again may have lost its delivery from the route, or have it too early."""
        partner = self._partner(stop)
        is_pickup = self._index.stop_numbers[stop] in self._index.deliveries
        if partner is None or partner in self.past:
            return [stop]
        order = list(listed)
        if is_pickup:
            return [stop] if partner in order[order.index(stop) :] else [stop, partner]
        return (
            [stop] if partner in order[: order.index(stop)] else [] if partner in order else [partner, stop]
        )

    def _sum(self, amounts: Iterable[float | list[float]]) -> list[float]:
        total = np.zeros(self._index.kinds_of_load)
        for amount in amounts:
            total += amount
        return [float(part) for part in total]
