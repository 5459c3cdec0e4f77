"""What becomes of a plan on days that vary. A plan's own times tell its legs, so no matrix is read."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from softroute.compiling import FloatGrid, Floats, table_of
from softroute.model.base import TOLERANCE
from softroute.model.faults import InputError
from softroute.model.plan import Charge, Reload, Route, Visit
from softroute.model.problem import Problem
from softroute.model.problem_index import ProblemIndex
from softroute.model.risk import Percentiles, Sampling, SimulatedRoute, SimulatedVisit, Simulation
from softroute.model.vehicles import Vehicle
from softroute.model.weeks.one_day import problem_of_day
from softroute.routes.checking.journey import MOMENT, earliest_start
from softroute.routes.checking.links import midnight
from softroute.routes.simulation.random_days import Halt, Speed, Stage, drive_days
from softroute.routes.simulation.waiting import DrivenRoute, starts_together
from softroute.routes.under_way import with_single_vehicles

_SLACK = 10 * TOLERANCE
_MOST_CELLS = 20_000_000
"""The stages of one route, times the days."""
_USUAL_CELLS = 1_500_000
"""The same for a whole plan, where nobody has said how many days."""


class Way(NamedTuple):
    """A stage with its halts, each of which is a share, an opening and a length."""

    driving: float
    halts: list[tuple[float, float, float]]
    earliest: float = -math.inf
    service: float = 0.0
    not_over_before: float = -math.inf
    is_a_stop: bool = False


class RandomDays:
    """The same days for every route: they share each day's own factor."""

    def __init__(self, problem: Problem, sampling: Sampling) -> None:
        self._variation = sampling.variation
        self._random = np.random.default_rng(sampling.seed)
        self._days = self._factors(self._variation.day, sampling.samples)
        periods = problem.travel.traffic
        ends = [*(period.from_ for period in periods), math.inf]
        self._speeds = table_of(
            Speed, list(zip(ends, [1.0, *(p.speed_factor for p in periods)], strict=True))
        )

    def starts(self, departure: float, ways: Sequence[Way]) -> FloatGrid:
        """Drive a route on every day, and give the starts by way and day."""
        return self.drawn(departure, ways, {}).starts(np.zeros((0, 0)))

    def drawn(self, departure: float, ways: Sequence[Way], stops: Mapping[int, int]) -> DrivenRoute:
        """Draw a route's legs and services for every day, so that it can be driven more than once."""
        shape = len(ways), len(self._days)
        if math.prod(shape) > _MOST_CELLS:
            most = _MOST_CELLS // len(ways)
            raise InputError(f"samples: a route of this length allows {most:,}", "samples", code="over_limit")
        bounds = pairwise(accumulate((len(way.halts) for way in ways), initial=0))
        stages = [
            (way.driving, *own, way.earliest, way.service, way.not_over_before)
            for way, own in zip(ways, bounds, strict=True)
        ]
        halts = table_of(Halt, [halt for way in ways for halt in way.halts])
        legs = self._factors(self._variation.travel, *shape) * self._days
        services = self._factors(self._variation.service, *shape)
        services[[not way.is_a_stop for way in ways]] = 1

        def starts(floors: FloatGrid) -> FloatGrid:
            found = legs.copy() if len(floors) else legs
            rows = table_of(Stage, stages)
            drive_days(departure, rows, halts, self._speeds, found, services, floors, np.zeros(shape[1]))
            return found

        lengths = services * np.array([way.service for way in ways])[:, None] if stops else services
        return DrivenRoute(stops, lengths, starts)

    def free_driving(self, start: float, end: float) -> float:
        """What is driven between two times, as it would take in free traffic."""
        if len(self._speeds) == 1:
            return max(end - start, 0.0)
        edges = np.clip(np.append(start, self._speeds["until"]), start, max(end, start))
        return float(np.diff(edges) @ self._speeds["factor"])

    def _factors(self, spread: float, *shape: int) -> FloatGrid:
        if not spread:
            return np.ones(shape)
        sigma = math.sqrt(math.log1p(spread**2))
        return np.asarray(np.exp(sigma * self._random.standard_normal(shape) - sigma**2 / 2))


