"""Carrying what one day has not served over to another."""

from datetime import datetime, timedelta
from typing import Any

from softroute.live.day import Day
from softroute.live.forecast.drivers import forecasts_at
from softroute.live.forecast.live_routes import live_routes
from softroute.live.orders.bookings import is_tied
from softroute.live.orders.cancelling import cancellation
from softroute.model.complaints import quoted
from softroute.model.live import Change, Destination, NotCarried, Revision, VisitStatus


class Leftovers:
    """What has become of a day's stops, as far as it decides which of them may go to another day."""

    def __init__(self, day: Day) -> None:
        self._day = day
        at = day.moment()
        is_over = at > day.clock.working_day[1]
        self._statuses: dict[str, VisitStatus] = {}
        self._missed = {entry.stop for entry in day.unassigned}
        for route in live_routes(day, forecasts_at(day, at), at):
            for visit in route.visits:
                if visit.status == "open" and (is_over or route.status == "out"):
                    self._missed.add(visit.stop)
                if self._statuses.get(visit.stop, "failed") == "failed":  # A later attempt has the last word.
                    self._statuses[visit.stop] = visit.status

    def unserved(self) -> list[str]:
        """List the stops that have failed, have no driver, or were still open when the working day ended."""
        stops = (stop.id for stop in self._day.orders.problem.stops if stop.id not in self._day.carried)
        return [stop for stop in stops if stop in self._missed or self._statuses.get(stop) == "failed"]

    def objection(self, stop: str, other: Day) -> NotCarried | None:
        """Say why a stop cannot go to the other day, whatever room there is."""
        name = quoted(stop)
        status = self._statuses.get(stop)
        if gone_to := self._day.carried.get(stop):
            return NotCarried(
                stop=stop, reason="carried", detail=f"{name} has gone to {gone_to.date} already."
            )
        if status in ("arrived", "done") or (stop in self._day.retries and status != "failed"):
            return NotCarried(
                stop=stop, reason="served", detail=f"{name} is served or tried again on its day."
            )
        if is_tied(self._day, stop):
            detail = f"{name} is part of a shipment or a relation, so add it to that day with a re-plan."
            return NotCarried(stop=stop, reason="relation", detail=detail)
        if stop in other.orders.index.stop_numbers:
            return NotCarried(stop=stop, reason="duplicate", detail=f"That day has a stop {name} already.")
        return None

    def departure(self, stop: str, destination: Destination) -> Revision:
        """Make the revision that records where a stop has gone. Unless it has failed, it leaves this day."""
        day = self._day
        if self._statuses.get(stop) == "failed":
            left = [entry for entry in day.unassigned if entry.stop != stop]
            return Revision(change=Change(carried={stop: destination}), unassigned=left)
        revision = cancellation(day, day.moment_to_plan_from(), [stop])
        return revision.model_copy(
            update={"change": revision.change.model_copy(update={"carried": {stop: destination}})}
        )


def as_an_order_for(other: Day, day: Day, stop: str) -> dict[str, Any]:
    """Write a stop as a booking for the other day, with its windows at the same local times.

    It has no `release` there, as its goods have come.
    """
    order = day.orders.stop(stop)

    def shifted(time: float) -> float:
        if not (day.clock.knows_now and other.clock.knows_now):
            return time
        moment: datetime = (day.clock.origin + timedelta(seconds=time * day.clock.unit)).astimezone(
            day.clock.zone
        )
        return other.clock.at(moment.replace(tzinfo=None) + (other.clock.day - day.clock.day))

    windows = [[shifted(edge) for edge in window] for window in order.windows]
    return order.model_dump(mode="json", exclude_none=True, exclude={"release"}) | {"windows": windows}
