"""What is left of a day at some moment, as a problem of its own with the drivers under way."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from functools import cached_property, partial
from itertools import count
from typing import Any

from softroute.live.day import Day
from softroute.live.day_problem import relations_without
from softroute.live.driver_steps import place_of
from softroute.live.forecast.drivers import DriverForecast, TimedStep, forecasts_at
from softroute.live.remaining.goods import Goods, is_on_a_trip
from softroute.live.remaining.links import Range, ranges_of_linked
from softroute.live.remaining.soft_terms import soft_of, within
from softroute.model.allowance import Allowance, Miss
from softroute.model.base import LARGEST
from softroute.model.options import GivenReload, GivenRoute, Rules
from softroute.model.problem import Problem
from softroute.model.soft import limit_as_time
from softroute.model.stops import Relation, Stop
from softroute.model.vehicles import UnderWay, Vehicle
from softroute.routes.travel.matrices import among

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
        self.forecasts = [
            c.to_the_end_of_its_trip() if c.driver.name in left_alone else c for c in forecasts_at(day, at)
        ]
        self.goods = Goods(day, self.forecasts)
        self.promised = {
            timed.step.place or "": (forecast, timed)
            for forecast in self.forecasts
            for timed in forecast.loose
            if timed.step.kind == "serve"
        }
        """By each open stop that the plan in force serves."""
        self.working = [
            forecast
            for forecast in self.forecasts
            if forecast.driver.name not in left_alone and self._can_go_on(forecast)
        ]
        self.on_board = {forecast.driver.name: self.goods.on_board(forecast) for forecast in self.working}
        self._carriers = {
            stop: forecast for forecast in self.working for stop in self.on_board[forecast.driver.name]
        }

    def _can_go_on(self, forecast: DriverForecast) -> bool:
        """One that is on its way home can if it may load there."""
        depot = forecast.handover.depot
        if forecast.record.out or not (forecast.fixed and depot):
            return not forecast.record.out
        return (
            self.index.depot_numbers[depot]
            in self.index.duties[self.index.vehicle_numbers[forecast.driver.vehicle]].reload_depots
        )

    @cached_property
    def open_stops(self) -> list[Stop]:
        """List the stops left to plan, but for deliveries whose pickups failed and alternatives that lost."""
        chosen = {
            self.index.stop_numbers[stop] for stop in [*self.promised, *self.goods.past, *self._carriers]
        }
        stops = []
        for place, stop in enumerate(self.index.problem.stops, self.index.first_stop):
            collection = self.goods.collection_of(stop.id) if place in self.index.pickups else None
            is_needless = place not in chosen and not chosen.isdisjoint(
                self.index.alternatives.get(place, ())
            )
            if not (stop.id in self.goods.past or is_needless or (collection and collection.has_failed)):
                stops.append(stop)
        return stops

    def rules(self, singles: Sequence[DriverForecast]) -> Rules:
        """The soft terms are the stops' own. Drivers who have worked count, with a route in it or without."""
        rules = self.day.orders.rules
        driving = {forecast.driver.name for forecast in singles if self.route_of(forecast).stops}
        elsewhere = sum(
            1 for forecast in self.forecasts if forecast.fixed and forecast.driver.name not in driving
        )
        max_wait = limit_as_time(rules.max_wait, self.index.day)
        changes = {
            "soft": None,
            "max_violations": None
            if rules.max_violations is None
            else self._violations_left(rules.max_violations),
            "max_wait": None if max_wait == math.inf else max_wait,
            "max_vehicles": rules.max_vehicles and max(rules.max_vehicles - elsewhere, len(driving), 1),
        }
        return rules.model_copy(update=changes)

    def _violations_left(self, most: int) -> int:
        """The open stops that are expected to miss their windows still may."""
        orders = self.day.orders

        def misses(stop: str, timed: TimedStep) -> bool:
            return orders.allowance(stop).miss(orders.stop(stop), timed.start) != Miss()

        over = sum(1 for stop, past in self.goods.past.items() if misses(stop, past.timed))
        return max(most - over, sum(1 for stop, (_, timed) in self.promised.items() if misses(stop, timed)))

    def problem(
        self,
        singles: Sequence[DriverForecast],
        terms: Terms,
        stops: Sequence[Stop],
        change_cost: float = 0,
        *,
        keeps_departures: bool = False,
        keeps_links: bool = False,
    ) -> Problem:
        """Make the problem of serving these stops from now on.

        `singles` are under way in it, and the other working drivers are vehicles of their types. If it
        `keeps_departures`, no single who is waiting leaves before the time that was given. If it
        `keeps_links`, linked stops keep their expected starts, so that each route can be scheduled by itself.
        """
        whole = self.index.problem
        on_trips = [forecast for forecast in singles if is_on_a_trip(forecast)]
        present = {stop.id for stop in stops}
        ranges = ranges_of_linked(self.index, self.forecasts, present, keeps_times=keeps_links)
        own = [self._as_it_stands(stop, terms, ranges.get(stop.id)) for stop in stops]
        marks = [self._mark(forecast) for forecast in on_trips]
        places = [
            *range(self.index.first_stop),
            *(self.index.stop_numbers[stop.id] for stop in stops),
            *(self._place(forecast) for forecast in on_trips),
        ]
        if not (own or marks):
            marks = [
                self._stop_at(0, _NOTHING_LEFT).model_copy(
                    update={"skills": [_NOTHING_LEFT], "skip_cost": 0.0}
                )
            ]
            places.append(0)
        relations = [each for each in self._relations_among(present) if not (keeps_links and each.is_link)]
        return whole.model_copy(
            update={
                "stops": [*own, *marks],
                "vehicles": list(self._types(singles)),
                "shipments": [each for each in whole.shipments if {each.pickup, each.delivery} <= present],
                "relations": relations,
                "travel": whole.travel.with_matrices(partial(among, places)),
                "under_way": [self._state(each, present, change_cost, keeps_departures) for each in singles],
                "time_origin": self._local_origin(),
            }
        )

    def route_of(self, forecast: DriverForecast, timeline: Sequence[TimedStep] | None = None) -> GivenRoute:
        """What lies ahead of a driver, or the beginning of that, with all that is on board."""
        loose = forecast.loose if timeline is None else timeline
        stops = [self.mark_of(forecast)] if is_on_a_trip(forecast) else []
        this_trip = [timed.step.place or "" for timed in loose[: len(forecast.loaded)]]
        on_board = self.on_board[forecast.driver.name]
        stops += this_trip if set(on_board) <= set(this_trip) else on_board
        reloads = []
        for step, *_ in loose[len(forecast.loaded) :]:
            if step.kind == "serve":
                stops.append(step.place or "")
            elif step.kind == "leave" and stops:
                reloads.append(GivenReload(depot=step.place or "", after=len(stops)))
        driver = forecast.driver
        return GivenRoute(vehicle=driver.vehicle, name=driver.name, stops=stops, reloads=reloads)

    def mark_of(self, forecast: DriverForecast) -> str:
        """The id of the stop that stands for where a driver on a trip is."""
        name = f"Where {forecast.driver.name[:480]} is"
        return next(mark for n in count() if (mark := name + "." * n) not in self.index.stop_numbers)

    def _mark(self, forecast: DriverForecast) -> Stop:
        """Make the stop that stands for where a driver on a trip is, with the ride left to
        what it collected.
        """
        mark = self._stop_at(self._place(forecast), self.mark_of(forecast))
        visits = ((self.goods.past.get(timed.step.place or ""), timed) for timed in forecast.trip[1:])
        limits = [
            timed.end + stop.max_ride
            for past, timed in visits
            if past and not past.has_failed
            if (stop := self.day.orders.stop(timed.step.place or "")).is_collection
            and stop.max_ride is not None
        ]
        # A route with an open end may have been over for some time.
        unloaded = max(self._back_at_a_depot(forecast, forecast.fixed[-1]), forecast.handover.time)
        if not limits or min(limits) < unloaded:
            return mark
        ride = {"pickup": self.goods.collected(forecast), "max_ride": min(limits) - forecast.handover.time}
        return mark.model_copy(update=ride)

    def _local_origin(self) -> str | None:
        """The problem's origin at the day's own offset, so that messages about a re-plan give local time."""
        written = self.index.problem.time_origin
        if not (written and datetime.fromisoformat(written).tzinfo):
            return written
        return self.day.clock.origin.astimezone(self.day.clock.zone).isoformat()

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

    def _place(self, forecast: DriverForecast) -> int:
        return place_of(self.index, forecast.fixed[-1].step) or 0

    def _stop_at(self, number: int, name: str) -> Stop:
        place = self.index.places[number]
        return Stop(id=name, x=place.x, y=place.y, lat=place.lat, lon=place.lon)

    def _types(self, singles: Sequence[DriverForecast]) -> Iterator[Vehicle]:
        """No vehicle leaves before now, and none that is out or has gone home leaves at all."""
        gone = Counter(forecast.driver.vehicle for forecast in self.forecasts)
        gone.subtract(forecast.driver.vehicle for forecast in self.working)
        for vehicle, duty in zip(self.index.problem.vehicles, self.index.duties, strict=True):
            changes: dict[str, Any] = {"names": None}
            if vehicle.count is not None:
                changes["count"] = vehicle.count - gone[vehicle.id]
            if self.at > duty.opens:
                closes = vehicle.shift[1] if vehicle.shift else min(duty.closes, LARGEST)
                changes["shift"] = min(self.at, closes), closes
            if self.at > duty.leave_by:
                changes["count"] = sum(1 for forecast in singles if forecast.driver.vehicle == vehicle.id)
            yield vehicle.model_copy(update=changes)

    def _as_it_stands(self, stop: Stop, terms: Terms, by_links: Range | None) -> Stop:
        changes = self._changes(stop) if self.goods.past or self._carriers or self.day.retries else {}
        stop, allowance = terms(stop, self.day.orders.allowance(stop.id))
        if by_links:
            stop, allowance = within(stop, allowance, by_links[0], min(by_links[1], LARGEST))
        if (soft := soft_of(allowance) if allowance.is_soft else None) != stop.soft:
            changes["soft"] = soft
        return stop.model_copy(update=changes) if changes else stop

    def _changes(self, stop: Stop) -> dict[str, Any]:
        """Give the changes to a stop's fields that follow from where its goods are."""
        is_plain = stop.release is None and stop.max_ride is None and stop.route_position is None
        if is_plain and not self.index.partners and stop.id not in self.day.retries:
            return {}
        collection = self.goods.collection_of(stop.id)
        changes: dict[str, Any] = {"demand": self.goods.to_deliver(stop)} if collection else {}
        if forecast := self._carriers.get(stop.id):
            is_last = self.route_of(forecast).stops[-1] == stop.id if stop.route_position == "last" else False
            return changes | {
                "release": None,
                "max_ride": stop.max_ride
                if stop.is_collection and not collection
                else self._ride_left(stop, forecast),
                "route_position": "last" if is_last else None,
            }
        failure = self.goods.last_failure(stop.id)
        if failure and (stop.is_loaded_at_depot or collection) and not failure.forecast.record.out:
            changes["release"] = max(
                self._back_at_a_depot(failure.forecast, failure.timed), stop.release or -math.inf
            )
        return changes

    def _ride_left(self, stop: Stop, forecast: DriverForecast) -> float | None:
        """Goods that are on board arrive, even if that is too late for them."""
        limits = (
            [forecast.trip[0].start + stop.max_ride]
            if stop.max_ride is not None and not stop.is_collection
            else []
        )
        shipped = self.index.longest_rides.get(self.index.stop_numbers[stop.id])
        if shipped is not None and (collection := self.goods.collection_of(stop.id)):
            limits.append(collection.timed.end + shipped)
        if not limits or stop.id not in self.promised or min(limits) < self.promised[stop.id][1].start:
            return None
        return min(limits) - forecast.handover.time

    def _back_at_a_depot(self, forecast: DriverForecast, after: TimedStep) -> float:
        later = forecast.timeline[forecast.timeline.index(after) :]
        return next((timed.start for timed in later if timed.step.kind != "serve"), after.end)

    def _state(
        self, forecast: DriverForecast, present: set[str], change_cost: float, keeps_departure: bool
    ) -> UnderWay:
        handover = forecast.handover
        fields: dict[str, Any] = {
            "vehicle": forecast.driver.vehicle,
            "name": forecast.driver.name,
            "time": max(handover.time, forecast.given_departure or -math.inf)
            if keeps_departure
            else handover.time,
        }
        if change_cost:
            fields |= {
                "planned": [p.step.place for p in forecast.loose if p.step.kind == "serve"],
                "change_cost": change_cost,
            }
        if not forecast.fixed:
            return UnderWay(**fields)
        kinds = Counter(timed.step.kind for timed in forecast.fixed)
        fields |= {
            "left": min(forecast.fixed[0].start, handover.time),
            "stops": kinds["serve"],
            **handover.usage._asdict(),
        }
        fields |= self._ties(forecast, present)
        if handover.depot:
            return UnderWay(**fields, depot=handover.depot, trips=kinds["leave"])
        return UnderWay(
            **fields,
            stop=self.mark_of(forecast),
            trips=max(kinds["leave"] - 1, 0),
            on_board=self.on_board[forecast.driver.name],
            collected=self.goods.collected(forecast),
        )

    def _ties(self, forecast: DriverForecast, present: set[str]) -> dict[str, list[str]]:
        """What the stops that it has served ask of the open ones."""
        served = [self.day.orders.stop(p.step.place or "") for p in forecast.fixed if p.step.kind == "serve"]
        done = {
            stop.id
            for stop in served
            if stop.id in self.goods.past and not self.goods.past[stop.id].has_failed
        }
        keeps: set[str] = set()
        avoids = set(self._firsts) if served else set()
        for relation in self.index.problem.relations:
            if relation.kind in ("together", "sequence") and not done.isdisjoint(relation.stops):
                keeps.update(relation.stops)
            elif relation.kind in ("apart", "at_once") and not done.isdisjoint(relation.stops):
                avoids.update(relation.stops)
        own = {timed.step.place for timed in forecast.loose} | set(self.on_board[forecast.driver.name])
        if any(stop.route_position == "last" for stop in served):
            avoids |= present
        return {"keeps": sorted(keeps & present & own), "avoids": sorted((avoids & present) - own)}

    @cached_property
    def _firsts(self) -> list[str]:
        return [stop.id for stop in self.index.problem.stops if stop.route_position == "first"]
