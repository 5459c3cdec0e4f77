"""The optimum of a tiny problem, by trying everything. It shares no code with softroute.

Every whole time is tried for each departure, start and break. Without traffic some best schedule is among
those. In traffic a better one may lie between them.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.exhaustive.hours import Call, Trip, prices_by_duration
from benchmarks.tiny import DAY, Json

Key = tuple[float, ...]
Prices = NDArray[Any]
"""The least price so far: by the breaks behind, the departure, and the time."""

_TIMES = np.arange(DAY + 1)
VIOLATION = 1e6


def optimum(problem: Json, rules: Json) -> Key:
    """The unserved priority of the best plan, and then its levels of the objective."""
    if "max_violations" in rules:
        unlimited = {name: rule for name, rule in rules.items() if name != "max_violations"}
        return min(optimum(each, unlimited) for each in _with_so_many_soft(problem, rules["max_violations"]))
    return min(
        (unserved(problem, served), *key) for served, key in best_by_stops_served(problem, rules).items()
    )


def _with_so_many_soft(problem: Json, count: int) -> Iterator[Json]:
    """Give a version of the problem for each choice of the stops that may miss their windows."""
    names = [stop["id"] for stop in problem["stops"] if stop.get("windows") and stop.get("soft") is not False]
    for soft in combinations(names, min(count, len(names))):
        yield problem | {
            "stops": [stop if stop["id"] in soft else stop | {"soft": False} for stop in problem["stops"]]
        }


def unserved(problem: Json, served: int) -> float:
    return float(
        sum(stop.get("priority", 1) for stop in left_out(problem, served) if "skip_cost" not in stop)
    )


def left_out(problem: Json, served: int) -> list[Json]:
    """List the stops that are not served. Alternatives count as their first, unless one is served."""
    left = {stop["id"]: stop for number, stop in enumerate(problem["stops"]) if not served >> number & 1}
    for names in alternatives_of(problem):
        for name in names[1:] if left.keys() >= set(names) else names:
            left.pop(name, None)
    return list(left.values())


def alternatives_of(problem: Json) -> list[list[str]]:
    return [relation["stops"] for relation in problem.get("relations", ()) if relation["kind"] == "one_of"]


def best_by_stops_served(problem: Json, rules: Json) -> dict[int, Key]:
    """Find the best levels of the objective for each set of stops, as bits, that some plan serves."""
    stops = problem["stops"]
    summed = [level for level in rules["objective"] if level != "longest"]
    groups = [
        sum(1 << number for number, stop in enumerate(stops) if stop["id"] in relation["stops"])
        for relation in problem.get("relations", ())
        if relation["kind"] in ("together", "sequence")
    ]
    plans: dict[tuple[int, int, float], Key] = {(0, 0, 0): (0.0,) * len(summed)}
    for vehicle in problem["vehicles"]:
        routes = _best_routes(problem, rules, vehicle, summed)
        for _ in range(vehicle.get("count", len(stops))):
            for ((served, used, longest), plan), ((more, span), route) in product(
                [*plans.items()], routes.items()
            ):
                is_parted = any(served & group and more & group for group in groups)
                if not (served & more or is_parted) and used < rules.get("max_vehicles", inf):
                    key = tuple(a + b for a, b in zip(plan, route, strict=True))
                    state = served | more, used + 1, max(longest, span)
                    plans[state] = min(plans.get(state, key), key)
    names = [name for lock in rules.get("locked", ()) for name in lock["stops"]]
    locked = sum(1 << number for number, stop in enumerate(stops) if stop["id"] in names)
    best: dict[int, Key] = {}
    for (served, _, longest), key in plans.items():
        taken = {stop["id"] for number, stop in enumerate(stops) if served >> number & 1}
        if served & locked == locked and all(len(taken & set(own)) <= 1 for own in alternatives_of(problem)):
            levels = dict(zip(summed, key, strict=True), longest=longest)
            levels["cost"] += sum(stop.get("skip_cost", 0) for stop in left_out(problem, served))
            key = tuple(round(float(levels[level]), 6) for level in rules["objective"])
            best[served] = min(best.get(served, key), key)
    return best


def _best_routes(
    problem: Json, rules: Json, vehicle: Json, levels: list[str]
) -> dict[tuple[int, float], Key]:
    """Find a type's best routes by their stops, and by their duration if that is a level."""
    routes: dict[tuple[int, float], Key] = {}

    def entry(route: Route) -> tuple[tuple[int, float], Key]:
        kind = (
            sum(1 << stop for stop in route.order),
            route.duration if "longest" in rules["objective"] else 0,
        )
        return kind, tuple(1.0 if level == "vehicles" else getattr(route, level) for level in levels)

    def is_beaten(route: Route) -> bool:
        (stops, duration), key = entry(route)
        return any(routes.get((stops, shorter), (inf,)) <= key for shorter in range(int(duration) + 1))

    finder = RouteFinder(problem, rules, vehicle)
    for bound in sorted(finder.trips_from(finder.departure()), key=lambda route: entry(route)[1]):
        visited = [problem["stops"][stop] for stop in bound.order]
        if keeps_locks(rules, vehicle, [stop["id"] for stop in visited]) and is_in_order(problem, visited):
            for kind, key in map(entry, () if is_beaten(bound) else finder.under_all_rules(bound)):
                routes[kind] = min(routes.get(kind, key), key)
    return routes


