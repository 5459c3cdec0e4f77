"""How one plan differs from another, for the drivers and the customers."""

from typing import NamedTuple

from softroute.model.identities import forerunners
from softroute.model.plan import Visit
from softroute.model.times import SECONDS_IN
from softroute_api.pages.plans.plan_view import Lane, PlanView
from softroute_api.pages.rendering import figure

_NOTICEABLE = 15 * 60
"""Seconds by which a stop's time has to shift."""


class Served(NamedTuple):
    lane: Lane
    visit: Visit


class Changes:
    """The differences between two plans. Each of its lists holds stops' names, and what became of them."""

    def __init__(self, before: PlanView, after: PlanView, *, are_related: bool) -> None:
        """Compare two plans.

        They `are_related` if one was made from the other, and so has its routes' numbers.
        """
        self._are_related = are_related
        self.before = before
        self.after = after
        self._was = _served(before)
        self._now = _served(after)
        self._both = [(self._was[stop], now) for stop, now in self._now.items() if stop in self._was]

    def lists(self) -> dict[str, list[tuple[str, str]]]:
        after = self.after
        moment = after.times.moment
        missed = dict(after.missed())
        was_missed = dict(self.before.missed())
        lists = {
            "No longer served": [
                (left.stop, left.detail) for left in after.plan.unassigned if left.stop in self._was
            ],
            "Replaced by an alternative": [
                (stop, after.why_unused(taken)) for stop, taken in after.unused().items() if stop in self._was
            ],
            "Now early or late": [(stop, why) for stop, why in missed.items() if stop not in was_missed],
            "Moved to another route": [
                (now.visit.stop, f"from {was.lane.title} to {now.lane.title}") for was, now in self._moved()
            ],
            "Now served": [
                (stop, f"by {now.lane.title} at {moment(now.visit.start)}")
                for stop, now in self._now.items()
                if stop not in self._was
            ],
            "Now on time": [
                (stop, f"at {moment(self._now[stop].visit.start)}")
                for stop in was_missed
                if stop in self._now and stop not in missed
            ],
            "At another time": self.shifted(),
        }
        named = {title: [(after.name(stop), text) for stop, text in stops] for title, stops in lists.items()}
        gone = [
            (self.before.name(stop), "it is not in this problem")
            for stop in self._was
            if stop not in after.stops
        ]
        return {title: stops for title, stops in (named | {"Dropped": gone}).items() if stops}

    def shifted(self) -> list[tuple[str, str]]:
        """List the stops whose times have changed noticeably, by id, with the largest change first."""
        noticeable = _NOTICEABLE / SECONDS_IN[self.after.problem.time_unit]
        visits = [
            (was.visit, now.visit)
            for was, now in self._both
            if abs(now.visit.start - was.visit.start) >= noticeable
        ]
        return [
            (
                now.stop,
                f"{self.after.times.moment(now.start)} instead of {self.before.times.moment(was.start)}",
            )
            for was, now in sorted(visits, key=lambda pair: -abs(pair[1].start - pair[0].start))
        ]

    def costs(self) -> list[tuple[str, str, str, float]]:
        """List each part of the cost and the whole: before, after, and the change between those figures."""
        shown = [
            dict(view.shown_costs) | {"in all": figure(view.plan.summary.cost)}
            for view in (self.before, self.after)
        ]
        parts = [part for part in (*self.before.costs, "in all") if part in shown[0] or part in shown[1]]
        rows = [(part, shown[0].get(part, "0"), shown[1].get(part, "0")) for part in parts]
        return [(part, was, now, _number(now) - _number(was)) for part, was, now in rows]

    def _moved(self) -> list[tuple[Served, Served]]:
        """A named route is its driver's. Any other is known by its number, or else by its stops."""
        earlier, later = ([_stops(lane) for lane in view.lanes] for view in (self.before, self.after))
        alike = forerunners(earlier, later)

        def has_stayed(was: Lane, now: Lane) -> bool:
            if _driver(was)[1] or _driver(now)[1]:
                return _driver(was) == _driver(now)
            return (
                was.number == now.number
                if self._are_related
                else alike.get(now.position - 1) == was.position - 1
            )

        return [(was, now) for was, now in self._both if not has_stayed(was.lane, now.lane)]


def _number(shown: str) -> float:
    return float(shown.replace(",", ""))


def _stops(lane: Lane) -> list[str]:
    return [visit.stop for visit in lane.route.visits] if lane.route else []


def _driver(lane: Lane) -> tuple[str | None, str | None]:
    return (lane.route.vehicle, lane.route.name) if lane.route else (None, None)


def _served(view: PlanView) -> dict[str, Served]:
    return {
        visit.stop: Served(lane, visit) for lane in view.lanes if lane.route for visit in lane.route.visits
    }