def affordable_samples(routes: Sequence[Route]) -> int:
    return min(max(_USUAL_CELLS // max(sum(len(route.visits) for route in routes), 1), 100), 5000)


def simulation_of(problem: Problem, routes: Sequence[Route], sampling: Sampling) -> Simulation:
    """Raises InputError if the routes are not of this problem."""
    _check_ids(whole := ProblemIndex(with_single_vehicles(problem)), routes)
    of_days = {
        day: ProblemIndex(problem_of_day(problem, day, whole.stop_numbers))
        for day in {r.day for r in routes}
        if day
    }
    days = RandomDays(problem, sampling)
    visits: list[SimulatedVisit] = []
    ends = []
    indexes = [of_days.get(route.day or "", whole) for route in routes]
    together = _starts_of_linked(whole, days, routes, indexes)
    for position, (route, index) in enumerate(zip(routes, indexes, strict=True)):
        number = index.vehicle_number(route.vehicle, route.name)
        ways = _ways(index, days, index.problem.vehicles[number], route)
        starts = together[position] if position in together else days.starts(route.start, list(ways))
        ranges = [Percentiles(p10=a, p50=b, p90=c) for a, b, c in percentiles(starts)]
        is_in_time = _is_in_time(index, number, route, starts)
        ends.append(SimulatedRoute(end=ranges[-1], in_time=float(is_in_time.mean())))
        for call, own, spread in zip(route.calls(), starts, ranges, strict=False):
            if isinstance(call, Visit):
                windows = index.stop(index.stop_numbers[call.stop]).windows
                visits.append(
                    SimulatedVisit(stop=call.stop, on_time=_share_within(windows, own), start=spread)
                )
    share = math.fsum(visit.on_time for visit in visits) / len(visits) if visits else 1.0
    return Simulation(on_time_share=share, visits=visits, routes=ends)


def _starts_of_linked(
    whole: ProblemIndex, days: RandomDays, routes: Sequence[Route], indexes: Sequence[ProblemIndex]
) -> dict[int, FloatGrid]:
    """Drive the routes that links tie together, and give their starts by their position in the plan.

    Each route is driven by its own among `indexes`, which in a week is that of its day.
    """
    tied = {place for link in whole.links if link.least > -math.inf for place in (link.first, link.second)}
    driven: dict[int, DrivenRoute] = {}
    midnights: dict[int, float] = defaultdict(float)
    for position, route in enumerate(routes if tied else ()):
        index = indexes[position]
        if stops := {
            place: at for at, place in enumerate(map(index.place_of, route.calls())) if place in tied
        }:
            vehicle = index.problem.vehicles[index.vehicle_number(route.vehicle, route.name)]
            driven[position] = days.drawn(route.start, list(_ways(index, days, vehicle, route)), stops)
            midnights |= dict.fromkeys(stops, midnight(whole.problem, route))
            if sum(each.services.size for each in driven.values()) > _MOST_CELLS:
                message = f"samples: the calls of linked routes times the days may come to {_MOST_CELLS:,}"
                raise InputError(message, "samples", code="over_limit")
    links = [link.across(midnights[link.second] - midnights[link.first]) for link in whole.links]
    return dict(zip(driven, starts_together(list(driven.values()), links), strict=True))


def percentiles(starts: FloatGrid) -> list[list[float]]:
    """The 10th, 50th and 90th of each row."""
    days = starts.shape[1]
    return list(np.sort(starts)[:, [days // 10, days // 2, 9 * days // 10]].tolist())


def _check_ids(index: ProblemIndex, routes: Sequence[Route]) -> None:
    unknown = [route.vehicle for route in routes if route.vehicle not in index.vehicle_numbers]
    unknown += [v.stop for route in routes for v in route.visits if v.stop not in index.stop_numbers]
    calls = (call for route in routes for call in route.calls() if not isinstance(call, Visit))
    unknown += [call.depot for call in calls if call.depot not in index.depot_numbers]
    unknown += [route.day for route in routes if route.day and route.day not in (index.problem.days or ())]
    if unknown:
        raise InputError(
            f'the plan is not of this problem, which has no "{unknown[0]}"', "plan", code="unknown_id"
        )


def _ways(index: ProblemIndex, days: RandomDays, vehicle: Vehicle, route: Route) -> Iterator[Way]:
    pauses = [
        (each, _opening(vehicle, each.start) if each in route.breaks else -math.inf)
        for each in route.pauses_apart_from_charges()
    ]
    free = route.start
    for call in [*route.calls(), None]:
        arrival, start = (call.arrival, call.start) if call else (route.end, math.inf)
        driven = 0.0
        halts = []
        while pauses and pauses[0][0].start < start - MOMENT:
            pause, opens = pauses.pop(0)
            driven += days.free_driving(free, min(pause.start, arrival))
            halts.append((driven, opens, pause.end - pause.start))
            free = pause.end
        driven += days.free_driving(free, arrival)
        way = Way(
            driven, [(part / driven if driven else 0.0, opens, length) for part, opens, length in halts]
        )
        if isinstance(call, Charge):
            yield way._replace(
                earliest=call.start if call.start > call.arrival + MOMENT else -math.inf,
                service=call.end - call.start,
            )
        elif isinstance(call, Reload):
            yield way._replace(service=call.end - call.start, not_over_before=call.end)
        elif call:
            earliest = earliest_start(index.stop(index.stop_numbers[call.stop]), call)
            yield way._replace(earliest=earliest, service=call.end - call.start, is_a_stop=True)
        else:
            yield way
        free = call.end if call else free


def _opening(vehicle: Vehicle, start: float) -> float:
    return max(
        (pause.window[0] for pause in vehicle.breaks if pause.window[0] <= start + MOMENT),
        default=start,
    )


def _share_within(windows: Sequence[tuple[float, float]], starts: Floats) -> float:
    is_within = np.full(len(starts), not windows)
    for opens, closes in windows:
        is_within |= (starts >= opens - _SLACK) & (starts <= closes + _SLACK)
    return np.count_nonzero(is_within) / len(starts)


def _is_in_time(index: ProblemIndex, number: int, route: Route, starts: FloatGrid) -> Floats:
    longest = index.problem.vehicles[number].max_duration
    closes = min(index.duties[number].closes, math.inf if longest is None else route.start + longest)
    is_in_time = starts[-1] <= closes + _SLACK
    for call, own in zip(route.calls(), starts, strict=False):
        if not isinstance(call, Visit) and (
            hours := index.problem.depots[index.depot_numbers[call.depot]].window
        ):
            is_in_time &= own + call.end - call.start <= hours[1] + _SLACK
    return np.asarray(is_in_time)
