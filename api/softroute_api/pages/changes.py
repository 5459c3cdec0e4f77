"""How one plan differs from another, for the drivers and the customers."""

from collections import Counter
from typing import NamedTuple

from softroute.model.plan import Visit
from softroute.model.times import SECONDS_IN
from softroute_api.pages.views import Lane, PlanView

_NOTICEABLE = 15 * 60
"""Seconds by which a stop's time has to shift."""


class Served(NamedTuple):
    lane: Lane
    visit: Visit


class Changes:
    """Its lists hold a stop's name, and what became of it."""

    def __init__(self, before: PlanView, after: PlanView) -> None:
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
            "At another time": [
                (
                    now.visit.stop,
                    f"{moment(now.visit.start)} instead of {self.before.times.moment(was.visit.start)}",
                )
                for was, now in self._both
                if abs(now.visit.start - was.visit.start) >= _NOTICEABLE / SECONDS_IN[after.problem.time_unit]
            ],
        }
        named = {title: [(after.name(stop), text) for stop, text in stops] for title, stops in lists.items()}
        gone = [
            (self.before.name(stop), "it is not in this problem")
            for stop in self._was
            if stop not in after.stops
        ]
        return {title: stops for title, stops in (named | {"Dropped": gone}).items() if stops}

    def costs(self) -> list[tuple[str, float, float]]:
        before = self.before.costs | {"in all": self.before.plan.summary.cost}
        after = self.after.costs | {"in all": self.after.plan.summary.cost}
        return [(part, before[part], after[part]) for part in before if before[part] or after[part]]

    def _moved(self) -> list[tuple[Served, Served]]:
        """A named route is its driver's. One without a name is the one with which it shares most stops."""
        successors: dict[int, int] = {}
        for (old, new), _ in Counter(
            (was.lane.number, now.lane.number) for was, now in self._both
        ).most_common():
            if old not in successors and new not in successors.values():
                successors[old] = new

        def has_stayed(was: Lane, now: Lane) -> bool:
            if _driver(was) != _driver(now):
                return False
            return _driver(was)[1] is not None or successors.get(was.number) == now.number

        return [(was, now) for was, now in self._both if not has_stayed(was.lane, now.lane)]


def _driver(lane: Lane) -> tuple[str | None, str | None]:
    return (lane.route.vehicle, lane.route.name) if lane.route else (None, None)


def _served(view: PlanView) -> dict[str, Served]:
    return {
        visit.stop: Served(lane, visit) for lane in view.lanes if lane.route for visit in lane.route.visits
    }
