"""Legs, traffic and loads in plain Python: what plans are priced and checked with."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from softroute.model.amounts import as_list
from softroute.model.base import LARGEST
from softroute.model.plan import Call, Visit
from softroute.model.problem import Problem
from softroute.model.sphere import great_circle
from softroute.model.stops import Relation, Stop
from softroute.model.times import SECONDS_IN
from softroute.model.travel import USUAL_KM_AN_HOUR, Legs
from softroute.model.vehicles import OneVehicle, Vehicle, state_of

USUAL_DETOUR = 1.3


class Duty(NamedTuple):
    """The depots and hours of a type of vehicle. An open route has no `end`.

    A vehicle under way may `start` at a stop.
    """

    start: int
    end: int | None
    opens: float
    leave_by: float
    closes: float
    reload_depots: list[int]
    """None if it makes one trip."""
    tips: list[int]
    """Where it has to unload before it ends. It has none without `end_empty`."""


class Link(NamedTuple):
    """Two stops of which the second is served only if the first is, with the time from one start to the
    other.
    """

    first: int
    second: int
    least: float
    most: float
    counts_service: bool
    """The times count from the end of the first's service."""
    is_mutual: bool
    """The first is served only if the second is."""

    def across(self, lead: float) -> "Link":
        """Give the link for times of day, where the second's day begins so long after the first's."""
        return self._replace(least=self.least - lead, most=self.most - lead)


class Mode(NamedTuple):
    """A profile with its defaults filled in. `speed` is in distance per time unit."""

    profile: Legs
    speed: float
    detour: float


class Stretch(NamedTuple):
    """A leg in free traffic. Its `duration` is the `driving` and the setup at its end."""

    distance: float
    duration: float
    driving: float


NO_STRETCH = Stretch(0.0, 0.0, 0.0)