def _is_collection(stop: Json) -> bool:
    return bool(np.any(stop.get("pickup", 0)) and not np.any(stop.get("demand", 0)))


def is_in_order(problem: Json, visited: list[Json]) -> bool:
    for relation in problem.get("relations", ()):
        ranks = [relation["stops"].index(stop["id"]) for stop in visited if stop["id"] in relation["stops"]]
        if {"together": False, "sequence": ranks != sorted(ranks)}.get(relation["kind"], len(ranks) > 1):
            return False
    positions = [("first", None, "last").index(stop.get("position")) for stop in visited]
    return positions == sorted(positions)


def keeps_locks(rules: Json, vehicle: Json, names: list[str]) -> bool:
    touched = [lock for lock in rules.get("locked", ()) if set(lock["stops"]) & set(names)]
    for lock in touched:
        own = lock["stops"]
        part = {"order": [name for name in names if name in own], "start": names[: len(own)], "route": names}
        if len(touched) > 1 or lock["vehicle"] != vehicle["id"] or part[lock["lock"]] != own:
            return False
    return True


class Route(NamedTuple):
    order: tuple[int, ...]
    reloads: tuple[tuple[int, int], ...]
    """Each is a depot, and the number of stops before it."""
    violations: float
    cost: float
    duration: float
    running: float
    """The part of its cost that does not depend on its times."""
    departure: int = 0


class _Beginning(NamedTuple):
    order: tuple[int, ...]
    reloads: tuple[tuple[int, int], ...]
    here: int
    distance: float
    driving: float
    free: Prices
    """The time is when the vehicle leaves `here`."""
    released: int = 0
    """Its trip leaves no earlier, and so may serve the stops whose goods are ready by then."""
    visits_cost: float = 0

    @property
    def trip(self) -> tuple[int, ...]:
        return self.order[self.reloads[-1][1] :] if self.reloads else self.order


def every_route(problem: Json, rules: Json, vehicle: Json) -> Iterator[Route]:
    """Give each valid order of stops and reloads for this type, with its best schedule.

    Under the level `longest`, an order comes again for each shorter schedule.
    """
    routes = RouteFinder(problem, rules, vehicle)
    bounds = routes.trips_from(routes.departure())
    return (route for bound in bounds for route in routes.under_all_rules(bound))


