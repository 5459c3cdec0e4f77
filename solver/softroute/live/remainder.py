"""What is left of a day at some moment, as a problem of its own with the drivers under way."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from itertools import count
from typing import Any

from softroute.live.day import Day
from softroute.live.forecast import Course, Passage, courses_at
from softroute.live.goods import Goods, is_on_a_trip
from softroute.live.problems import relations_without
from softroute.live.steps import place_of
from softroute.live.terms import soft_of
from softroute.model.allowance import Allowance, Miss
from softroute.model.base import LARGEST
from softroute.model.options import GivenReload, GivenRoute, Rules
from softroute.model.problem import Problem, Relation, Stop, UnderWay, Vehicle
from softroute.model.soft import limit_as_time
from softroute.routes.matrices import among

Terms = Callable[[Stop, Allowance], tuple[Stop, Allowance]]
"""What a plan makes of an open stop and its allowance."""

_NOTHING_LEFT = "Nothing is left to plan"
"""A problem needs a stop. This one is optional, and no vehicle can serve it."""


class Remainder:
    def __init__(self, day: Day, at: float, left_alone: Collection[str] = ()) -> None:
        """The drivers that are `left_alone` finish their trips as they are, and do no more."""
        self.day = day
        self.at = at
        self.index = day.orders.index
        self.courses = [
            c.to_the_end_of_its_trip() if c.driver.name in left_alone else c for c in courses_at(day, at)
        ]
        self.goods = Goods(day, self.courses)
        self.promised = {
            passage.step.place or "": (course, passage)
            for course in self.courses
            for passage in course.loose
            if passage.step.kind == "serve"
        }
        """By each open stop that the plan in force serves."""
        self.working = [
            course
            for course in self.courses
            if course.driver.name not in left_alone and self._can_go_on(course)
        ]
        self.on_board = {course.driver.name: self.goods.on_board(course) for course in self.working}
        self._carriers = {
            stop: course for course in self.working for stop in self.on_board[course.driver.name]
        }

    def _can_go_on(self, course: Course) -> bool:
        """One that is on its way home can if it may load there."""
        depot = course.footing.depot
        if course.record.out or not (course.fixed and depot):
            return not course.record.out
        return (
            self.index.depot_numbers[depot]
            in self.index.duties[self.index.vehicle_numbers[course.driver.vehicle]].reload_depots
        )

    @cached_property
    def open_stops(self) -> list[Stop]:
        """Without the deliveries whose pickups have failed, and the alternatives to what has been chosen."""
        chosen = {self.index.stop_numbers[stop] for stop in [*self.promised, *self.goods.past]}
        stops = []
        for place, stop in enumerate(self.index.problem.stops, self.index.first_stop):
            collection = self.goods.collection_of(stop.id) if place in self.index.pickups else None
            is_needless = place not in chosen and not chosen.isdisjoint(
                self.index.alternatives.get(place, ())
            )
            if not (stop.id in self.goods.past or is_needless or (collection and collection.has_failed)):
                stops.append(stop)
        return stops

    def rules(self, singles: Sequence[Course]) -> Rules:
        """The soft terms are the stops' own. Drivers who have worked count, with a route in it or without."""
        rules = self.day.orders.rules
        driving = {course.driver.name for course in singles if self.route_of(course).stops}
        elsewhere = sum(1 for course in self.courses if course.fixed and course.driver.name not in driving)
        max_wait = limit_as_time(rules.max_wait, self.index.day)
        changes = {
            "soft": None,
            "max_violations": rules.max_violations and self._violations_left(rules.max_violations),
            "max_wait": None if max_wait == math.inf else max_wait,
            "max_vehicles": rules.max_vehicles and max(rules.max_vehicles - elsewhere, len(driving), 1),
        }
        return rules.model_copy(update=changes)

    def _violations_left(self, most: int) -> int:
        """The open stops that are expected to miss their windows still may."""
        orders = self.day.orders

        def misses(stop: str, passage: Passage) -> bool:
            return orders.allowance(stop).miss(orders.stop(stop), passage.start) != Miss()

        over = sum(1 for stop, past in self.goods.past.items() if misses(stop, past.passage))
        return max(
            most - over, sum(1 for stop, (_, passage) in self.promised.items() if misses(stop, passage))
        )

    def problem(
        self, singles: Sequence[Course], terms: Terms, stops: Sequence[Stop], change_cost: float = 0
    ) -> Problem:
        """`singles` are under way in it, and the other working drivers are vehicles of their types."""
        whole = self.index.problem
        on_trips = [course for course in singles if is_on_a_trip(course)]
        own = [self._as_it_stands(stop, terms) for stop in stops]
        marks = [self._stop_at(self._place(course), self.mark_of(course)) for course in on_trips]
        places = [
            *range(self.index.first_stop),
            *(self.index.stop_numbers[stop.id] for stop in stops),
            *(self._place(course) for course in on_trips),
        ]
        if not (own or marks):
            marks = [
                self._stop_at(0, _NOTHING_LEFT).model_copy(
                    update={"skills": [_NOTHING_LEFT], "skip_cost": 0.0}
                )
            ]
            places.append(0)
        present = {stop.id for stop in stops}
        return whole.model_copy(
            update={
                "stops": [*own, *marks],
                "vehicles": list(self._types(singles)),
                "shipments": [each for each in whole.shipments if {each.pickup, each.delivery} <= present],
                "relations": self._relations_among(present),
                "travel": whole.travel.with_matrices(partial(among, places)),
                "under_way": [self._state(course, present, change_cost) for course in singles],
            }
        )

    def route_of(self, course: Course, passages: Sequence[Passage] | None = None) -> GivenRoute:
        """What lies ahead of a driver, or the beginning of that, with all that is on board."""
        loose = course.loose if passages is None else passages
        stops = [self.mark_of(course)] if is_on_a_trip(course) else []
        this_trip = [passage.step.place or "" for passage in loose[: len(course.loaded)]]
        on_board = self.on_board[course.driver.name]
        stops += this_trip if set(on_board) <= set(this_trip) else on_board
        reloads = []
        for step, *_ in loose[len(course.loaded) :]:
            if step.kind == "serve":
                stops.append(step.place or "")
            elif step.kind == "leave" and stops:
                reloads.append(GivenReload(depot=step.place or "", after=len(stops)))
        driver = course.driver
        return GivenRoute(vehicle=driver.vehicle, name=driver.name, stops=stops, reloads=reloads)

    def mark_of(self, course: Course) -> str:
        """The id of the stop that stands for where a driver on a trip is."""
        name = f"Where {course.driver.name[:480]} is"
        return next(mark for n in count() if (mark := name + "." * n) not in self.index.stop_numbers)

    def _relations_among(self, present: set[str]) -> list[Relation]:
        """A stop that is tried again has lost its place in any sequence."""
        gone = self.index.stop_numbers.keys() - present
        return [
            left
            for relation in self.index.problem.relations
            for left in relations_without(
                [relation], gone | self.day.retries.keys() if relation.kind == "sequence" else gone
            )
        ]

    def _place(self, course: Course) -> int:
        return place_of(self.index, course.fixed[-1].step) or 0

    def _stop_at(self, number: int, name: str) -> Stop:
        place = self.index.places[number]
        return Stop(id=name, x=place.x, y=place.y, lat=place.lat, lon=place.lon)

    def _types(self, singles: Sequence[Course]) -> Iterator[Vehicle]:
        """No vehicle leaves before now, and none that is out or has gone home leaves at all."""
        gone = Counter(course.driver.vehicle for course in self.courses)
        gone.subtract(course.driver.vehicle for course in self.working)
        for vehicle, duty in zip(self.index.problem.vehicles, self.index.duties, strict=True):
            changes: dict[str, Any] = {"names": None}
            if vehicle.count is not None:
                changes["count"] = vehicle.count - gone[vehicle.id]
            if self.at > duty.opens:
                closes = vehicle.shift[1] if vehicle.shift else min(duty.closes, LARGEST)
                changes["shift"] = min(self.at, closes), closes
            if self.at > duty.leave_by:
                changes["count"] = sum(1 for course in singles if course.driver.vehicle == vehicle.id)
            yield vehicle.model_copy(update=changes)

    def _as_it_stands(self, stop: Stop, terms: Terms) -> Stop:
        changes = self._changes(stop) if self.goods.past or self._carriers or self.day.retries else {}
        stop, allowance = terms(stop, self.day.orders.allowance(stop.id))
        if (soft := soft_of(allowance) if allowance.is_soft else None) != stop.soft:
            changes["soft"] = soft
        return stop.model_copy(update=changes) if changes else stop

    def _changes(self, stop: Stop) -> dict[str, Any]:
        """Those that follow from where its goods are."""
        is_plain = stop.release is None and stop.max_ride is None and stop.route_position is None
        if is_plain and not self.index.partners and stop.id not in self.day.retries:
            return {}
        collection = self.goods.collection_of(stop.id)
        changes: dict[str, Any] = {"demand": self.goods.to_deliver(stop)} if collection else {}
        if course := self._carriers.get(stop.id):
            is_last = self.route_of(course).stops[-1] == stop.id if stop.route_position == "last" else False
            return changes | {
                "release": None,
                "max_ride": self._ride_left(stop, course),
                "route_position": "last" if is_last else None,
            }
        failure = self.goods.last_failure(stop.id)
        if failure and (stop.has_demand or collection) and not failure.course.record.out:
            changes["release"] = max(
                self._back_at_a_depot(failure.course, failure.passage), stop.release or -math.inf
            )
        return changes

    def _ride_left(self, stop: Stop, course: Course) -> float | None:
        """Goods that are on board arrive, even if that is too late for them."""
        limits = [course.trip[0].start + stop.max_ride] if stop.max_ride is not None else []
        shipped = self.index.longest_rides.get(self.index.stop_numbers[stop.id])
        if shipped is not None and (collection := self.goods.collection_of(stop.id)):
            limits.append(collection.passage.end + shipped)
        if not limits or stop.id not in self.promised or min(limits) < self.promised[stop.id][1].start:
            return None
        return min(limits) - course.footing.time

    def _back_at_a_depot(self, course: Course, failed: Passage) -> float:
        later = course.passages[course.passages.index(failed) :]
        return next((passage.start for passage in later if passage.step.kind != "serve"), failed.end)

    def _state(self, course: Course, present: set[str], change_cost: float) -> UnderWay:
        footing = course.footing
        fields: dict[str, Any] = {
            "vehicle": course.driver.vehicle,
            "name": course.driver.name,
            "time": footing.time,
        }
        if change_cost:
            fields |= {
                "planned": [p.step.place for p in course.loose if p.step.kind == "serve"],
                "change_cost": change_cost,
            }
        if not course.fixed:
            return UnderWay(**fields)
        kinds = Counter(passage.step.kind for passage in course.fixed)
        fields |= {
            "left": min(course.fixed[0].start, footing.time),
            "stops": kinds["serve"],
            **footing.usage._asdict(),
        }
        fields |= self._ties(course, present)
        if footing.depot:
            return UnderWay(**fields, depot=footing.depot, trips=kinds["leave"])
        return UnderWay(
            **fields,
            stop=self.mark_of(course),
            trips=max(kinds["leave"] - 1, 0),
            on_board=self.on_board[course.driver.name],
            collected=self.goods.collected(course),
        )

    def _ties(self, course: Course, present: set[str]) -> dict[str, list[str]]:
        """What the stops that it has served ask of the open ones."""
        served = [self.day.orders.stop(p.step.place or "") for p in course.fixed if p.step.kind == "serve"]
        done = {
            stop.id
            for stop in served
            if stop.id in self.goods.past and not self.goods.past[stop.id].has_failed
        }
        keeps: set[str] = set()
        avoids = set(self._firsts) if served else set()
        for relation in self.index.problem.relations:
            if relation.kind != "one_of" and not done.isdisjoint(relation.stops):
                (avoids if relation.kind == "apart" else keeps).update(relation.stops)
        own = {passage.step.place for passage in course.loose} | set(self.on_board[course.driver.name])
        if any(stop.route_position == "last" for stop in served):
            avoids |= present
        return {"keeps": sorted(keeps & present & own), "avoids": sorted((avoids & present) - own)}

    @cached_property
    def _firsts(self) -> list[str]:
        return [stop.id for stop in self.index.problem.stops if stop.route_position == "first"]
