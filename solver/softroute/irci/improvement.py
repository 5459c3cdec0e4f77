"""Route improvement: the paper's H_i. It rebuilds groups of routes, and never moves a single stop."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from softroute.compiling import Indices, Integers, stopwatch
from softroute.irci.completion import needs_repair, without_unprofitable
from softroute.irci.construction import Constructor, charge_for, tours_of
from softroute.irci.lookahead import look_ahead
from softroute.irci.presets import random_delta
from softroute.model.options import Level
from softroute.model.runs import Checkpoint, RunSpec, Tour
from softroute.routes.checking.reasons import serves_all
from softroute.routes.layout.assembly import with_duration_limit
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases.filling import filled, repaired

_MEASURES = ("stops", "distance", "duration", "load", "mix")
_MOST_STOPS_FOR_FULL_ROLLOUTS = 120
_MOST_WORKING = 30
_LARGEST_GROUP = 4
_WIDTH = 15
_MOST_EXAMINED = 10**8
"""A rebuild of very long routes ends with the best that it has after looking at this many stops."""
_WORK_OF_A_REPAIR = 100_000
_SIMPLIFIED_REBUILDS = 0.5
_SHRINKING_SHARE = 0.7
"""The share of the work that goes into getting rid of routes."""


class _Route(NamedTuple):
    tour: Tour
    violations: float
    cost: float
    """Less the skip costs that it saves."""
    duration: float
    slack: tuple[float, ...]
    """Its stops, distance, duration and load: the lower, the more slack."""
    centre: tuple[float, float]


class RouteImprovement:
    """Pass after pass of H_i, each with its own measure of slack, s and p, until `work` is done.

    Where vehicles come first, the early passes judge a rebuilt group by its lightest route, so that a
    route can dwindle over several rebuilds. The plan given out is always the best by the objective.
    """

    def __init__(
        self, scenario: Scenario, tours: Sequence[Tour], spec: RunSpec, checkpoint: Checkpoint | None
    ) -> None:
        self.scenario = scenario
        self.spec = spec
        self._constructor = Constructor(scenario, scenario.data)
        self._random = np.random.default_rng(spec.seed)
        self._loose = Constructor(scenario, scenario.priced(Pricing.FREE))
        self._strict = Constructor(scenario, scenario.priced(Pricing.FORBIDDEN))
        locked = (scenario.data.stop_rules["lock"] > 0) | scenario.data.stop_rules["is_linked"]
        self._locked = [tour for tour in tours if locked[list(tour.stops)].any()]
        """These routes stay as they are, as they have a lock or a link to another."""
        self.floor = spec.floor - len(self._locked)
        self._best = self._all_priced([tour for tour in tours if tour not in self._locked])
        self._routes = self._all_priced(checkpoint.tours) if checkpoint else self._best
        self._done = 0.0
        self._progress = 0.0
        self._groups = self._passes()

    def step(self, seconds: float, progress: float) -> bool:
        until = stopwatch.now() + seconds
        first, last = self.spec.progress
        while self._done < self.spec.work and self._routes:
            self._progress = max(progress, first + (last - first) * self._done / self.spec.work)
            next(self._groups)
            if stopwatch.now() >= until:
                return True
        return False

    def tours(self) -> list[Tour]:
        """Groups are rebuilt one by one, so a limit on violations and a week's drivers are seen to here."""
        tours = self._locked + [route.tour for route in self._best]
        is_valid = self.scenario.rules.max_violations is None and not self.scenario.data.has_days
        return tours if is_valid else repaired(self.scenario, tours, self.spec.seed)

    def checkpoint(self) -> Checkpoint:
        tours = [route.tour for route in self._routes]
        served = self.scenario.data.places["priority"][[stop for tour in tours for stop in tour.stops]]
        score = -round(math.fsum(served), 6), *self._score(self._routes, self._shrinking)
        return Checkpoint(tours=tours, score=score, max_routes=len(tours))

    @property
    def _shrinking(self) -> bool:
        fleet_first = self.scenario.rules.objective[0] == "vehicles"
        return fleet_first and len(self._routes) > max(self.floor, 1) and self._progress < _SHRINKING_SHARE

    def _passes(self) -> Iterator[None]:
        """Pauses after each rebuild."""
        while True:
            measure = _MEASURES[self._random.integers(len(_MEASURES))]
            most = max(1, min(len(self._routes), _MOST_WORKING))
            size = int(self._random.integers((most + 1) // 2, most + 1))
            yield from self._one_pass(measure, size, int(self._random.integers(2, _LARGEST_GROUP + 1)))

    def _one_pass(self, measure: str, size: int, group_size: int) -> Iterator[None]:
        """`size` and `group_size` are the paper's s and p."""
        weights = self._slack_weights(measure)

        def slack(route: _Route) -> float:
            return sum(weight * value for weight, value in zip(weights, route.slack, strict=True))

        ranked = sorted(self._routes, key=slack)
        working = ranked[:size]
        waiting = ranked[size:]
        while True:
            slackest = min(working, key=slack)
            others = sorted((r for r in working if r is not slackest), key=lambda r: self._apart(slackest, r))
            group = [slackest, *others[: group_size - 1]]
            if (rebuilt := self._rebuilt(group)) is not None:
                working = [*rebuilt, *others[group_size - 1 :]]
                self._replace(group, rebuilt)
            yield
            if not working:
                return
            # The paper can be read either way, and a mix measured better than each.
            working.remove((max if self._random.random() < 0.5 else min)(working, key=slack))
            if waiting:
                working.append(waiting.pop(0))
            elif len(working) <= 1:
                return

    def _slack_weights(self, measure: str) -> list[float]:
        """A trace of the other measures breaks ties."""
        means = np.mean([route.slack for route in self._routes], axis=0)
        trace = self._random.random(4) * (1 if measure == "mix" else 1e-3)
        chosen = [1.0 if measure == name else 0.0 for name in _MEASURES[:4]]
        return list(map(float, (trace + chosen) / np.maximum(means, 1e-9)))

    def _apart(self, one: _Route, other: _Route) -> float:
        network = self.scenario.network
        if network.problem.depots[0].position is not None:
            return math.dist(one.centre, other.centre) * self._random.uniform(1, 2)
        durations = network.travel.matrices["duration"][max(network.travel.matrix, 0)][
            np.ix_(network.sites[list(one.tour.stops)], network.sites[list(other.tour.stops)])
        ]
        return float(np.mean(np.minimum(durations, network.index.day or 1e9)))

    def _rebuilt(self, group: list[_Route]) -> list[_Route] | None:
        """The group's stops constructed anew, if that is better."""
        data = self._constructor.data
        shrink_route = self._shrinking
        stops = np.array([stop for route in group for stop in route.tour.stops], dtype=np.uint32)
        kinds = len(data.vehicles)
        spare = data.vehicles["count"] - np.bincount([r.tour.vehicle for r in self._routes], minlength=kinds)
        spare -= np.bincount([tour.vehicle for tour in self._locked], minlength=kinds)
        spare += np.bincount([route.tour.vehicle for route in group], minlength=kinds)
        others = len(self._routes) - len(group)
        fleet_first = self.scenario.rules.objective[0] == "vehicles"
        ceiling = len(group) if fleet_first else int(data.most_routes) - others - len(self._locked)
        constructor = self._constructor_for(group, shrink_route)
        whole = len(stops) <= _MOST_STOPS_FOR_FULL_ROLLOUTS
        work = constructor.begin(stops, spare, _WIDTH)
        rules = constructor.rules(random_delta(self._random), shrink_route=shrink_route)
        floor = self.floor - others if shrink_route else 0
        look_ahead(constructor.data, rules, work, _MOST_EXAMINED, whole, floor, ceiling)
        charge_for(work.cursor.examined)
        self._done += max(_work_of(len(stops), whole), work.cursor.examined)
        tail = work.best.tails[0]
        old = self._score(group, shrink_route)
        if tail.unserved or tail.vehicles > ceiling or work.best.spare.min() < 0:
            return None
        if shrink_route and (tail.vehicles, tail.lightest) > old[:2] and not data.has_shipments:
            return None
        routes = self._all_priced(self._completed(tours_of(work.best), stops, spare, ceiling))
        is_whole = serves_all(self.scenario, stops, (route.tour for route in routes))
        is_whole &= not data.has_days or sum(len(route.tour.stops) for route in routes) == len(stops)
        return routes if is_whole and self._score(routes, shrink_route) < old else None

    def _completed(self, tours: list[Tour], stops: Indices, spare: Integers, ceiling: int) -> list[Tour]:
        data = self.scenario.data
        if data.has_days:
            return [tour for tour in tours if not needs_repair(data) or self.scenario.schedule(tour)]
        if needs_repair(data):
            vehicles = data.vehicles.copy()
            vehicles["count"] = spare
            group_data = data.replace(
                vehicles=vehicles,
                max_vehicles=ceiling,
                most_routes=ceiling,
                has_locks=False,
                has_alternatives=False,
            )
            tours = filled(self.scenario, group_data, stops, tours, int(self._random.integers(2**31)))
            self._done += _WORK_OF_A_REPAIR
        return without_unprofitable(self.scenario, tours) if data.has_optional else tours

    def _constructor_for(self, group: list[_Route], shrink_route: bool) -> Constructor:
        """Construction uses allowances best with no windows in sight.

        It is punctual, or brief, only by force.
        """
        if "longest" in self.scenario.rules.objective and not shrink_route and self._random.random() < 0.5:
            limit = max(route.duration for route in group) * self._random.uniform(0.7, 1)
            return Constructor(self.scenario, with_duration_limit(self.scenario.data, limit))
        if self.scenario.is_soft and self._random.random() < _SIMPLIFIED_REBUILDS:
            return self._loose if shrink_route else self._strict
        return self._constructor

    def _replace(self, group: list[_Route], rebuilt: list[_Route]) -> None:
        self._routes = [route for route in self._routes if all(route is not old for old in group)] + rebuilt
        if self._score(self._routes, shrink_route=False) < self._score(self._best, shrink_route=False):
            self._best = self._routes

    def _score(self, routes: list[_Route], shrink_route: bool) -> tuple[float, ...]:
        cost = round(math.fsum(route.cost for route in routes), 6)
        if shrink_route:
            # Ties are broken by lot, not by cost, so that the plan keeps changing.
            return (
                len(routes),
                min((len(route.tour.stops) for route in routes), default=0),
                self._random.random(),
            )
        levels: dict[Level, float] = {
            "vehicles": len(routes),
            "violations": sum(r.violations for r in routes),
            "longest": round(max((route.duration for route in routes), default=0), 6),
            "cost": cost,
        }
        return tuple(levels[level] for level in self.scenario.rules.objective)

    def _all_priced(self, tours: Sequence[Tour]) -> list[_Route]:
        return [route for tour in tours if (route := self._priced(tour))]

    def _priced(self, tour: Tour) -> _Route | None:
        if (schedule := self.scenario.schedule(tour)) is None:
            return None
        index = self.scenario.network.index
        stops = list(tour.stops)
        load = float(self.scenario.data.places["demand"][stops].sum())
        x, y = (sum(index.positions[stop][axis] for stop in stops) / len(stops) for axis in (0, 1))
        slack = len(stops), self.scenario.distance(tour), schedule.starts[-2] - schedule.starts[0], load
        cost = schedule.cost - float(self.scenario.data.stop_rules["skip_cost"][stops].sum())
        return _Route(tour, schedule.violations, cost, schedule.duration, slack, (x, y))


def _work_of(stops: int, whole: bool) -> float:
    """A rebuild's time, in about ten nanoseconds. Counting work, not seconds, keeps runs repeatable."""
    return 30_000 + _WIDTH * stops**2 * (stops / 6 + 5 if whole else 20)
