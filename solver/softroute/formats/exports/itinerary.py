"""A plan as people read it: each visit with its stop, and times the way the problem wrote them."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import count, pairwise, permutations, zip_longest
from typing import NamedTuple

from softroute.formats.exports.cards import Card, cards_of
from softroute.formats.exports.route_lines import RouteLines, drawn_depots, point_along, straight_line
from softroute.model.amounts import as_list
from softroute.model.plan import Call, Charge, Plan, Rest, Route, Visit, numbered
from softroute.model.problem import Problem
from softroute.model.problem_index import ProblemIndex
from softroute.model.sphere import Position
from softroute.model.stops import Depot, Place, Stop
from softroute.model.times import TimeWriter, plain_number
from softroute.model.weeks.calendar import in_words
from softroute.model.weeks.one_day import problem_of_day, stops_on
from softroute.roads.geography import NOWHERE, Geography

Value = str | float | None
Line = dict[str, Value]


class Event(NamedTuple):
    """A row of a driver's day between leaving and coming back. A pause has no place."""

    what: Call | Rest
    place: Place | None
    name: str
    arrival: float | None
    on_board: Value
    battery: float | None = None
    """Its energy on arriving."""


class Partner(NamedTuple):
    """A stop that another one starts with or comes after, and who serves it."""

    kind: str
    stop: str
    route: int
    driver: str | None