class ProblemIndex:
    """Looks up legs and ids. Places are numbered as in a matrix: depots, then stops."""

    def __init__(self, problem: Problem, links: Sequence[Link] = ()) -> None:
        """`links` are those that its relations cannot state."""
        self.problem = problem
        self.on_globe = problem.on_globe
        self.places = problem.places
        self.sites = problem.sites
        self.day = problem.day
        self.kinds_of_load = problem.kinds_of_load
        self.first_stop = len(problem.depots)
        self.depot_numbers = {depot.id: number for number, depot in enumerate(problem.depots)}
        self.stop_numbers = {stop.id: number for number, stop in enumerate(problem.stops, self.first_stop)}
        self.vehicle_numbers = {v.id: number for number, v in reversed(list(enumerate(problem.vehicles)))}
        """Of the types. The vehicles under way come after them, and have their type's id."""
        self.states = {n: state for n, vehicle in enumerate(problem.vehicles) if (state := state_of(vehicle))}
        """By each vehicle under way."""
        self._under_way = {(problem.vehicles[n].id, state.name): n for n, state in self.states.items()}
        self.carriers = {stop: number for number, state in self.states.items() for stop in state.on_board}
        """By the id of each stop whose goods are on board."""
        self.keepers = self.carriers | {
            stop: number
            for number, state in self.states.items()
            for stop in [*state.keeps, state.stop]
            if stop
        }
        """Likewise for every stop that only one vehicle may serve."""
        self._planned = {stop: number for number, state in self.states.items() for stop in state.planned}
        self.duties = [self._duty(vehicle) for vehicle in problem.vehicles]
        self.positions = [place.position or (0.0, 0.0) for place in problem.places]
        travel = problem.travel
        self.modes = [self._mode(travel.of(v.profile)) for v in problem.vehicles]
        self.deliveries = {
            self.stop_numbers[s.pickup]: self.stop_numbers[s.delivery] for s in problem.shipments
        }
        """By the pickup of each shipment."""
        self.pickups = {delivery: pickup for pickup, delivery in self.deliveries.items()}
        self.partners = self.deliveries | self.pickups
        self.shipped = {self.stop_numbers[s.pickup]: as_list(s.load) for s in problem.shipments}
        choices = ([self.stop_numbers[s] for s in r.stops] for r in problem.relations if r.kind == "one_of")
        self.alternatives = {place: places for places in choices for place in places}
        """By each stop of a `one_of`: all its stops."""
        self.longest_rides = {
            self.stop_numbers[s.delivery]: s.max_ride for s in problem.shipments if s.max_ride is not None
        }
        """By the delivery of each shipment that has a `max_ride`."""
        stated = (link for each in problem.relations if each.is_link for link in self._links_of(each))
        self.links = [*stated, *links]
        self.dependants: dict[int, list[int]] = {}
        """By stop: those that are served only if it is."""
        for link in self.links:
            self.dependants.setdefault(link.first, []).append(link.second)
            if link.is_mutual:
                self.dependants.setdefault(link.second, []).append(link.first)
        self._period_starts = [period.from_ for period in travel.traffic]
        self._speed_factors = [1.0, *(period.speed_factor for period in travel.traffic)]

    def vehicle_number(self, vehicle: str | None, name: str | None) -> int:
        """Give the number of the vehicle under way with this name, or else of its type, or else the first."""
        number = self.vehicle_numbers.get(vehicle or "", 0)
        return self._under_way.get((self.problem.vehicles[number].id, name or ""), number)

    def stop(self, place: int) -> Stop:
        return self.problem.stops[place - self.first_stop]

    def place_of(self, call: Call) -> int:
        return self.stop_numbers[call.stop] if isinstance(call, Visit) else self.depot_numbers[call.depot]

    def service(self, vehicle: Vehicle, place: int) -> float:
        """Give the length of a visit, which at a depot is that of a reload."""
        return vehicle.reload_time if place < self.first_stop else self.stop(place).service_with(vehicle)

    def change_cost(self, vehicle: int, place: int) -> float:
        """What this vehicle pays for a stop that is planned for another."""
        planned = self._planned.get(self.places[place].id, vehicle)
        return 0.0 if planned == vehicle else self.states[planned].change_cost

    def leader(self, place: int) -> int:
        """The stop whose terms count if neither this one nor any alternative to it is served."""
        return self.alternatives[place][0] if place in self.alternatives else place

    def left_out(self, wanted: Iterable[int], served: Iterable[int]) -> list[int]:
        """The leaders of those `wanted` stops that are not served, and have no alternative that is."""
        if not self.alternatives:
            return sorted(set(wanted).difference(served))
        return sorted(set(map(self.leader, wanted)).difference(map(self.leader, served)))

    def leg(self, vehicle: int, here: int, there: int | None) -> Stretch | None:
        """Give a leg, or None if it is forbidden. The way to an open end has no length."""
        if there is None:
            return NO_STRETCH
        if (direct := self._direct(self.modes[vehicle], here, there)) is None:
            return None
        distance, duration = direct
        kind = self.problem.vehicles[vehicle]
        driving = duration / kind.speed_factor
        setup = self.stop(there).setup_with(kind) if there >= self.first_stop else 0.0
        return Stretch(distance, driving + setup if driving else 0.0, driving)

    def drive(self, clock: float, duration: float, until: float = math.inf) -> tuple[float, float]:
        """Drive what takes `duration` in free traffic, but not beyond `until`: the time, and what is left."""
        period = bisect_right(self._period_starts, clock)
        while True:
            factor = self._speed_factors[period]
            ends = min([*self._period_starts[period : period + 1], until])
            if clock + duration / factor <= ends:
                return clock + duration / factor, 0.0
            duration -= max(ends - clock, 0.0) * factor
            clock = max(ends, clock)
            if ends == until:
                return clock, duration
            period += 1

    def loads(self, trip: Sequence[int]) -> list[tuple[float, ...]]:
        """What is on board, of each kind, on leaving the depot and then each stop."""
        return list(zip(*(self._loads_of(kind, trip) for kind in range(self.kinds_of_load)), strict=True))

    def _loads_of(self, kind: int, trip: Sequence[int]) -> list[float]:
        def part(amount: float | list[float]) -> float:
            return amount[min(kind, len(amount) - 1)] if isinstance(amount, list) else amount

        loads = [math.fsum(part(self.stop(place).demand) for place in trip)]
        carried: dict[int, float] = {}
        for place in trip:
            stop = self.stop(place)
            load = loads[-1] - part(stop.demand) + part(stop.pickup) - carried.get(place, 0.0)
            if place in self.deliveries:
                carried[self.deliveries[place]] = part(self.shipped[place])
                load += part(self.shipped[place])
            loads.append(max(round(load, 9), 0.0))
        return loads

    def _links_of(self, relation: Relation) -> list[Link]:
        most = math.inf if relation.max_gap is None else relation.max_gap
        gaps = {"at_once": (0, 0), "after": (relation.min_gap, most)}.get(
            relation.kind, (-math.inf, math.inf)
        )
        is_after = relation.kind == "after"
        places = pairwise(self.stop_numbers[stop] for stop in relation.stops)
        return [Link(first, second, *gaps, is_after, not is_after) for first, second in places]

    def _mode(self, profile: Legs) -> Mode:
        speed = profile.speed or 1.0
        if self.on_globe:
            speed = (profile.speed or USUAL_KM_AN_HOUR) * SECONDS_IN[self.problem.time_unit] / 3600
        return Mode(profile, speed, (profile.detour or USUAL_DETOUR) if self.on_globe else 1.0)

    def _direct(self, mode: Mode, here: int, there: int) -> tuple[float, float] | None:
        distances = mode.profile.distances
        durations = mode.profile.durations
        if distances is None and durations is None:
            direct = self._between(self.positions[here], self.positions[there]) * mode.detour
            return direct, direct / mode.speed
        if self.sites:
            here = self.sites[here]
            there = self.sites[there]
        distance = distances[here][there] if distances else 0.0
        duration = durations[here][there] if durations else 0.0
        if distance is None or duration is None or max(distance, duration) >= LARGEST:
            return None
        return (
            distance if distances else duration * mode.speed,
            duration if durations else distance / mode.speed,
        )

    def _between(self, a: tuple[float, float], b: tuple[float, float]) -> float:
        if self.on_globe:
            return great_circle(a, b)
        exact = math.hypot(a[0] - b[0], a[1] - b[1])
        if self.problem.travel.rounding == "dimacs":
            return math.floor(exact * 10) / 10
        return math.floor(exact + 0.5) if self.problem.travel.rounding == "nearest" else exact

    def _duty(self, vehicle: Vehicle) -> Duty:
        depots = self.problem.depots
        start = self.depot_numbers[vehicle.depot or depots[0].id]
        end = None if vehicle.open_end else self.depot_numbers[vehicle.end_depot or depots[start].id]
        opens, leave_by = depots[start].window or (0.0, math.inf)
        closes = math.inf if end is None else (depots[end].window or (0.0, math.inf))[1]
        begins, ends = vehicle.shift or (-math.inf, math.inf)
        reload_depots = [self.depot_numbers[depot] for depot in vehicle.reload_depots or [depots[start].id]]
        duty = Duty(
            start,
            end,
            max(opens, begins),
            min(leave_by, closes, ends),
            min(closes, ends),
            reload_depots if vehicle.max_trips > 1 else [],
            reload_depots if vehicle.end_empty else [],
        )
        return self._rest_of(duty, vehicle) if isinstance(vehicle, OneVehicle) else duty

    def _rest_of(self, duty: Duty, vehicle: OneVehicle) -> Duty:
        """Give what is left of a duty for a vehicle under way.

        From a stop it goes on at once, and at a depot it may wait.
        """
        state = vehicle.state
        if state.stop in self.stop_numbers:
            start = self.stop_numbers[state.stop]
            return duty._replace(start=start, opens=state.time, leave_by=state.time, closes=vehicle.back_by)
        start = self.depot_numbers[state.depot] if state.depot else duty.start
        opens, leave_by = self.problem.depots[start].window or (0.0, math.inf)
        opens = max(opens, state.time, vehicle.shift[0] if vehicle.shift else opens)
        return duty._replace(
            start=start, opens=opens, leave_by=min(leave_by, vehicle.back_by), closes=vehicle.back_by
        )