class RouteFinder:
    """Finds the routes that keep all but the rules of hours and rides, and schedules those on demand."""

    def __init__(self, problem: Json, rules: Json, vehicle: Json) -> None:
        self.problem = problem
        self.rules = rules
        self.vehicle = vehicle
        self.stops = problem["stops"]
        self.depots = [depot["id"] for depot in problem["depots"]]
        self.start = self.depots.index(vehicle.get("depot", self.depots[0]))
        self.end = self.depots.index(vehicle.get("end_depot", self.depots[self.start]))
        travel = problem["travel"]
        self.travel = travel["profiles"][vehicle["profile"]] if "profile" in vehicle else travel
        breaks = tuple((*pause["window"], pause["duration"]) for pause in vehicle.get("breaks", ()))
        self.day = _Day(breaks, tuple((p["from"], p["speed_factor"]) for p in travel.get("traffic", ())))
        weight = VIOLATION if "violations" in rules["objective"] else 0
        self.prices = [
            np.array([_price(stop, rules, t, weight) for t in range(DAY + 1)]) for stop in self.stops
        ]

    def departure(self) -> _Beginning:
        begins = self.vehicle.get("shift", (0, DAY))[0]
        earliest = [max(begins, rested) for rested in (0, *(a + length for a, _, length in self.day.breaks))]
        is_open = self.problem["depots"][self.start]["window"][1] >= _TIMES
        free = np.array([np.where(np.diag(is_open & (time <= _TIMES)), 0, inf) for time in earliest])
        return _Beginning((), (), self.start, 0, 0, free)

    def trips_from(self, route: _Beginning) -> Iterator[Route]:
        """Begin the next trip once for each release that it might wait for."""
        waiting = (stop for number, stop in enumerate(self.stops) if number not in route.order)
        for release in {0, *(stop.get("release", 0) for stop in waiting)}:
            yield from self.onwards(
                route._replace(released=release, free=np.where(release > _TIMES, inf, route.free))
            )

    def _time_at(self, stop: Json, field: str) -> int:
        return int(stop.get(f"{field}_by_vehicle", {}).get(self.vehicle["id"], stop.get(field, 0)))

    def onwards(self, route: _Beginning) -> Iterator[Route]:
        if route.trip and self._holds(route.trip, is_whole=True):
            yield from self._endings(route)
            if len(route.reloads) + 1 < self.vehicle.get("max_trips", 1):
                for name in self.vehicle.get("reload_depots", [self.depots[self.start]]):
                    yield from self._by_way_of_depot(route, self.depots.index(name))
        for number, stop in enumerate(
            self.stops if len(route.order) < self.vehicle.get("max_stops", inf) else ()
        ):
            is_qualified = set(stop.get("skills", ())) <= set(self.vehicle.get("skills", ()))
            if (
                number not in route.order
                and is_qualified
                and stop.get("release", 0) <= route.released
                and self._holds((*route.trip, number), is_whole=False)
            ):
                there = len(self.depots) + number
                service = self._time_at(stop, "service")
                wish = stop.get("prefers", {"vehicles": [], "cost": 0})
                cost = self.vehicle.get("service_cost", 0) * service + wish["cost"] * (
                    self.vehicle["id"] not in wish["vehicles"]
                )
                longer = route._replace(order=(*route.order, number), visits_cost=route.visits_cost + cost)
                wait = None if "rests" in self.vehicle else self.rules.get("max_wait")  # Rests fill waits.
                yield from self._visit(longer, there, wait, self.prices[number], service)

    def _by_way_of_depot(self, route: _Beginning, depot: int) -> Iterator[Route]:
        service = self.vehicle.get("reload_time", 0)
        longer = route._replace(reloads=(*route.reloads, (depot, len(route.order))))
        return self._visit(longer, depot, None, self._reload_prices(depot), service)

    def _reload_prices(self, depot: int) -> Prices:
        ends = _TIMES + self.vehicle.get("reload_time", 0)
        return np.where(ends <= self.problem["depots"][depot]["window"][1], 0, inf)

    def _visit(
        self, route: _Beginning, there: int, wait: int | None, prices: Prices, service: int
    ) -> Iterator[Route]:
        if (leg := self._leg(route.here, there)) is None:
            return
        distance, driving, duration = leg
        started = np.full_like(route.free, inf)
        for first, end, time, starts in _starts(self.day, duration, wait):
            window = started[end, :, starts]
            np.minimum(window, route.free[first, :, time, None], out=window)
        free = np.full_like(started, inf)
        free[..., service:] = (started + prices)[..., : DAY + 1 - service]
        if free.min() < inf:
            moved = route._replace(distance=route.distance + distance, driving=route.driving + driving)
            cost = route.visits_cost + self.vehicle.get("service_cost", 0) * (duration - driving)
            going_on = self.trips_from if there < len(self.depots) else self.onwards
            yield from going_on(moved._replace(here=there, free=free, visits_cost=cost))

    def _endings(self, route: _Beginning) -> Iterator[Route]:
        vehicle = self.vehicle
        leg = (0.0, 0.0, 0.0) if vehicle.get("open_end") else self._leg(route.here, self.end)
        if leg is None or (distance := route.distance + leg[0]) > vehicle.get("max_distance", inf):
            return
        ends = _ends(self.day, leg[2])[:, None, :]
        spans = np.where(ends <= self._closes(), ends - _TIMES[:, None], 2 * DAY)
        running = vehicle.get("fixed_cost", 0) + vehicle.get("distance_cost", 1) * distance
        running += vehicle.get("driving_cost", 0) * (route.driving + leg[1]) + route.visits_cost
        yield from self._schedules(Route(route.order, route.reloads, 0, 0, 0, running), route.free, spans)

    def _closes(self) -> int:
        closes = DAY if self.vehicle.get("open_end") else self.problem["depots"][self.end]["window"][1]
        return int(min(closes, self.vehicle.get("shift", (0, DAY))[1]))

    def _schedules(self, route: Route, of_starts: Prices, spans: NDArray[Any]) -> Iterator[Route]:
        overtime = self.vehicle.get("overtime", {"after": 0, "cost": 0})
        prices = of_starts + self.vehicle.get("duration_cost", 0) * spans
        prices = prices + overtime["cost"] * np.maximum(spans - overtime["after"], 0)
        valid = (spans <= self.vehicle.get("max_duration", DAY)) & (prices < inf)
        if "min_rest" in self.vehicle:  # Then any departure and any end may be the one to take.
            for (_, departure, _), span, price in zip(
                np.argwhere(valid), spans[valid], prices[valid], strict=True
            ):
                cost = route.running + price % VIOLATION
                yield route._replace(
                    violations=price // VIOLATION, cost=cost, duration=span, departure=departure
                )
            return
        while valid.any():
            least = prices[valid].min()
            span = spans[valid & (prices == least)].min()
            yield route._replace(
                violations=least // VIOLATION, cost=route.running + least % VIOLATION, duration=span
            )
            valid &= spans < (span if "longest" in self.rules["objective"] else -inf)

    def under_all_rules(self, route: Route) -> Iterator[Route]:
        vehicle = self.vehicle
        owners = [vehicle, *vehicle.get("breaks", ()), *self.stops, *self.problem.get("shipments", ())]
        if not any(owner.keys() & {"rests", "max_driving", "owed_after", "max_ride"} for owner in owners):
            return iter([route])
        here = self.start
        trips = []
        for first, (depot, end) in zip(
            [0, *(n for _, n in route.reloads)], [*route.reloads, (None, None)], strict=True
        ):
            trips.append(self._trip(here, route.order[first:end], depot))
            here = len(self.depots) + route.order[-1] if depot is None else depot
        way_home = 0 if vehicle.get("open_end") else self._minutes(here, self.end)
        opens = vehicle.get("shift", (0, DAY))[0]
        departures = (opens <= _TIMES) & (self.problem["depots"][self.start]["window"][1] >= _TIMES)
        return self._schedules(
            route, prices_by_duration(vehicle, trips, way_home, departures, self._closes()), _TIMES
        )

    def _trip(self, here: int, order: tuple[int, ...], reload: int | None) -> Trip:
        limited = [shipment for shipment in self.problem.get("shipments", ()) if "max_ride" in shipment]
        ends = {shipment["delivery"]: (shipment["pickup"], shipment["max_ride"]) for shipment in limited}
        stops = [self.stops[number] for number in order]
        calls = []
        for number, stop in zip(order, stops, strict=True):
            driving = self._minutes(here, here := len(self.depots) + number)
            begins = stop["id"] if any(stop["id"] == pickup for pickup, _ in ends.values()) else None
            terms = self._time_at(stop, "service"), self.prices[number], self.rules.get("max_wait")
            calls.append(Call(driving, *terms, ends.get(stop["id"]), begins))
        if reload is not None:
            service = self.vehicle.get("reload_time", 0)
            calls.append(
                Call(self._minutes(here, reload), service, self._reload_prices(reload), None, None, None)
            )
        rides = {at: stop["max_ride"] for at, stop in enumerate(stops) if "max_ride" in stop}
        back = {at: rides.pop(at) for at in list(rides) if _is_collection(stops[at])}
        return Trip(max(stop.get("release", 0) for stop in stops), calls, rides, back)

    def _minutes(self, here: int, there: int) -> int:
        return int((self._leg(here, there) or (0, 0, 0))[2])

    def _leg(self, here: int, there: int) -> tuple[float, float, float] | None:
        """Give a leg's distance, its driving and its duration, or None if it is forbidden."""
        if (time := self.travel["durations"][here][there]) is None:
            return None
        driving = time / self.vehicle.get("speed_factor", 1)
        setup = (
            self._time_at(self.stops[there - len(self.depots)], "setup") if there >= len(self.depots) else 0
        )
        return self.travel["distances"][here][there], driving, driving and driving + setup

    def _holds(self, trip: tuple[int, ...], *, is_whole: bool) -> bool:
        """Whether a trip's loads fit, each of which is on board from one position to another."""
        stops = [self.stops[number] for number in trip]
        at = {stop["id"]: position for position, stop in enumerate(stops, 1)}
        beyond = len(trip) + 1
        carried = [(0, at[stop["id"]], stop["demand"]) for stop in stops]
        carried += [(at[stop["id"]], beyond, stop["pickup"]) for stop in stops if "pickup" in stop]
        for shipment in self.problem.get("shipments", ()):
            on, off = (at.get(shipment[end], beyond) for end in ("pickup", "delivery"))
            if off < on or (is_whole and on < off == beyond):
                return False
            carried.append((on, off, shipment["load"]))
        return all(
            sum(load[kind] for on, off, load in carried if on <= position < off) <= capacity
            for (kind, capacity), position in product(enumerate(self.vehicle["capacity"]), range(beyond))
        )


