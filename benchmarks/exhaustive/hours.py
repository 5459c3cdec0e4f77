"""The best schedules of one tiny route under the rules of hours and rides, a minute at a time.

It tries a pause before every minute of driving and of waiting. There is no traffic.
"""

from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.tiny import DAY, Json

Prices = NDArray[Any]
"""The least price so far, by the departure and the time."""

TIMES = np.arange(DAY + 1)


class Call(NamedTuple):
    """A stop or a reload, with the leg that leads there."""

    driving: int
    service: int
    prices: Prices
    """By its start."""
    longest_wait: int | None
    ride: tuple[str, float] | None
    """The ride that ends here, by its name, and the longest that it may take."""
    begins: str | None
    """The ride that begins as it ends."""


class Trip(NamedTuple):
    release: int
    calls: list[Call]
    """The last is its reload, if another trip follows."""
    rides: dict[int, float]
    """The `max_ride` of its stops, by their number in `calls`."""
    rides_back: dict[int, float]
    """The same for its collections, whose rides end with the trip."""


class _State(NamedTuple):
    spent: tuple[int, ...]
    """By rule of rests."""
    taken: tuple[int, ...] = ()
    """The breaks."""
    waited: int = 0
    began: tuple[tuple[str, int], ...] = ()
    """When each ride under way did."""


States = dict[_State, Prices]


def prices_by_duration(
    vehicle: Json, trips: list[Trip], way_home: int, departures: Prices, closes: int
) -> Prices:
    """The least price of its starts for each duration of the route. `departures` says which are allowed."""
    day = _Day(vehicle)
    if sum(call.driving for trip in trips for call in trip.calls) + way_home > vehicle.get(
        "max_driving", inf
    ):
        return np.full(DAY + 1, inf)
    states = {_State((0,) * len(day.rules)): np.where(np.diag(departures), 0, inf)}
    for trip in trips:
        states = _least(
            (state, np.where(trip.release > TIMES, inf, prices)) for state, prices in states.items()
        )
        states = _begin(states, "trip") if trip.rides else states
        for number, call in enumerate(trip.calls):
            states = day.drive(states, call.driving)
            if number == len(trip.calls) - 1 and trip is not trips[-1]:
                states = _unload(states, trip)
            states = day.wait(states, call.longest_wait)
            if number in trip.rides:
                states = _ride(states, "trip", trip.rides[number], ends=number == max(trip.rides))
            states = _ride(states, *call.ride, ends=True) if call.ride else states
            states = _least((state, prices + call.prices) for state, prices in states.items())
            states = day.work(states, call.service, is_driving=False)
            states = _begin(states, call.begins) if call.begins else states
            states = _begin(states, f"back {number}") if number in trip.rides_back else states
    return day.end(_unload(day.drive(states, way_home), trips[-1]), closes)


class _Day:
    def __init__(self, vehicle: Json) -> None:
        self.rules = vehicle.get("rests", [])
        self.breaks = vehicle.get("breaks", [])

    def drive(self, states: States, minutes: int) -> States:
        for _ in range(minutes):
            states = self.work(_closure(states, self._pauses), 1, is_driving=True)
        return states

    def work(self, states: States, minutes: int, *, is_driving: bool) -> States:
        worked = []
        for state, prices in states.items():
            counts = [is_driving or "after_working" in rule for rule in self.rules]
            spent = tuple(time + minutes * counted for time, counted in zip(state.spent, counts, strict=True))
            limits = (rule.get("after_working") or rule["after_driving"] for rule in self.rules)
            if all(time <= limit for time, limit in zip(spent, limits, strict=True)):
                worked.append((state._replace(spent=spent, waited=0), _later(prices, minutes)))
        return _least(worked)

    def wait(self, states: States, longest: int | None) -> States:
        def steps(state: _State, prices: Prices) -> Iterator[tuple[_State, Prices]]:
            yield from self._pauses(state, prices)
            if longest is None:
                yield state, np.minimum.accumulate(prices, axis=1)
            elif state.waited < longest:
                yield state._replace(waited=state.waited + 1), _later(prices, 1)

        return _closure(states, steps)

    def end(self, states: States, closes: int) -> Prices:
        start = TIMES[:, None]
        end = TIMES
        best = np.full((DAY + 1, DAY + 1), inf)
        for state, prices in states.items():
            is_valid = np.broadcast_to(end <= closes, prices.shape)
            for pause in (pause for number, pause in enumerate(self.breaks) if number not in state.taken):
                is_unavoidable = (start < pause["window"][0] + pause["duration"]) & (end > pause["window"][1])
                is_valid = is_valid & ~is_unavoidable & (end - start <= pause.get("owed_after", inf))
            best = np.minimum(best, np.where(is_valid, prices, inf))
        return np.array([best.diagonal(duration).min() for duration in TIMES])

    def _pauses(self, state: _State, prices: Prices) -> Iterator[tuple[_State, Prices]]:
        for rule in self.rules:
            yield self._rested(state, rule["duration"]), _later(prices, rule["duration"])
        for number in range(max(state.taken, default=-1) + 1, len(self.breaks)):
            opens, closes = self.breaks[number]["window"]
            length = self.breaks[number]["duration"]
            in_time = np.where((opens <= TIMES) & (closes >= TIMES), prices, inf)
            yield self._rested(state, length)._replace(taken=(*state.taken, number)), _later(in_time, length)

    def _rested(self, state: _State, length: int) -> _State:
        pairs = zip(state.spent, self.rules, strict=True)
        return state._replace(spent=tuple(0 if length >= rule["duration"] else time for time, rule in pairs))


def _closure(states: States, steps: Callable[[_State, Prices], Iterable[tuple[_State, Prices]]]) -> States:
    """Add all the states that any number of steps can make of these."""
    states = dict(states)
    changed = dict(states)
    while changed:
        found = _least(step for state, prices in changed.items() for step in steps(state, prices))
        changed = {
            state: prices for state, prices in found.items() if (prices < states.get(state, inf)).any()
        }
        states |= {state: np.minimum(prices, states.get(state, inf)) for state, prices in changed.items()}
    return states


def _begin(states: States, ride: str) -> States:
    return _least(
        (state._replace(began=(*state.began, (ride, int(time)))), np.where(time == TIMES, prices, inf))
        for state, prices in states.items()
        for time in TIMES[prices.min(axis=0) < inf]
    )


def _unload(states: States, trip: Trip) -> States:
    for number, longest in trip.rides_back.items():
        states = _ride(states, f"back {number}", longest, ends=True)
    return states


def _ride(states: States, ride: str, longest: float, *, ends: bool) -> States:
    return _least(
        (
            state._replace(began=tuple(own for own in state.began if own[0] != ride or not ends)),
            np.where(dict(state.began)[ride] + longest >= TIMES, prices, inf),
        )
        for state, prices in states.items()
    )


def _least(found: Iterable[tuple[_State, Prices]]) -> States:
    states: States = {}
    for state, prices in found:
        if prices.min() < inf:
            states[state] = np.minimum(states[state], prices) if state in states else prices
    return states


def _later(prices: Prices, minutes: int) -> Prices:
    later = np.full_like(prices, inf)
    later[:, minutes:] = prices[:, : DAY + 1 - minutes]
    return later