class Itinerary:
    def __init__(
        self, problem: Problem, plan: Plan, geography: Geography = NOWHERE, times: TimeWriter | None = None
    ) -> None:
        self.problem = problem
        self.plan = plan
        self.times = times or problem.times
        self.stops = {stop.id: stop for stop in problem.stops}
        self.vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self.depots = {depot.id: depot for depot in problem.depots}
        self._drawn_depots = {depot.id for depot in drawn_depots(problem)}
        self.cards = cards_of(problem.places)
        self.extra_keys = self.cards.headers
        self.route_lines = RouteLines(problem, geography)
        pickups = [stop.pickup for stop in problem.stops]
        pickups += [own.pickup or 0 for stop in problem.stops for own in (stop.by_day or {}).values()]
        self.collects = bool(problem.shipments) or any(any(as_list(pickup)) for pickup in pickups)
        self.has_cargo = self.collects or any(route.reloads for route in plan.routes)
        """The load does not just fall along a route, so it is shown."""
        self._of_days: dict[str, Itinerary] = {}

    def of(self, route: Route) -> "Itinerary":
        """Give the itinerary to read a route in. In a week, its stops have the values of the route's day."""
        if not (route.day and self.problem.days):
            return self
        if route.day not in self._of_days:
            own = self._of_days[route.day] = copy(self)
            own.problem = problem_of_day(self.problem, route.day, stops_on(self.plan, route.day))
            own.stops = {stop.id: stop for stop in own.problem.stops}
            own._index = ProblemIndex(own.problem)
        return self._of_days[route.day]

    @cached_property
    def _index(self) -> ProblemIndex:
        return ProblemIndex(self.problem)

    def ends(self, route: Route) -> tuple[Depot, Depot | None]:
        vehicle = self.vehicles[route.vehicle]
        start = self.depots[vehicle.depot or self.problem.depots[0].id]
        return start, None if vehicle.open_end else self.depots[vehicle.end_depot or start.id]

    def places(self, route: Route) -> list[Place]:
        start, end = self.ends(route)
        calls = [*map(self._place_of, route.calls())]
        # A route without a start of its own begins at its first stop.
        return [start if start.id in self._drawn_depots else calls[0], *calls, *([end] if end else [])]

    def line(self, route: Route) -> list[Position]:
        return self.route_lines.through(self.vehicles[route.vehicle], self.places(route))

    def card(self, stop: str) -> Card:
        return self.cards.of(self.stops[stop])

    def _place_of(self, call: Call) -> Place:
        return self.stops[call.stop] if isinstance(call, Visit) else self.depots[call.depot]

    def events(self, route: Route) -> list[Event]:
        loaded = iter(self.trip_loads(route)[1:])
        events = [Event(pause, None, kind.title(), None, None) for kind, pause in pauses_of(route)]
        for call, level in zip_longest(calls := route.calls(), (route.battery or [])[1 : len(calls) + 1]):
            place = self._place_of(call)
            if isinstance(call, Visit):
                event = Event(call, place, place.id, call.arrival, _amount(call.load) if call.load else None)
            elif isinstance(call, Charge):
                event = Event(call, place, f"Charge at {place.id}", call.arrival, None)
            else:
                verb = "Reload" if call.after < len(route.visits) else "Unload"
                event = Event(call, place, f"{verb} at {place.id}", call.arrival, next(loaded))
            events.append(event._replace(battery=level))
        return sorted(events, key=lambda event: (round(event.what.start, 4), event.place is None))

    @cached_property
    def partners(self) -> dict[str, list[Partner]]:
        """Map each stop to the stops that it starts with or comes after, and their drivers."""
        routes = numbered(self.plan.routes if self.problem.relations else [])
        return partners_among(
            self.problem, {v.stop: (number, route.name) for number, route in routes for v in route.visits}
        )

    def links_in_words(self, stop: str) -> str:
        """Such as "with Ben", or "after pipes"."""
        return ", ".join(
            f"with {partner.driver or f'route {partner.route}'}"
            if partner.kind == "at_once"
            else f"after {partner.stop}"
            for partner in self.partners.get(stop, ())
        )

    def unused(self) -> dict[str, str | None]:
        """List the alternatives that were not taken, each with the one that was, if any."""
        served = {visit.stop for route in self.plan.routes for visit in route.visits}
        taken = {
            stop: next(iter(served.intersection(relation.stops)), None)
            for relation in self.problem.relations
            if relation.kind == "one_of"
            for stop in relation.stops
        }
        return {stop: taken[stop] for stop in self.plan.unused}

    def why_unused(self, taken: str | None) -> str:
        if taken is None:
            return "None of its alternatives is served either."
        return f"{self.cards.name_of(self.stops[taken])} is served in its place."

    def trip_loads(self, route: Route) -> list[Value]:
        """What each trip leaves its depot with."""
        places = [self._index.stop_numbers[visit.stop] for visit in route.visits]
        cuts = 0, *(reload.after for reload in route.reloads), len(places)
        return [_amount(self._index.loads(places[first:end])[0]) for first, end in pairwise(cuts)]

    def pause_position(self, route: Route, pause: Rest) -> Position:
        """Place a pause on its leg, by the share of the leg's driving that is done."""
        calls = route.calls()
        done = sum(1 for call in calls if call.start < pause.end - 1e-4)
        left = calls[done - 1].end if done else route.start
        arrival = calls[done].arrival if done < len(calls) else route.end
        driven, driving = (_unpaused(route, left, until) for until in (pause.start, arrival))
        share = driven / driving if driven < driving else 1
        leg = self.places(route)[done : done + 2]
        line = self.route_lines.through(self.vehicles[route.vehicle], leg) if leg[1:] else straight_line(leg)
        return point_along(line, share)

    def heading(self, number: int, route: Route) -> str:
        start, end = self.ends(route)
        way = f"from {start.id}" + (
            ", ends at its last stop" if end is None else "" if end is start else f" to {end.id}"
        )
        parts = [*([in_words(route.day)] if route.day else []), f"Route {number}"]
        if route.name:
            parts.append(route.name)
        if self.vehicles.keys() != {"vehicle"}:
            parts.append(route.vehicle)
        if len(self.depots) > 1 or end is None:
            parts.append(way)
        return " · ".join(parts)

    def hours(self, route: Route) -> str:
        stops = f"{len(route.visits)} stop{'s' if len(route.visits) > 1 else ''}"
        spent = (f"{name} {self.times.span(time)}" for name, time in time_spent(route).items() if time)
        return " · ".join(
            [self.times.window((route.start, route.end)), stops, self.distance(route.distance), *spent]
        )

    def distance(self, distance: float) -> str:
        return ("{} km" if self.problem.on_globe else "distance {}").format(plain_number(distance, 1))

    def on_day_of(self, route: Route, text: str) -> str:
        """Times without the date of the route's first day, which its heading has."""
        return text.replace(f"{day} ", "") if (day := self.day_of(route)) else text

    def day_of(self, route: Route) -> str | None:
        return self.times.moment(route.start)[:10] if self.times.style == "date" else None

    def windows(self, stop: Stop) -> str:
        return "; ".join(map(self.times.window, stop.windows))

    def remark(self, visit: Visit) -> str:
        if visit.early or visit.late:
            return f"{self.times.miss(visit.early or visit.late)} {'early' if visit.early else 'late'}"
        return ""

    def details(self, event: Event) -> tuple[str, str]:
        """Describe a stop by its windows and a note."""
        if isinstance(event.what, Visit):
            notes = self.remark(event.what), self.links_in_words(event.what.stop)
            return self.windows(self.stops[event.what.stop]), ", ".join(filter(None, notes))
        energy = 0 if isinstance(event.what, Rest) else event.what.energy
        return "", f"until {self.times.moment(event.what.end)}" + (
            f", takes {plain_number(energy, 1)} of energy" if energy else ""
        )

    @staticmethod
    def written(amount: Value) -> str:
        return plain_number(amount) if isinstance(amount, float) else str(amount or "")

    @staticmethod
    def is_any(amount: Value) -> bool:
        return bool(str(amount or "").strip("0; "))

    def demand(self, stop: Stop) -> Value:
        """All that comes off there."""
        pickup = (
            self._index.pickups.get(self._index.stop_numbers[stop.id]) if self.problem.shipments else None
        )
        return _amount(as_list(stop.demand), [] if pickup is None else self._index.shipped[pickup])

    def pickup(self, stop: Stop) -> Value:
        """All that goes on."""
        return _amount(as_list(stop.pickup), self._index.shipped.get(self._index.stop_numbers[stop.id], []))

    def extra(self, place: Place | None) -> list[Value]:
        values = [((place and place.extra) or {}).get(key) for key in self.extra_keys]
        return [v if _fits_a_cell(v) else json.dumps(v, ensure_ascii=False) for v in values]

    def lines(self) -> Iterator[tuple[Place | None, Line]]:
        """One for each stop, served or not, and for each reload, break and rest."""
        for number, route in numbered(self.plan.routes):
            shared: Line = {"route": number, "vehicle": route.vehicle, "depot": self.ends(route)[0].id}
            shared |= {"name": route.name} if route.name else {}
            shared |= {"day": route.day} if route.day else {}
            sequence = count(1)
            own = self.of(route)
            for what, place, event, arrival, on_board, battery in own.events(route):
                times = {"arrival": arrival, "start": what.start, "end": what.end}
                line = shared | {name: self._moment(time) for name, time in times.items() if time is not None}
                line |= {"on_board": on_board} if self.has_cargo else {}
                line |= {} if battery is None else {"battery": round(battery, 3)}
                if isinstance(what, Visit):
                    line |= {"linked": words} if (words := self.links_in_words(what.stop)) else {}
                    line |= own._stop_line(own.stops[what.stop]) | {"sequence": next(sequence)}
                    line |= {
                        name: round(getattr(what, name), 3) for name in ("wait", "early", "late", "penalty")
                    }
                    line["status"] = "early" if what.early else "late" if what.late else "on time"
                elif isinstance(what, Rest):
                    line["status"] = event.lower()
                else:
                    line |= {
                        "status": "charge" if isinstance(what, Charge) else "reload",
                        "depot": what.depot,
                    }
                    line |= {"energy": round(what.energy, 3)} if what.energy else {}
                yield place, line
        for left in self.plan.unassigned:
            stop = self.stops[left.stop]
            yield stop, self._stop_line(stop) | {"status": "unassigned", "reason": left.reason}
        for stop in map(self.stops.__getitem__, self.plan.unused):
            yield stop, self._stop_line(stop) | {"status": "unused"}

    def _stop_line(self, stop: Stop) -> Line:
        line: Line = {"stop": stop.id, "windows": self.windows(stop), "demand": self.demand(stop)}
        line |= {"address": stop.address} if stop.address else {}
        return line | ({"pickup": self.pickup(stop)} if self.collects else {})

    def _moment(self, time: float) -> Value:
        return round(time, 3) if self.times.style == "number" else self.times.moment(time)