class _Day(NamedTuple):
    breaks: tuple[tuple[int, int, int], ...]
    """Each opens, closes and lasts."""
    traffic: tuple[tuple[int, float], ...]

    def choices(self, time: int) -> Iterator[tuple[int, int, list[tuple[int, int]]]]:
        """List the runs of breaks that may be taken from `time` on: the first, the end, and when each is."""
        for first in range(len(self.breaks) + 1):
            for end in range(first, len(self.breaks) + 1):
                each = [
                    [(at, at + n) for at in range(max(a, time), b + 1)] for a, b, n in self.breaks[first:end]
                ]
                yield from ((first, end, list(rests)) for rests in product(*each))

    def arrival(self, time: int, duration: float, rests: list[tuple[int, int]]) -> float:
        """A minute at a time."""
        while duration > 0:
            if not any(start <= time < end for start, end in rests):
                factor = [1, *(factor for start, factor in self.traffic if start <= time)][-1]
                if duration <= factor:
                    return time + duration / factor
                duration -= factor
            time += 1
        return time


@cache
def _starts(day: _Day, duration: float, longest_wait: int | None) -> list[tuple[int, int, int, slice]]:
    """List the ways on from each time: the breaks behind before and after, that time, and the next starts."""
    ways = set()
    for time in range(DAY + 1):
        for first, end, rests in day.choices(time):
            arrival = day.arrival(time, duration, rests)
            resting = sum(until - start for start, until in rests if start >= arrival)
            earliest = int(np.ceil(max([arrival, *(until for _, until in rests)])))
            latest = DAY if longest_wait is None else min(int(arrival + resting + longest_wait), DAY)
            ways.add((first, end, time, earliest, latest))
    return [(first, end, time, slice(lo, hi + 1)) for first, end, time, lo, hi in ways if lo <= hi]


