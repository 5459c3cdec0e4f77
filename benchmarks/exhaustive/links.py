"""The optimum of a tiny problem with links, tips and batteries. It shares no code with softroute.

It tries every order of stops, with every place for a reload, a tip, up to two charges and a break. A linear
program then finds the best times and amounts of energy for all the routes together.

Of the fields of a week it knows only the days of a stop, and their costs.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations, product
from math import inf
from typing import Any, NamedTuple

import highspy

from benchmarks.tiny import Json

_MOST_CHARGES = 2
_MINUTES_A_DAY = 24 * 60


class Call(NamedTuple):
    kind: str
    """One of "start", "stop", "reload", "charge" and "end"."""
    place: int


class Share(NamedTuple):
    """The stops of one route."""

    vehicle: int
    day: int
    stops: tuple[int, ...]


class Route(NamedTuple):
    bound: float
    """Its cost, if it never waited or charged and were never late."""
    vehicle: int
    day: int
    calls: tuple[Call, ...]
    pause: tuple[str, int] | None
    """Where its break lies: on the "leg" after a call, in a "charge", or "before" or "after" the whole route.
    """


def links_optimum(problem: Json, rules: Json) -> tuple[float, ...]:
    """Give the unserved priority of the best plan, and then its levels of the objective."""
    return _Search(problem, rules).best()


class _Search:
    def __init__(self, problem: Json, rules: Json) -> None:
        self.problem = problem
        self.rules = rules
        self.places = [*problem["depots"], *problem["stops"]]
        self.numbers = {place["id"]: number for number, place in enumerate(self.places)}
        self.legs = problem["travel"]["distances"]
        self.stops = range(len(problem["depots"]), len(self.places))
        self.days = problem.get("days", [""])
        self.routes_of = cache(self._routes_of)
        self.cost_of = cache(self._cost_of)

    def best(self) -> tuple[float, ...]:
        kinds = [number for number, kind in enumerate(self.problem["vehicles"]) for _ in range(kind["count"])]
        fleet = list(product(kinds, range(len(self.days))))
        shares = {
            self._shared_out(fleet, owners)
            for owners in product(range(-1, len(fleet)), repeat=len(self.stops))
        }
        best: tuple[float, ...] = (inf,)
        for levels, fixed, routes in sorted(
            self._ranked(share) for share in shares if self._keeps_relations(share)
        ):
            if levels <= best[:-1] or best == (inf,):
                cost = self._cheapest(routes, (), (best[-1] if best[:-1] == levels else inf) - fixed)
                best = min(best, (*levels, round(cost + fixed, 5))) if cost < inf else best
        return best

    def _shared_out(self, fleet: list[tuple[int, int]], owners: tuple[int, ...]) -> tuple[Share, ...]:
        own = (
            tuple(stop for stop, owner in zip(self.stops, owners, strict=True) if owner == at)
            for at in range(len(fleet))
        )
        return tuple(sorted(Share(*shift, stops) for shift, stops in zip(fleet, own, strict=True) if stops))

    def _ranked(self, share: Sequence[Share]) -> tuple[tuple[float, ...], float, Any]:
        left = [self.places[stop] for stop in self.stops if all(stop not in each.stops for each in share)]
        busiest = Counter[int]()
        for day in range(len(self.days)):
            busiest |= Counter(each.vehicle for each in share if each.day == day)
        vehicles = [busiest.total()] if "vehicles" in self.rules["objective"] else []
        unserved = sum(1 for stop in left if "skip_cost" not in stop)
        visits = ((self.places[stop], self.days[each.day]) for each in share for stop in each.stops)
        terms = (stop.get("by_day", {}).get(day, {}) for stop, day in visits)
        fixed = sum(stop.get("skip_cost", 0) for stop in left) + sum(each.get("cost", 0) for each in terms)
        return (unserved, *vehicles), fixed, share

    def _keeps_relations(self, share: Sequence[Share]) -> bool:
        owners = {self.places[stop]["id"]: route for route, each in enumerate(share) for stop in each.stops}
        for relation in self.problem["relations"]:
            served = [stop for stop in relation["stops"] if stop in owners]
            routes = len({owners[stop] for stop in served})
            is_kept = {
                "all_or_none": len(served) in (0, len(relation["stops"])),
                "at_once": routes in (0, len(relation["stops"])),
                "after": served != relation["stops"][1:],
                "together": routes < 2,
                "apart": routes == len(served),
            }
            if not is_kept[relation["kind"]]:
                return False
        return True

    def _cheapest(self, share: Sequence[Share], chosen: tuple[Route, ...], limit: float) -> float:
        """Choose a route for each vehicle's stops in turn. Give their least cost, if below the limit."""
        if len(chosen) == len(share):
            cost = self.cost_of(chosen) if chosen else 0
            return cost if cost < limit else inf
        later = [self.routes_of(*own)[:1] for own in share[len(chosen) + 1 :]]
        others = sum(self.cost_of((route,)) for route in chosen) + sum(
            own[0].bound if own else inf for own in later
        )
        best = inf
        for route in self.routes_of(*share[len(chosen)]):
            if others + route.bound >= min(limit, best):
                break
            if others + self.cost_of((route,)) < min(limit, best):
                best = min(best, self._cheapest(share, (*chosen, route), min(limit, best)))
        return best

    def _routes_of(self, number: int, day: int, stops: tuple[int, ...]) -> list[Route]:
        vehicle = self.problem["vehicles"][number]
        if not all(
            set(self.places[stop].get("skills", ())) <= set(vehicle.get("skills", ()))
            and self.days[day] in self.places[stop].get("days", self.days)
            for stop in stops
        ):
            return []
        routes = []
        for calls in (
            each for trips in self._trips(vehicle, stops) for each in self._with_charges(vehicle, trips)
        ):
            if self._may_be_in_time(vehicle, calls):
                distance = sum(self.legs[a.place][b.place] for a, b in pairwise(calls))
                busy = distance + sum(self._service(vehicle, call) for call in calls)
                bound = vehicle.get("fixed_cost", 0) + distance + vehicle.get("duration_cost", 0) * busy
                routes += [Route(bound, number, day, calls, pause) for pause in _pauses(vehicle, calls)]
        return sorted(routes, key=lambda route: route.bound)

    def _trips(self, vehicle: Json, stops: tuple[int, ...]) -> Iterator[list[Call]]:
        depots = [self.numbers[depot] for depot in vehicle.get("reload_depots", ["hub"])]
        cuts = range(1, len(stops)) if vehicle.get("max_trips", 1) > 1 else ()
        for order in permutations(stops):
            for cut, depot in [(0, 0), *product(cuts, depots)]:
                if all(self._fits(vehicle, trip) for trip in (order[:cut], order[cut:])):
                    calls = [Call("stop", stop) for stop in order]
                    calls[cut:cut] = [Call("reload", depot)] if cut else []
                    is_loaded = any(self.places[stop].get("pickup") for stop in order[cut:])
                    tips = depots if vehicle.get("end_empty") and is_loaded and 0 not in depots else []
                    for last in [[Call("reload", tip)] for tip in tips] or [[]]:
                        yield [Call("start", 0), *calls, *last, Call("end", 0)]

    def _fits(self, vehicle: Json, trip: Sequence[int]) -> bool:
        loads = [sum(self.places[stop].get("demand", 0) for stop in trip)]
        for stop in (self.places[stop] for stop in trip):
            loads.append(loads[-1] - stop.get("demand", 0) + stop.get("pickup", 0))
        return bool(max(loads) <= vehicle["capacity"])

    def _with_charges(self, vehicle: Json, calls: list[Call]) -> Iterator[tuple[Call, ...]]:
        """Add charges in every way that the battery would last with, unless it lasts without."""
        if self._may_last(vehicle, [Call("stop", call.place) for call in calls]):
            yield tuple(calls)
            return
        chargers = [number for number, depot in enumerate(self.problem["depots"]) if "charge_rate" in depot]
        for count in range(_MOST_CHARGES + 1):
            for gaps, depots in product(
                combinations_with_replacement(range(1, len(calls)), count), product(chargers, repeat=count)
            ):
                longer = list(calls)
                for gap, depot in reversed(list(zip(gaps, depots, strict=True))):
                    longer.insert(gap, Call("charge", depot))
                if self._may_last(vehicle, longer):
                    yield tuple(longer)

    def _may_last(self, vehicle: Json, calls: Sequence[Call]) -> bool:
        if not (battery := vehicle.get("battery")):
            return True
        energy = battery.get("start", battery["capacity"])
        for before, call in pairwise(calls):
            energy -= battery["per_distance"] * self.legs[before.place][call.place]
            if energy < battery.get("reserve", 0):
                return False
            may_charge = call.kind in ("charge", "reload") and "charge_rate" in self.places[call.place]
            energy = battery["capacity"] if may_charge else energy
        return True

    def _service(self, vehicle: Json, call: Call) -> float:
        lengths = {"stop": self.places[call.place].get("service", 0), "reload": vehicle.get("reload_time", 0)}
        return float(lengths.get(call.kind, 0))

    def _hours(self, call: Call) -> tuple[float, float]:
        place = self.places[call.place]
        if call.kind != "stop":
            return place["window"][0], place["window"][1]
        opens, closes = (place.get("windows") or [(0, inf)])[0]
        soft = self.rules.get("soft", {})
        return opens - soft.get("max_early", 0), closes + soft.get("max_late", 0)

    def _may_be_in_time(self, vehicle: Json, calls: Sequence[Call]) -> bool:
        clock = 0.0
        for before, call in pairwise(calls):
            opens, closes = self._hours(call)
            clock = max(clock + self._service(vehicle, before) + self.legs[before.place][call.place], opens)
            if clock > closes:
                return False
        return True

    def _cost_of(self, routes: tuple[Route, ...]) -> float:
        program: Any = highspy.Highs()
        program.silent()
        times: dict[str, tuple[Any, Any]] = {}
        cost = sum(self._add_route(program, route, times) for route in routes)
        for relation in (each for each in self.problem["relations"] if times.keys() >= set(each["stops"])):
            for (start, end), (later, _) in pairwise(times[stop] for stop in relation["stops"]):
                if relation["kind"] == "at_once":
                    program.addConstr(later == start)
                elif relation["kind"] == "after":
                    program.addConstr(later - end >= relation.get("min_gap", 0))
                    program.addConstr(later - end <= relation.get("max_gap", 1e6))
        program.minimize(cost)
        is_valid = program.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return float(program.val(cost)) if is_valid else inf

    def _add_route(self, program: Any, route: Route, times: dict[str, tuple[Any, Any]]) -> Any:
        """Add a route's starts and ends to the program, and give its cost."""
        vehicle = self.problem["vehicles"][route.vehicle]
        calls = route.calls
        midnight = route.day * _MINUTES_A_DAY
        starts = [program.addVariable(*self._hours(call)) for call in calls]
        lengths = [
            program.addVariable() if call.kind == "charge" else self._service(vehicle, call) for call in calls
        ]
        ends = [start + length for start, length in zip(starts, lengths, strict=True)]
        legs = [self.legs[a.place][b.place] for a, b in pairwise(calls)]
        cost = (
            vehicle.get("fixed_cost", 0)
            + sum(legs)
            + vehicle.get("duration_cost", 0) * (starts[-1] - starts[0])
        )
        program.addConstr(starts[-1] - starts[0] <= vehicle.get("max_duration", 1e6))
        for at, leg in enumerate(legs):
            arrival = ends[at] + leg + (vehicle["breaks"][0]["duration"] if route.pause == ("leg", at) else 0)
            program.addConstr(starts[at + 1] >= arrival if at + 1 < len(legs) else starts[at + 1] == arrival)
        for call, start, end in zip(calls, starts, ends, strict=True):
            if call.kind == "stop":
                times[self.places[call.place]["id"]] = midnight + start, midnight + end
                cost += self._penalty(program, self.places[call.place], start)
            else:
                program.addConstr(end <= self._hours(call)[1])
        if route.pause:
            _add_break(program, vehicle["breaks"][0], route.pause, starts, ends)
        return cost + (
            self._add_energy(program, vehicle["battery"], calls, lengths) if "battery" in vehicle else 0
        )

    def _penalty(self, program: Any, stop: Json, start: Any) -> Any:
        if not (stop.get("windows") and (soft := self.rules.get("soft"))):
            return 0
        early, late = program.addVariables(2)
        program.addConstr(early >= stop["windows"][0][0] - start)
        program.addConstr(late >= start - stop["windows"][0][1])
        return soft["early_penalty"] * early + soft["late_penalty"] * late

    def _add_energy(self, program: Any, battery: Json, calls: Sequence[Call], lengths: Sequence[Any]) -> Any:
        level = program.addVariable(*[battery.get("start", battery["capacity"])] * 2)
        cost = 0
        for (before, call), length in zip(pairwise(calls), lengths[1:], strict=True):
            level = level - battery["per_distance"] * self.legs[before.place][call.place]
            program.addConstr(level >= battery.get("reserve", 0))
            if call.kind in ("charge", "reload") and (rate := self.places[call.place].get("charge_rate")):
                taken = program.addVariable()
                program.addConstr(taken <= min(rate, battery.get("max_rate", inf)) * length)
                level = level + taken
                program.addConstr(level <= battery["capacity"])
                cost += self.places[call.place].get("energy_cost", 0) * taken
        return cost


def _pauses(vehicle: Json, calls: Sequence[Call]) -> list[tuple[str, int] | None]:
    if not vehicle.get("breaks"):
        return [None]
    charges = [("charge", at) for at, call in enumerate(calls) if call.kind == "charge"]
    return [("before", 0), ("after", 0), *charges, *(("leg", at) for at in range(len(calls) - 1))]


def _add_break(program: Any, pause: Json, where: tuple[str, int], starts: list[Any], ends: list[Any]) -> None:
    kind, at = where
    opens, closes = pause["window"]
    if kind == "before":
        program.addConstr(starts[0] >= opens + pause["duration"])
    elif kind == "after":
        program.addConstr(starts[-1] <= closes)
    else:
        begins = program.addVariable(opens, closes)
        first, last = (starts[at], ends[at]) if kind == "charge" else (ends[at], starts[at + 1])
        program.addConstr(begins >= first)
        program.addConstr(begins + pause["duration"] <= last)
