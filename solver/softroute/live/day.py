"""A day as its log has left it: the problem, the plan in force and the reports."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from softroute.live.clock import DayClock
from softroute.live.day_problem import with_additions, with_windows, without_stops
from softroute.model.allowance import Allowance, allowances
from softroute.model.faults import InputError
from softroute.model.live import Change, Destination, Driver, Entry, Event, Revision, TakenBack, VanPosition
from softroute.model.options import Rules
from softroute.model.plan import Unassigned
from softroute.model.problem import Problem
from softroute.model.problem_index import ProblemIndex
from softroute.model.stops import Stop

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
    """A live day as its log has made it. It never changes: each entry of the log gives another."""

    orders: Orders
    clock: DayClock
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    events: Mapping[str, Event] = field(default_factory=dict)
    """Those that have not been taken back, by id, in the order received."""
    taken_back: frozenset[str] = frozenset()
    unassigned: Sequence[Unassigned] = ()
    retries: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """By stop: when it was opened again."""
    taken_from: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """By driver and stop: when a plan gave it to another, or to nobody."""
    cancelled: Mapping[str, tuple[Stop, ...]] = field(default_factory=dict)
    """By id: the orders that had it and were cancelled."""
    booked_at: Mapping[str, float] = field(default_factory=dict)
    """By each stop that was added during the day."""
    carried: Mapping[str, Destination] = field(default_factory=dict)
    """By each stop that has gone to another day."""
    positions: Mapping[str, VanPosition] = field(default_factory=dict)
    """By driver: the latest. They are kept beside the log, so that no trail is."""
    first_planned: Mapping[str, float] = field(default_factory=dict)
    """By stop: its start in the first plan that held it."""
    forecasts: dict[str, Any] = field(default_factory=dict)
    """By driver: the last forecast that was worked out before leaving. All versions of the day share it."""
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
        """Give the day with a changed problem. Its routes stay as they were, but for what is cancelled."""
        problem = with_additions(without_stops(self.orders.problem, change.cancelled), change.added)
        problem = with_windows(problem, change.moved)
        new = {stop.id for stop in change.added.stops}
        retries = dict(self.retries)
        for stop in (entry.stop for entry in self.unassigned if entry.stop in change.carried):
            if stop in retries:  # It was to be tried again and found no place, so its failure stands.
                retries[stop] = retries[stop][:-1]
        for stop in change.retried:
            retries[stop] = (*retries.get(stop, ()), change.at or 0.0)
        changes: dict[str, Any] = {
            "orders": self.orders if problem is self.orders.problem else Orders(problem, self.orders.rules),
            "unassigned": [entry for entry in self.unassigned if entry.stop not in change.cancelled],
            "retries": retries,
            "carried": {
                stop: to for stop, to in {**self.carried, **change.carried}.items() if stop not in new
            },
            "planned_at": self.planned_at if change.at is None else max(self.planned_at, change.at),
            "booked_at": {**self.booked_at, **{stop.id: change.at or 0.0 for stop in change.added.stops}},
        }
        return replace(self._without_orders(change.cancelled), **changes)

    def _without_orders(self, stops: Sequence[str]) -> "Day":
        """Note these orders as cancelled, so that nothing of them passes to a later one with the same id."""
        if not stops:
            return self
        aside = {"set_aside": "cancelled"}
        return replace(
            self,
            cancelled={
                **self.cancelled,
                **{stop: (*self.cancelled.get(stop, ()), self.orders.stop(stop)) for stop in stops},
            },
            first_planned={stop: start for stop, start in self.first_planned.items() if stop not in stops},
            events={
                name: e.model_copy(update=aside) if e.stop in stops else e for name, e in self.events.items()
            },
        )

    def order_number(self, stop: str) -> int:
        """Count the earlier orders that had this id."""
        return len(self.cancelled.get(stop, ()))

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
        steps = (step for driver in revision.drivers for step in driver.steps if step.kind == "serve")
        return replace(
            self.with_drivers(revision.drivers),
            first_planned={**{step.place or "": step.planned for step in steps}, **self.first_planned},
            unassigned=unassigned,
            taken_from={**self.taken_from, **lost},
            revision=self.revision + 1,
        )

    def attempt_at(self, stop: str, time: float = math.inf) -> Attempt:
        return stop, bisect_left(self.retries.get(stop, ()), time)

    @cached_property
    def events_in_order(self) -> list[Event]:
        """All events by their `at`, and then in the order received."""
        return sorted(self.events.values(), key=lambda event: event.at)

    @cached_property
    def counted_events(self) -> list[Event]:
        """The events that are not set aside, in order."""
        return [event for event in self.events_in_order if not event.set_aside]

    @cached_property
    def latest(self) -> float:
        """The latest moment that anything stored speaks of."""
        return max(
            [self.planned_at, *(e.at for e in self.events.values()), *(p.at for p in self.positions.values())]
        )

    def moment(self, written: Any = None) -> float:
        """What a request's `at` comes to. Now is never before what has been reported."""
        if written is not None:
            return self.clock.number(written, "at")
        if self.clock.knows_now:
            return max(self.clock.now(), self.latest)
        starts = (driver.steps[0].start for driver in self.drivers.values() if driver.steps)
        return self.latest if self.latest > -math.inf else min([0.0, *starts])

    def moment_to_plan_from(self, written: Any = None) -> float:
        """Read the `at` of a change to the plan, which never begins before a moment known to have passed."""
        moment = self.moment(written)
        return max(moment if written is None else self.within_reach(moment, "at"), self.latest)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The span that writes may speak of: the working day and the plan, and a day to either side."""
        times = [
            *self.clock.working_day,
            *(d.steps[at].planned for d in self.drivers.values() if d.steps for at in (0, -1)),
        ]
        return min(times) - self.clock.whole_day, max(times) + self.clock.whole_day

    def within_reach(self, time: float, path: str) -> float:
        """Give the time back, or raise InputError if it is too far from the working day to be meant."""
        if not self.reach[0] <= time <= self.reach[1]:
            hours = self.clock.times.window(self.clock.working_day)
            message = (
                f"{path}: is more than a day outside the working day, which is {hours} on {self.clock.day}"
            )
            raise InputError(message, path, code="out_of_range")
        return time

    @property
    def is_running(self) -> bool:
        """Whether the real time is one that its reports may speak of."""
        return self.clock.knows_now and self.reach[0] <= self.clock.now() <= self.reach[1]


def _stops_of(driver: Driver) -> set[str]:
    return {step.place or "" for step in driver.steps if step.kind == "serve"}