@cache
def _ends(day: _Day, duration: float) -> NDArray[Any]:
    """Find the earliest end that owes no break, by the breaks behind and the time of leaving
    the last stop.
    """
    ends = np.full((len(day.breaks) + 1, DAY + 1), inf)
    for time in range(DAY + 1):
        for first, end, rests in day.choices(time):
            arrival = day.arrival(time, duration, rests)
            owes = end < len(day.breaks) and arrival > day.breaks[end][1]
            if not owes and all(start < arrival for start, _ in rests):
                ends[first, time] = min(ends[first, time], arrival)
    return ends


def _price(stop: Json, rules: Json, time: int, weight: float) -> float:
    if not stop["windows"] or any(opens <= time <= closes for opens, closes in stop["windows"]):
        return 0
    terms = {} if stop.get("soft") is False else rules.get("soft", {}) | stop.get("soft", {})
    prices = [np.inf]
    for opens, closes in stop["windows"]:
        side, amount = ("early", opens - time) if time < opens else ("late", time - closes)
        limit = terms.get(f"max_{side}", "unlimited" if f"{side}_penalty" in terms else 0)
        if limit == "unlimited" or amount <= limit:
            prices.append(
                weight + sum(_step(terms.get(f"{side}_penalty", 1), unit) for unit in range(amount))
            )
    return float(min(prices))


def _step(penalty: int | list[Json], unit: int) -> int:
    """What going from `unit` to one more outside the window adds."""
    if isinstance(penalty, int):
        return penalty
    begun = [segment for segment in penalty if segment["after"] <= unit]
    return int(begun[-1]["rate"] + begun[-1]["fixed"] * (begun[-1]["after"] == unit)) if begun else 0
