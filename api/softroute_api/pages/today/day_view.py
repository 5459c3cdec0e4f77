"""A live day with all that its pages need."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from softroute.formats.exports.cards import Card, cards_of
from softroute.formats.exports.itinerary import Partner, partners_among
from softroute.live.day import Day
from softroute.model.live import LiveRoute, LiveVisit, VanPosition
from softroute_api.pages.drawing.maps import Projection, projection_of
from softroute_resources import days as resources

_NOTICEABLE = 600
"""The seconds by which a start has to move to be listed."""
_OLD = 600
"""The seconds after which a van's position is shown faintly."""


class Call(NamedTuple):
    route: LiveRoute
    visit: LiveVisit


class DayView:
    def __init__(self, day: Day, state: resources.Day) -> None:
        self.day = day
        self.state = state
        self.problem = day.orders.problem
        self.times = day.clock.times
        self.cards = cards_of(self.problem.places)
        self.title = state.label or self.problem.name or "The day"
        self.calls = [Call(route, visit) for route in state.routes for visit in route.visits]

    def card(self, stop: str) -> Card:
        return self.cards.of(self.day.orders.stop(stop))

    def name(self, stop: str) -> str:
        """Give the name that people know a stop by, also after it has been cancelled."""
        is_known = stop in self.day.orders.index.stop_numbers
        return self.cards.name_of(self.day.orders.stop(stop) if is_known else self.day.cancelled[stop][-1])

    def moment(self, time: float) -> str:
        """Write a time, without its date if that is the day's own."""
        return self.times.moment(time).removeprefix(f"{self.state.date} ")

    def windows(self, stop: str) -> str:
        windows = self.day.orders.stop(stop).windows
        return ", ".join(f"{self.moment(opens)}–{self.moment(closes)}" for opens, closes in windows)

    @cached_property
    def map(self) -> Projection | None:
        return projection_of(self.problem)

    def age(self, position: VanPosition) -> str:
        """Say how long ago a van was at its position."""
        hours, minutes = divmod(int(self._seconds_since(position) // 60), 60)
        return f"{hours} h {minutes:02} min ago" if hours else f"{minutes} min ago" if minutes else "just now"

    def is_old(self, position: VanPosition) -> bool:
        return self._seconds_since(position) > _OLD

    def _seconds_since(self, position: VanPosition) -> float:
        return max(self.state.at - position.at, 0) * self.day.clock.unit

    @cached_property
    def latest_calls(self) -> dict[str, Call]:
        """The call at each stop. For a stop that was tried again, it is the last attempt."""
        return {call.visit.stop: call for call in sorted(self.calls, key=_when)}

    @cached_property
    def partners(self) -> dict[str, list[Partner]]:
        """Map each stop to the stops that it starts with or comes after, and their drivers."""
        routes = {
            stop: (call.route.number or 0, call.route.driver) for stop, call in self.latest_calls.items()
        }
        return partners_among(self.problem, routes)

    @cached_property
    def open_calls(self) -> list[Call]:
        return [call for call in self.calls if call.visit.status == "open"]

    @property
    def late(self) -> list[Call]:
        return sorted(
            (call for call in self.open_calls if call.visit.late), key=lambda call: -call.visit.late
        )

    @property
    def stranded(self) -> list[Call]:
        return [call for call in self.open_calls if call.route.status == "out"]

    @property
    def failed(self) -> list[Call]:
        waiting = {*(entry.stop for entry in self.state.unassigned), *self.day.carried}
        calls = self.latest_calls.items()
        return [call for stop, call in calls if call.visit.status == "failed" and stop not in waiting]

    def moves_from(self, before: "DayView") -> Iterator[tuple[str, str | None, str | None]]:
        """List the open stops whose driver differs, each with the one that it had and the one
        that it gets.
        """
        old, new = ({visit.stop: route.driver for route, visit in view.open_calls} for view in (before, self))
        for stop in {**old, **new}:
            if old.get(stop) != new.get(stop):
                yield stop, old.get(stop), new.get(stop)

    def shifts_from(self, before: "DayView") -> list[tuple[str, float, float]]:
        """List each departure that is earlier and each start that moves noticeably, with its old and new
        time.
        """
        old, new = ({visit.stop: visit.expected for _, visit in view.open_calls} for view in (before, self))
        starts = [(self.name(stop), old.get(stop), start) for stop, start in new.items()]
        given = before._departures()
        departures = [
            (f"{driver} leaves", given.get(driver), time) for driver, time in self._departures().items()
        ]
        least = _NOTICEABLE / self.day.clock.unit
        return [
            *(
                (what, was, now)
                for what, was, now in departures
                if was is not None and now < was - least / 10
            ),
            *(
                (what, was, now)
                for what, was, now in starts
                if was is not None and now is not None and abs(now - was) >= least
            ),
        ]

    def _departures(self) -> dict[str, float]:
        waiting = (route for route in self.state.routes if route.status == "waiting" and route.visits)
        return {route.driver: route.visits[0].loaded for route in waiting}


def _when(call: Call) -> tuple[bool, float]:
    return call.visit.status == "open", call.visit.expected or 0
