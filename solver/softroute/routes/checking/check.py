"""Checks a plan against every rule, in plain code that shares nothing with the kernels."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from softroute.model.allowance import Allowance
from softroute.model.amounts import as_list
from softroute.model.base import TOLERANCE
from softroute.model.options import Lock, Rules
from softroute.model.plan import BrokenRule, Charge, Plan, Reload, Route, Visit
from softroute.model.problem_index import ProblemIndex
from softroute.model.soft import limit_as_time
from softroute.model.stops import Stop
from softroute.model.vehicles import Vehicle
from softroute.routes.checking.energy import energy_breaches
from softroute.routes.checking.journey import Journey
from softroute.routes.checking.links import link_rules

Breach = tuple[str, str | None, float | None]
"""A rule, the stop where it is broken, and by how much."""


def plan_rules(index: ProblemIndex, rules: Rules, plan: Plan) -> list[BrokenRule]:
    """The rules that a plan's routes break together."""
    return [
        *_fleet_rules(index, rules, plan),
        *_lock_rules(rules, plan),
        *relation_rules(index, orders_of(plan)),
        *link_rules(index.problem, plan.routes),
    ]


def route_rules(
    index: ProblemIndex, rules: Rules, allowances: Sequence[Allowance], route: Route, number: int
) -> list[BrokenRule]:
    """List the rules that one route breaks by itself. `allowances` has one entry for each stop."""
    breaches = (
        *_vehicle_rules(index, route),
        *_under_way_rules(index, route),
        *_time_rules(index, rules, allowances, route),
        *(breach for rule, by in energy_breaches(index, route) for breach in _past(rule, by, 0)),
    )
    return [BrokenRule(rule=rule, route=number, stop=stop, by=by) for rule, stop, by in breaches]


def _fleet_rules(index: ProblemIndex, rules: Rules, plan: Plan) -> Iterator[BrokenRule]:
    listed = Counter(visit.stop for route in plan.routes for visit in route.visits)
    listed.update([*(entry.stop for entry in plan.unassigned), *plan.unused])
    yield from (BrokenRule(rule="stops", stop=stop) for stop in index.stop_numbers if listed[stop] != 1)
    used = [index.vehicle_number(route.vehicle, route.name) for route in plan.routes]
    for own, vehicle in enumerate(index.problem.vehicles):
        numbers = [number for number, taken in enumerate(used) if taken == own]
        if vehicle.count is not None and len(numbers) > vehicle.count:
            yield BrokenRule(rule="count", route=numbers[vehicle.count], by=len(numbers) - vehicle.count)
    if rules.max_vehicles and len(plan.routes) > rules.max_vehicles:
        yield BrokenRule(rule="max_vehicles", by=len(plan.routes) - rules.max_vehicles)
    if rules.max_violations is not None and plan.summary.violations > rules.max_violations:
        yield BrokenRule(rule="max_violations", by=plan.summary.violations - rules.max_violations)


def _lock_rules(rules: Rules, plan: Plan) -> Iterator[BrokenRule]:
    routes = {visit.stop: number for number, route in enumerate(plan.routes) for visit in route.visits}
    taken = set[int | None]([None])
    for lock in rules.locked:
        number = routes.get(lock.stops[0])
        if number is None or number in taken or not keeps_lock(plan.routes[number], lock):
            yield BrokenRule(rule="locked", route=number, stop=lock.stops[0])
        taken.add(number)


def orders_of(plan: Plan) -> list[list[str]]:
    return [[visit.stop for visit in route.visits] for route in plan.routes]


def relation_rules(index: ProblemIndex, routes: Sequence[Sequence[str]]) -> Iterator[BrokenRule]:
    """Name the first stop that is out of place, for each relation that these routes break."""
    if not index.problem.relations:
        return
    where = {stop: (route, at) for route, stops in enumerate(routes) for at, stop in enumerate(stops)}
    for relation in index.problem.relations:
        served = [(stop, *where[stop]) for stop in relation.stops if stop in where]
        taken = set()
        for (_, last_route, last_at), (stop, route, at) in pairwise(served):
            taken.add(last_route)
            is_kept = {
                "together": route == last_route,
                "sequence": route == last_route and at > last_at,
                "apart": route not in taken,
                "at_once": route not in taken,
                "one_of": False,
            }
            if not is_kept.get(relation.kind, True):
                yield BrokenRule(rule="relations", route=route, stop=stop)
                break


def keeps_lock(route: Route, lock: Lock) -> bool:
    stops = [visit.stop for visit in route.visits]
    locked = set(lock.stops)
    parts = {
        "order": [stop for stop in stops if stop in locked],
        "start": stops[: len(locked)],
        "route": stops,
    }
    trips = [reload for reload in lock.reloads or () if reload.after < len(lock.stops)]
    has_its_reloads = lock.reloads is None or trips == route.as_given().reloads
    return parts[lock.lock] == lock.stops and lock.vehicle in (None, route.vehicle) and has_its_reloads


