"""A day as its log has left it: the problem, the plan in force and the reports."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from softroute.live.clock import DayClock
from softroute.live.problems import with_additions, without_stops
from softroute.model.allowance import Allowance, allowances
from softroute.model.live import Change, Driver, Entry, Event, Revision, TakenBack
from softroute.model.options import Rules
from softroute.model.plan import Unassigned
from softroute.model.problem import Problem, Stop
from softroute.model.problem_index import ProblemIndex

Attempt = tuple[str, int]
"""A stop, and how often it had been retried."""


class ContradictionError(RuntimeError):
    """What was asked does not go with the day as it is now."""


@dataclass(frozen=True)
class Orders:
    """Today's problem under the day's rules. It outlasts the many reports between two revisions."""

    problem: Problem
    rules: Rules

    @cached_property
    def index(self) -> ProblemIndex:
        return ProblemIndex(self.problem)

    @cached_property
    def allowances(self) -> list[Allowance]:
        return allowances(self.problem, self.rules)

    def stop(self, name: str) -> Stop:
        return self.index.stop(self.index.stop_numbers[name])

    def allowance(self, name: str) -> Allowance:
        return self.allowances[self.index.stop_numbers[name] - self.index.first_stop]


@dataclass(frozen=True)
class Day:
    """It never changes: each entry of the log gives another."""

    orders: Orders
    clock: DayClock
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    events: Mapping[str, Event] = field(default_factory=dict)
    """Those that count, by id."""
    taken_back: frozenset[str] = frozenset()
    unassigned: Sequence[Unassigned] = ()
    retries: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """By stop: when it was opened again."""
    taken_from: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """By driver and stop: when a plan gave it to another, or to nobody."""
    forecasts: dict[str, Any] = field(default_factory=dict)
    """By driver: the last course that was worked out before leaving. All versions of the day share it."""
    revision: int = 0
    planned_at: float = -math.inf
    """The latest moment that a revision spoke of."""

    def after(self, *entries: Entry) -> "Day":
        day = self
        for entry in entries:
            if isinstance(entry, Revision):
                day = day.changed(entry.change)._revised(entry)
            elif isinstance(entry, TakenBack):
                events = {name: event for name, event in day.events.items() if name != entry.id}
                day = replace(day, events=events, taken_back=day.taken_back | {entry.id})
            else:
                day = replace(day, events={**day.events, entry.id: entry})
        return day

    def changed(self, change: Change) -> "Day":
        """With the problem changed, and the routes as they were, but for what is cancelled."""
        problem = with_additions(without_stops(self.orders.problem, change.cancelled), change.added)
        retries = dict(self.retries)
        for stop in change.retried:
            retries[stop] = (*retries.get(stop, ()), change.at or 0.0)
        changes: dict[str, Any] = {
            "orders": self.orders if problem is self.orders.problem else Orders(problem, self.orders.rules),
            "unassigned": [entry for entry in self.unassigned if entry.stop not in change.cancelled],
            "retries": retries,
            "planned_at": self.planned_at if change.at is None else max(self.planned_at, change.at),
        }
        return replace(self, **changes)

    def with_drivers(self, drivers: Iterable[Driver]) -> "Day":
        return replace(self, drivers={**self.drivers, **{driver.name: driver for driver in drivers}})

    def with_only(self, driver: str) -> "Day":
        return replace(self, drivers={driver: self.drivers[driver]}, unassigned=())

    def _revised(self, revision: Revision) -> "Day":
        unassigned = self.unassigned if revision.unassigned is None else revision.unassigned
        lost = {
            (new.name, stop): self.planned_at
            for new in revision.drivers
            if new.name in self.drivers
            for stop in _stops_of(self.drivers[new.name]) - _stops_of(new)
        }
        return replace(
            self.with_drivers(revision.drivers),
            unassigned=unassigned,
            taken_from={**self.taken_from, **lost},
            revision=self.revision + 1,
        )

    def attempt_at(self, stop: str, time: float = math.inf) -> Attempt:
        return stop, bisect_left(self.retries.get(stop, ()), time)

    @cached_property
    def latest(self) -> float:
        """The latest moment that anything stored speaks of."""
        return max([self.planned_at, *(event.at for event in self.events.values())])

    def moment(self, written: Any = None) -> float:
        """What a request's `at` comes to. Now is never before what has been reported."""
        if written is not None:
            return self.clock.number(written, "at")
        if self.clock.knows_now:
            return max(self.clock.at(datetime.now(UTC)), self.latest)
        starts = (driver.steps[0].start for driver in self.drivers.values() if driver.steps)
        return self.latest if self.latest > -math.inf else min([0.0, *starts])

    def moment_to_plan_from(self, written: Any = None) -> float:
        """No plan begins before a moment that is known to have passed."""
        return max(self.moment(written), self.latest)


def _stops_of(driver: Driver) -> set[str]:
    return {step.place or "" for step in driver.steps if step.kind == "serve"}
