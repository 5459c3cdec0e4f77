"""A problem of several days as the search takes it: one problem, with a copy of each part for each day.

A stop has a copy for each day on which it may be visited, and a vehicle type one for each day on which it
works. Only the types of a copy's own day may serve it. So every rule of a day holds as it does in any other
problem, and the search only has to know which copies belong together.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.options import GivenReload, GivenRoute, Lock, Rules
from softroute.model.problem import Problem
from softroute.model.problem_index import Link, ProblemIndex
from softroute.model.runs import Tour
from softroute.model.stops import Relation, Stop
from softroute.model.times import day_length
from softroute.model.vehicles import Vehicle
from softroute.model.weeks.calendar import corresponding
from softroute.model.weeks.day_rules import DayRule
from softroute.model.weeks.one_day import DerivedProblem, length_of, on_day, works_on
from softroute.routes.weeks.links import LinkedCopy, unrolled_links


class Copy(NamedTuple):
    """What a depot, a stop or a vehicle type is a copy of: its number in the given problem, and its day."""

    original: int
    day: int


class UnrolledProblem(DerivedProblem):
    place_sites: list[int]
    stop_days: list[int]
    vehicle_days: list[int]
    day_costs: list[float]
    """By stop."""

    @property
    def sites(self) -> Sequence[int]:
        return self.place_sites


class Week:
    """The `unrolled` problem, and the way between its numbers and the ids of the `given` one."""

    def __init__(self, given: Problem) -> None:
        self.given = given
        self.days = days = given.days or []
        self.rules = [DayRule.of(stop, days, given.repeats) for stop in given.stops]
        """By given stop."""
        self.stop_numbers = {stop.id: number for number, stop in enumerate(given.stops)}
        self.vehicles = [
            Copy(number, day)
            for number, vehicle in enumerate(given.vehicles)
            for day, name in enumerate(days)
            if works_on(vehicle, name)
        ] or [Copy(0, 0)]
        self.depots = [
            Copy(number, day)
            for number, depot in enumerate(given.depots)
            for day in (range(len(days)) if depot.by_day else [0])
        ]
        self.first_stop = len(self.depots)
        self.stops = list(self._copies_of_stops())
        self.places_of: list[list[int]] = [[] for _ in given.stops]
        """By given stop: the places of its copies, in order of day."""
        for place, copy in enumerate(self.stops, self.first_stop):
            self.places_of[copy.original].append(place)
        self._places = {copy: place for place, copy in enumerate(self.stops, self.first_stop)}
        self._depot_numbers = {depot.id: number for number, depot in enumerate(given.depots)}
        self.unrolled = self._unrolled()
        self.links = self._links()
        """Between the copies. They are not among the relations of `unrolled`."""

    def copy_at(self, place: int) -> Copy:
        return self.stops[place - self.first_stop]

    def site_of(self, place: int) -> int:
        """Give the place that a copy of a stop has in the given problem."""
        return self.unrolled.sites[place]

    def is_open_to(self, vehicle: int, depot: int) -> bool:
        """Say whether this copy of a depot is the one for the day of this copy of a vehicle type."""
        original, day = self.depots[depot]
        return not self.given.depots[original].by_day or day == self.vehicles[vehicle].day

    def _copies_of_stops(self) -> Iterable[Copy]:
        """List the copies that could be served. A stop with none gets one all the same, to be left out by."""
        worked = {copy.day for copy in self.vehicles}
        shared: dict[int, set[int]] = {}
        for shipment in self.given.shipments:
            ends = self.stop_numbers[shipment.pickup], self.stop_numbers[shipment.delivery]
            shared |= dict.fromkeys(ends, set(self.rules[ends[0]].days) & set(self.rules[ends[1]].days))
        for number, rule in enumerate(self.rules):
            allowed = sorted(shared.get(number, rule.days))
            yield from (Copy(number, day) for day in [day for day in allowed if day in worked] or allowed[:1])

    def _unrolled(self) -> UnrolledProblem:
        given = self.given
        own: dict[str, Any] = {
            "days": None,
            "repeats": False,
            "depots": [
                on_day(depot := given.depots[number], self.days[day], id=self._depot_id(depot.id, day))
                for number, day in self.depots
            ],
            "vehicles": [self._vehicle(given.vehicles[number], day) for number, day in self.vehicles],
            "stops": [self._stop(given.stops[number], day) for number, day in self.stops],
            "shipments": [
                each.model_copy(update={"pickup": pickup, "delivery": delivery})
                for each in given.shipments
                for pickup, delivery in zip(
                    self._ids_of([each.pickup]), self._ids_of([each.delivery]), strict=True
                )
            ],
            "relations": self._relations(),
            "whole_day": min(length_of(given, day) for day in self.days),
            "whole_on_globe": given.on_globe,
            "whole_kinds_of_load": given.kinds_of_load,
        }
        return UnrolledProblem.model_construct(
            **dict(given) | own,
            place_sites=[
                *(copy.original for copy in self.depots),
                *(len(given.depots) + copy.original for copy in self.stops),
            ],
            stop_days=[copy.day for copy in self.stops],
            vehicle_days=[copy.day for copy in self.vehicles],
            day_costs=[given.stops[number].cost_on(self.days[day]) for number, day in self.stops],
        )

    def _id(self, name: str, day: int) -> str:
        return f"{name} ({self.days[day]})"

    def _depot_id(self, name: str, day: int) -> str:
        return self._id(name, day if self.given.depots[self._depot_numbers[name]].by_day else 0)

    def _ids_of(self, stops: Iterable[str]) -> list[str]:
        places = ((name, place) for name in stops for place in self.places_of[self.stop_numbers[name]])
        return [self._id(name, self.copy_at(place).day) for name, place in places]

    def _vehicle(self, vehicle: Vehicle, day: int) -> Vehicle:
        reload_depots = vehicle.reload_depots and [
            self._depot_id(name, day) for name in vehicle.reload_depots
        ]
        return on_day(
            vehicle,
            self.days[day],
            id=self._id(vehicle.id, day),
            depot=self._depot_id(vehicle.depot or self.given.depots[0].id, day),
            end_depot=vehicle.end_depot and self._depot_id(vehicle.end_depot, day),
            reload_depots=reload_depots,
        )

    def _stop(self, stop: Stop, day: int) -> Stop:
        changes: dict[str, Any] = {"id": self._id(stop.id, day)}
        for field in ("service_by_vehicle", "setup_by_vehicle"):
            if times := getattr(stop, field):
                changes[field] = {self._id(name, day): time for name, time in times.items()}
        if stop.prefers:
            wished = [self._id(name, day) for name in stop.prefers.vehicles]
            changes["prefers"] = stop.prefers.model_copy(update={"vehicles": wished})
        return on_day(stop, self.days[day], **changes)

    def _relations(self) -> list[Relation]:
        """Spread each relation over the copies of its stops, and make the copies of a stop alternatives."""
        given = self.given
        grouped = {stop for each in given.relations if each.kind == "one_of" for stop in each.stops}
        alone = (("one_of", [stop.id]) for stop in given.stops if stop.id not in grouped)
        apart = (("apart", each.stops) for each in given.relations if each.kind == "at_once")
        others = ((each.kind, each.stops) for each in given.relations if not each.is_link)
        listed: list[tuple[Any, list[str]]] = [*others, *apart, *alone]
        return [Relation.model_construct(kind=kind, stops=self._ids_of(stops)) for kind, stops in listed]

    def _links(self) -> list[Link]:
        if not any(each.is_link for each in self.given.relations):
            return []
        length = day_length(self.given.time_unit)
        copies = {
            place: [LinkedCopy(at, self.copy_at(at).day * length, self._has_windows(at)) for at in own]
            for place, own in enumerate(self.places_of, len(self.given.depots))
        }
        return list(unrolled_links(ProblemIndex(self.given).links, copies, length))

    def _has_windows(self, place: int) -> bool:
        return bool(self.unrolled.stops[place - self.first_stop].windows)

    def with_unrolled_locks(self, rules: Rules) -> Rules:
        """Give the rules with each lock on the copies of its day. Raises InputError if there are none."""
        locks = [
            self._lock(lock, f"locked[{at}]") if lock.day else lock for at, lock in enumerate(rules.locked)
        ]
        return rules.model_copy(update={"locked": locks})

    def _lock(self, lock: Lock, path: str) -> Lock:
        day = self.days.index(lock.day or "")
        vehicle = lock.vehicle or self.given.vehicles[0].id
        barred = [stop for stop in lock.stops if Copy(self.stop_numbers[stop], day) not in self._places]
        if barred or self._row(vehicle, day) is None:
            what = (
                f"stop {quoted(barred[0])} cannot be visited"
                if barred
                else f"{quoted(vehicle)} does not work"
            )
            raise InputError(f"{path}: {what} on {lock.day}", path, code="broken_rule")
        reloads = lock.reloads and [
            each.model_copy(update={"depot": self._depot_id(each.depot, day)}) for each in lock.reloads
        ]
        stops = [self._id(stop, day) for stop in lock.stops]
        return lock.model_copy(
            update={"day": None, "vehicle": self._id(vehicle, day), "stops": stops, "reloads": reloads}
        )

    def _row(self, vehicle: str | None, day: int) -> int | None:
        number = next((at for at, each in enumerate(self.given.vehicles) if each.id == vehicle), 0)
        return self.vehicles.index(copy) if (copy := Copy(number, day)) in self.vehicles else None

    def tours(self, routes: Sequence[GivenRoute]) -> list[Tour]:
        """Turn routes into tours, without the routes and stops that have no copy on their day."""
        days = corresponding((route.day or "" for route in routes), self.days)
        tours = []
        for route, driver in zip(routes, driver_numbers(routes), strict=True):
            day = self.days.index(days[route.day]) if route.day in days else -1
            if (row := self._row(route.vehicle, day)) is not None:
                path = [self._places.get(Copy(self.stop_numbers.get(stop, -1), day)) for stop in route.stops]
                for reload in reversed(route.reloads):
                    path.insert(reload.after, self._depot_place(reload.depot, day))
                tour = Tour.along(row, [place for place in path if place is not None], self.first_stop)
                tours.append(tour._replace(driver=driver))
        return tours

    def _depot_place(self, name: str, day: int) -> int | None:
        if (number := self._depot_numbers.get(name)) is None:
            return None
        return self.depots.index(Copy(number, day if self.given.depots[number].by_day else 0))

    def route_of(self, tour: Tour) -> GivenRoute:
        """Give a tour by the ids of the given problem, with its driver as its number."""
        given = self.given
        vehicle, day = self.vehicles[tour.vehicle]
        reloads = [
            GivenReload(depot=given.depots[self.depots[depot].original].id, after=after)
            for depot, after in tour.reloads
        ]
        stops = [given.stops[self.copy_at(place).original].id for place in tour.stops]
        return GivenRoute.model_construct(
            vehicle=given.vehicles[vehicle].id,
            stops=stops,
            reloads=reloads,
            day=self.days[day],
            number=tour.driver,
        )

    def on_simple_days(self, places: Iterable[int]) -> list[int]:
        """Choose allowed days among these copies for each stop, by its direction from the depot."""
        possible = set(places)
        pickups = {
            self.stop_numbers[each.delivery]: self.stop_numbers[each.pickup] for each in self.given.shipments
        }
        chosen = []
        for number, rule in enumerate(self.rules):
            own = {self.copy_at(place).day: place for place in self.places_of[number] if place in possible}
            firsts = list(own)[: len(own) // rule.visits or 1] or [0]
            wish = firsts[int(self._direction(pickups.get(number, number)) * len(firsts))]
            chosen += [own[day] for day in rule.choice_among(own, wish) or ()]
        return chosen

    def _direction(self, stop: int) -> float:
        """Give a stop's direction from the first depot, as a share of a turn that is below 1."""
        here = self.given.depots[0].position
        there = self.given.stops[stop].position
        if not (here and there):
            return stop / len(self.given.stops)
        return (math.atan2(there[1] - here[1], there[0] - here[0]) / math.tau + 0.5) % 1


def driver_numbers(routes: Sequence[GivenRoute]) -> list[int]:
    """Give each route of a week its driver's number.

    Routes without one go by their name. Without that too, a type's first route of each day has one driver,
    its second another, and so on.
    """
    known: dict[object, int] = {
        (each.vehicle, each.name): each.number for each in routes if each.name and each.number
    }
    highest = max((route.number or 0 for route in routes), default=0)
    nameless: list[tuple[str | None, str | None]] = []
    numbers = []
    for route in routes:
        key = route.vehicle, route.name or nameless.count((route.vehicle, route.day))
        if not (route.number or route.name):
            nameless.append((route.vehicle, route.day))
        if not route.number and key not in known:
            known[key] = highest = highest + 1
        numbers.append(route.number or known[key])
    return numbers