def _vehicle_rules(index: ProblemIndex, route: Route) -> Iterator[Breach]:
    vehicle = index.problem.vehicles[index.vehicle_number(route.vehicle, route.name)]
    places = [index.stop_numbers[visit.stop] for visit in route.visits]
    skills = set(vehicle.skills)
    yield from (("skills", s.id, None) for s in map(index.stop, places) if not skills.issuperset(s.skills))
    yield from _position_rules([index.stop(place) for place in places])
    cuts = pairwise([0, *(reload.after for reload in route.reloads), len(places)])
    departures = [route.start, *(reload.end for reload in route.reloads)]
    arrivals = [*(reload.arrival for reload in route.reloads), route.end]
    for (first, end), leaves, ends in zip(cuts, departures, arrivals, strict=True):
        if not (vehicle.end_empty and 0 < first == len(places)):
            yield from _trip_rules(index, vehicle, places[first:end])
        yield from _goods_rules(index, route.visits[first:end], leaves, ends)
    duty = index.duties[index.vehicle_number(route.vehicle, route.name)]
    if duty.tips and duty.end not in duty.tips and (loaded := last_pickup(index, route)):
        yield "end_empty", loaded, None
    yield from _past("max_trips", len(route.trip_starts()) + 1, vehicle.max_trips)
    yield from _past("max_stops", len(places), vehicle.max_stops)
    yield from _past("max_distance", route.distance, vehicle.max_distance)
    yield from _past("max_duration", route.end, route.start + _or_infinite(vehicle.max_duration))


def last_pickup(index: ProblemIndex, route: Route) -> str | None:
    """Name the last stop whose pickup is still on board when the route ends."""
    last_trip = route.visits[route.reloads[-1].after if route.reloads else 0 :]
    return next((v.stop for v in reversed(last_trip) if index.stop(index.place_of(v)).has_pickup), None)


def _position_rules(stops: list[Stop]) -> Iterator[Breach]:
    for end, order in (("first", stops), ("last", stops[::-1])):
        in_place = next((at for at, stop in enumerate(order) if stop.route_position != end), len(order))
        yield from (("position", stop.id, None) for stop in order[in_place:] if stop.route_position == end)


def _under_way_rules(index: ProblemIndex, route: Route) -> Iterator[Breach]:
    number = index.vehicle_number(route.vehicle, route.name)
    state = index.states.get(number)
    first_trip = route.reloads[0].after if route.reloads else len(route.visits)
    for at, visit in enumerate(route.visits if index.states else ()):
        stop = index.stop(index.stop_numbers[visit.stop])
        has_left = bool(state and state.stop) and at < first_trip
        is_on_board = stop.id in index.carriers
        if (is_on_board or stop.is_loaded_at_depot) and is_on_board != has_left:
            yield "on_board", stop.id, None
        elif index.keepers.get(stop.id, number) != number:
            yield "on_board" if is_on_board else "keeps", stop.id, None
        elif state and stop.id in state.avoids:
            yield "avoids", stop.id, None


def _trip_rules(index: ProblemIndex, vehicle: Vehicle, trip: list[int]) -> Iterator[Breach]:
    if not trip:
        yield "reloads", None, None
    peaks = map(max, zip(*index.loads(trip), strict=True))
    for peak, capacity in zip(peaks, as_list(vehicle.capacity), strict=False):
        yield from _past("capacity", peak, capacity)
    positions = {place: position for position, place in enumerate(trip)}
    for place, position in positions.items():
        lacks_delivery = place in index.deliveries and positions.get(index.deliveries[place], -1) < position
        if lacks_delivery or (place in index.pickups and index.pickups[place] not in positions):
            yield "shipments", index.stop(place).id, None


def _goods_rules(index: ProblemIndex, trip: list[Visit], leaves: float, returns: float) -> Iterator[Breach]:
    ends: dict[int, float] = {}
    for visit in trip:
        place = index.stop_numbers[visit.stop]
        stop = index.stop(place)
        ends[place] = visit.end
        if stop.release is not None:
            yield from _past("release", stop.release, leaves, stop.id)
        if stop.max_ride is not None and stop.is_collection:
            yield from _past("max_ride", returns, visit.end + stop.max_ride, stop.id)
        elif stop.max_ride is not None:
            yield from _past("max_ride", visit.start, leaves + stop.max_ride, stop.id)
        if place in index.longest_rides and (collected := ends.get(index.pickups[place])) is not None:
            yield from _past("max_ride", visit.start, collected + index.longest_rides[place], stop.id)


