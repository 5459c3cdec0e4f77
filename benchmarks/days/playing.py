"""A live day played in this process, by drivers who run late at random."""

import math
import random
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count, pairwise
from typing import Any

import softroute
from softroute.formats.limits import IN_PROCESS
from softroute.live.driver_steps import place_of
from softroute.live.forecast.drivers import DriverForecast, forecasts_at
from softroute.live.forecast.live_routes import live_routes
from softroute.live.orders.additions import read_additions
from softroute.live.orders.bookings import new_booking, new_offers
from softroute.live.orders.offers import NoRoomError
from softroute.live.replanning.replan import Replanning
from softroute.live.reports.checking import event_of
from softroute.live.starting import day_start
from softroute.model.live import Additions, Booking, Change, EventRequest, LiveRoute, Offer
from softroute.model.options import Rules
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.problem_index import NO_STRETCH
from softroute.model.risk import Variation
from softroute.roads.geography import NOWHERE

Json = dict[str, Any]


class PlayedDay:
    def __init__(
        self,
        problem: Json,
        rules: Json,
        plan: Plan,
        seed: int,
        on: str = "2027-01-04",
        time_zone: str = "UTC",
    ) -> None:
        start = day_start(
            Problem.model_validate(problem), Rules(**rules), plan, date.fromisoformat(on), time_zone
        )
        self.day = start.blank.after(start.first)
        self.now = 0.0
        self.random = random.Random(seed)
        self._ids = map(str, count())

    def routes(self) -> list[LiveRoute]:
        return live_routes(self.day, forecasts_at(self.day, self.now), self.now)

    def report(self, **fields: Any) -> None:
        request = EventRequest(**{"at": self.now} | fields)
        self.day = self.day.after(event_of(self.day, request, next(self._ids)))

    def events_until(self, end: float, delays: Sequence[float], failing: float = 0) -> list[Json]:
        """What the drivers would report by then. Each stop holds its driver up by one of `delays`."""
        forecasts = (forecast for forecast in forecasts_at(self.day, self.now) if not forecast.record.out)
        events = [event for forecast in forecasts for event in self._events_of(forecast, delays, failing)]
        return [event for event in events if event["at"] <= end]

    def _events_of(self, forecast: DriverForecast, delays: Sequence[float], failing: float) -> Iterator[Json]:
        delay = 0.0
        for step, reported, start, end, *_ in forecast.timeline:
            own = {"driver": forecast.driver.name}
            is_new = not reported or reported.status == "assumed"
            if step.kind == "leave" and is_new:
                yield own | {"kind": "left", "at": start + delay}
            elif step.kind == "serve" and (is_new or (reported and reported.status == "arrived")):
                own["stop"] = step.place or ""
                if is_new:
                    yield own | {"kind": "arrived", "at": start + delay}
                delay += 0 if reported else self.random.choice(delays)
                has_failed = not reported and self.random.random() < failing
                yield own | {"kind": "failed" if has_failed else "done", "at": end + delay}
                if has_failed and step.place and self._is_a_pickup(step.place):
                    return

    def _is_a_pickup(self, stop: str) -> bool:
        return any(shipment.pickup == stop for shipment in self.day.orders.problem.shipments)

    def additions(self, **given: Any) -> Additions:
        return read_additions(self.day, given, (), IN_PROCESS, NOWHERE)[0]

    def offers(self, stop: Json, windows: Sequence[Any], max_shift: float | None = None) -> list[Offer]:
        added = self.additions(stops=[stop])
        return new_offers(self.day, self.now, added, [[window] for window in windows], max_shift)

    def book(self, stop: Json, max_shift: float | None = None) -> Booking | None:
        added = self.additions(stops=[stop])
        try:
            revision, booking = new_booking(self.day, self.now, added, max_shift)
        except NoRoomError:
            return None
        self.day = self.day.after(revision)
        return booking

    def replan(self, seconds: float, change_cost: float | None = None, **change: Any) -> Plan:
        replanning = Replanning(self.day, Change(at=self.now, **change))
        problem, rules, start, _ = replanning.job_input(self.day.orders.rules, change_cost, None)
        plan = softroute.solve(
            problem, **dict(rules), start_from={"routes": start}, time_limit=seconds, parallel=1
        )
        self.day = self.day.after(replanning.revision(plan, problem, rules))
        return plan

    def drive(self, variation: Variation, slowness: float = 1) -> None:
        """Report a whole day without pauses, on which services take `slowness` times their planned time."""
        index = self.day.orders.index
        shared = self._factor(variation.day)
        for driver in list(self.day.drivers.values()):
            number = index.vehicle_numbers[driver.vehicle]
            clock = driver.steps[0].start if driver.steps else 0
            for before, step in pairwise(driver.steps[:-1]):
                if before.kind == "leave":
                    self.report(driver=driver.name, kind="left", at=clock)
                place = place_of(index, step) or 0
                leg = index.leg(number, place_of(index, before) or 0, place) or NO_STRETCH
                start = max(clock + leg.duration * shared * self._factor(variation.travel), step.floor)
                service = index.service(index.problem.vehicles[number], place)
                clock = start + service * slowness * self._factor(variation.service)
                for kind, at in (("arrived", start), ("done", clock)) if step.kind == "serve" else ():
                    self.report(driver=driver.name, kind=kind, stop=step.place, at=at)

    def _factor(self, spread: float) -> float:
        variance = math.log1p(spread**2)
        return self.random.lognormvariate(-variance / 2, math.sqrt(variance))