def pauses_of(route: Route) -> list[tuple[str, Rest]]:
    """List a route's breaks and rests, each with its kind."""
    return [*(("break", pause) for pause in route.breaks), *(("rest", pause) for pause in route.rests)]


def partners_among(
    problem: Problem, routes: Mapping[str, tuple[int, str | None]]
) -> dict[str, list[Partner]]:
    """Find the partners of the served stops, given the number and the driver of each one's route."""
    partners = defaultdict(list)
    for link in (relation for relation in problem.relations if relation.kind in ("at_once", "after")):
        for stop, other in permutations(link.stops, 2):
            if stop in routes and other in routes and (link.kind == "at_once" or other == link.stops[0]):
                partners[stop].append(Partner(link.kind, other, *routes[other]))
    return dict(partners)


def time_spent(route: Route) -> dict[str, float | None]:
    return {"driving": route.driving, "work": route.work, "overtime": route.overtime}


def _unpaused(route: Route, start: float, end: float) -> float:
    paused = (min(pause.end, end) - max(pause.start, start) for pause in route.pauses())
    return end - start - sum(time for time in paused if time > 0)


def _amount(*parts: Sequence[float]) -> Value:
    amounts = [sum(kind) for kind in zip_longest(*parts, fillvalue=0.0)]
    return "; ".join(map(plain_number, amounts)) if len(amounts) > 1 else amounts[0]


def _fits_a_cell(value: object) -> bool:
    """A spreadsheet would round a number of more than 15 digits."""
    return value is None or type(value) in (str, float) or (type(value) is int and abs(value) < 10**15)