def _time_rules(
    index: ProblemIndex, rules: Rules, allowances: Sequence[Allowance], route: Route
) -> Iterator[Breach]:
    number = index.vehicle_number(route.vehicle, route.name)
    vehicle = index.problem.vehicles[number]
    max_wait = limit_as_time(rules.max_wait, index.day)
    matrix = "durations" if index.modes[number].profile.durations else "distances"
    journey = Journey(index, number, route.start, route.pauses())
    for call in route.calls():
        stop_id = call.stop if isinstance(call, Visit) else None
        place = index.place_of(call)
        if not journey.drive_to(place):
            yield matrix, stop_id, None
        wait = journey.wait_until(call.start)
        yield from _past(matrix, call.start - wait, call.start, stop_id)
        if isinstance(call, Reload):
            journey.serve(vehicle.reload_time)
            duty = index.duties[number]
            if (allowed := duty.reload_depots or duty.tips) and place not in allowed:
                yield "reload_depots", None, None
            yield from _depot_hours(index, place, call.start, journey.clock)
        elif isinstance(call, Charge):
            journey.charge_until(call.end)
            yield from _depot_hours(index, place, call.start, call.end)
        else:
            journey.serve(index.stop(place).service_with(vehicle))
            yield from _past("max_wait", call.start, call.start - wait + max_wait, stop_id)
            yield from _window_rules(index.stop(place), allowances[place - index.first_stop], call.start)
    if not journey.drive_to(index.duties[number].end):
        yield matrix, None, None
    yield from _break_rules(vehicle, route, journey)
    yield from _rest_rules(vehicle, route, journey)
    yield from _hours(index, number, route.start, journey.clock)


def _window_rules(stop: Stop, allowance: Allowance, start: float) -> Iterator[Breach]:
    if (miss := allowance.miss(stop, start)).excess:
        rule = "max_late" if miss.late else "max_early"
        side = allowance.late if miss.late else allowance.early
        yield rule if side.limit else "windows", stop.id, miss.excess


def _depot_hours(index: ProblemIndex, depot: int, start: float, end: float) -> Iterator[Breach]:
    opens, closes = index.problem.depots[depot].window or (0.0, math.inf)
    yield from _past("window", opens, start)
    yield from _past("window", end, closes)


def _break_rules(vehicle: Vehicle, route: Route, journey: Journey) -> Iterator[Breach]:
    taken = list(route.breaks)
    for pause in vehicle.breaks:
        opens, closes = pause.window
        is_long = _is_past(journey.clock, route.start + _or_infinite(pause.owed_after))
        if taken and not _is_past(opens, taken[0].start) and not _is_past(taken[0].start, closes):
            rest = taken.pop(0)
            yield from _past("breaks", rest.start + pause.duration, rest.end)
        elif _is_past(opens + pause.duration, route.start) and _is_past(journey.clock, closes):
            yield "breaks", None, None
        elif is_long:
            yield "owed_after", None, journey.clock - route.start - (pause.owed_after or 0)
    if taken or journey.ahead or _is_excess(journey.overlap, journey):
        yield "breaks", None, None


def _rest_rules(vehicle: Vehicle, route: Route, journey: Journey) -> Iterator[Breach]:
    if _is_excess(excess := journey.driving - _or_infinite(vehicle.max_driving), journey):
        yield "max_driving", None, excess
    if _is_excess(journey.overrun, journey):
        yield "rests", None, journey.overrun
    for rest in route.rests:
        if all(_is_excess(abs(rest.end - rest.start - rule.duration), journey) for rule in vehicle.rests):
            yield "rests", None, None


def _hours(index: ProblemIndex, number: int, start: float, end: float) -> Iterator[Breach]:
    duty = index.duties[number]
    if number in index.states:
        yield from _past("under_way", duty.opens, start)
        yield from _past("under_way", start, duty.leave_by)
        yield from _past("under_way", end, duty.closes)
        return
    depots = index.problem.depots
    opens, closes = depots[duty.start].window or (0.0, math.inf)
    yield from _past("window", opens, start)
    yield from _past("window", start, closes)
    if duty.end is not None and (window := depots[duty.end].window):
        yield from _past("window", end, window[1])
    if shift := index.problem.vehicles[number].shift:
        yield from _past("shift", shift[0], start)
        yield from _past("shift", end, shift[1])


def _past(rule: str, value: float, limit: float | None, stop: str | None = None) -> Iterator[Breach]:
    if limit is not None and _is_past(value, limit):
        yield rule, stop, value - limit


def _is_past(value: float, limit: float) -> bool:
    """The tolerance grows by a few last digits, which count in seconds since 1970."""
    return value > limit + TOLERANCE + 4 * math.ulp(value)


def _is_excess(time: float, journey: Journey) -> bool:
    return time > 0 and _is_past(journey.clock + time, journey.clock)


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit
