"""A plan under construction, and the measure that steers it."""

import math
from typing import NamedTuple

from softroute.compiling import (
    FloatGrid,
    Floats,
    Index,
    Indices,
    Integers,
    Struct,
    Table,
    inline,
    kernel,
    signed,
)
from softroute.routes.data import SLACK, Place, ProblemData
from softroute.routes.scheduling.breaks import break_of
from softroute.routes.scheduling.cost_functions import first_price
from softroute.routes.travel import traffic
from softroute.routes.travel.legs import leg

CONTINUES = -1
RELOADS = -2
"""Less the number of the depot."""


class Weights(Struct, constant=True):
    """The paper's Δ, from δ0 to δ6."""

    new_route: float
    distance: float
    idle: float
    urgency: float
    room: float
    early: float
    late: float


class OpenRoute:
    """The end of the route being built, and the plan's totals so far."""

    place: Index
    vehicle: Index
    free: float
    free_by: float
    """The latest the vehicle can leave, by delaying earlier stops. It matters under a limit on waiting."""
    leave_by: float
    busy: float
    room: float
    """For a demand, which is on board from the start of the trip."""
    pickup_room: float
    trips: int
    reloading: bool
    """It stands at a depot, and its next stop begins another trip."""
    breaks: int
    """How many lie behind it."""
    distance: float
    size: int
    placed: int
    vehicles: int
    violations: int
    cost: float
    unserved: float
    """The priority of stops that could not be placed, or that end a route with no way home."""
    lightest: float
    """The least work on any finished route."""


class PartialPlan(Struct):
    order: Indices
    """The stops placed so far, in order, and then those that are left."""
    opened: Integers
    """By position: the vehicle type of the route that starts there, CONTINUES, or RELOADS."""
    loads: Floats
    spare: Integers
    """By vehicle type. It goes below 0 when the fleet runs out: construction goes on as if it had not."""
    tails: Table[OpenRoute]
    """The second row is scratch."""


class ConstructionRules(Struct, constant=True):
    weights: Weights
    opening: Floats
    """By stop: δ0 plus the measure for a fresh vehicle."""
    home: FloatGrid
    """By vehicle type and place: the quickest way to the end of the route."""
    full_load: float
    """The most any route could carry. It stands in for an unlimited capacity."""
    shrink_route: bool
    """Among plans with as many vehicles, prefer the one whose lightest route is closest to going."""


class Step(NamedTuple):
    """Appending a stop: its measure g, infinite if it cannot follow, and when it could start."""

    measure: float
    earliest: float
    latest: float
    missed: float


@inline
def measure(
    weights: Weights, distance: float, free: float, arrival: float, start: float, ready: float, due: float
) -> float:
    """g(i, j) of section 3.2.1, without the term for capacity."""
    return (
        weights.distance * distance
        + weights.idle * (start - free)
        + weights.urgency * (due - arrival)
        + weights.early * max(ready - start, 0.0)
        + weights.late * max(start - due, 0.0)
    )


@inline
def step_to(data: ProblemData, rules: ConstructionRules, partial: PartialPlan, stop: int) -> Step:
    """What appending `stop` to the open route comes to, in the cheapest of its windows."""
    tail = partial.tails[0]
    place = data.places[stop]
    best = Step(math.inf, 0.0, 0.0, 0.0)
    vehicle = data.vehicles[tail.vehicle]
    distance, duration, _ = leg(data, vehicle, tail.place, stop)
    pickup = data.cargo[stop, 0].pickup if data.has_cargo else 0.0
    if place.demand > tail.room + SLACK or pickup > tail.pickup_room + SLACK:
        return best
    if data.restricted and not _allowed(data, partial, stop, distance):
        return best
    arrival, pausing, _ = _arrival(data, tail, place, duration)
    home = rules.home[tail.vehicle, stop]
    onward = place.service + home
    reach = traffic.arrival(data, tail.free_by, duration) + pausing + data.max_wait
    reach = min(reach, traffic.departure(data, vehicle.closes, home) - place.service)
    duration += pausing
    for index in range(_first_open_window(data, place, arrival), place.end_window):
        window = data.windows[index]
        start = max(arrival, window.opens)
        latest = min(reach, window.closes)
        if start > reach + SLACK:
            break
        if start > latest + SLACK:
            continue
        if data.timed:
            leave = min(tail.leave_by, latest - tail.busy - duration)
            if max(tail.busy + duration, start - leave) + onward > vehicle.max_duration + SLACK:
                continue
        g = measure(rules.weights, distance, tail.free, arrival, start, window.ready, window.deadline)
        g += rules.weights.room * (tail.room - place.demand)
        if g < best.measure:
            best = Step(g, start, latest, max(window.ready - start, start - window.due, 0.0))
        if window.ready >= arrival:  # Each later window is further off and less urgent.
            break
    return best


@inline
def _arrival(data: ProblemData, tail: OpenRoute, place: Place, duration: float) -> tuple[float, float, int]:
    """Give the arrival at a place, the time of the breaks that must come first, and how many
    are then taken.
    """
    vehicle = data.vehicles[tail.vehicle]
    arrival = traffic.arrival(data, tail.free, duration)
    pausing = 0.0
    layer = tail.breaks
    while data.has_breaks and layer < vehicle.break_count:
        pause = break_of(data, vehicle, layer)
        if max(arrival, place.opens) + place.service <= pause.closes:
            break
        arrival = max(arrival, pause.opens) + pause.duration
        pausing += pause.duration
        layer += 1
    return arrival, pausing, layer


@inline
def _first_open_window(data: ProblemData, place: Place, arrival: float) -> int:
    low = signed(place.first_window)
    high = place.end_window - 1
    while low < high:
        middle = (low + high) // 2
        if data.windows[middle].closes < arrival - SLACK:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _allowed(data: ProblemData, partial: PartialPlan, stop: int, distance: float) -> bool:
    tail = partial.tails[0]
    vehicle = data.vehicles[tail.vehicle]
    for kind in range(len(partial.loads)):
        load = 0.0 if tail.reloading else partial.loads[kind]
        if load + data.demands[stop, kind] > data.capacities[tail.vehicle, kind] + SLACK:
            return False
    whole = tail.distance + distance + leg(data, vehicle, stop, vehicle.end).distance
    return (
        bool(data.qualified[tail.vehicle, stop])
        and tail.size < vehicle.max_stops
        and whole <= vehicle.max_distance + SLACK
    )


@inline
def leave_depot(data: ProblemData, rules: ConstructionRules, partial: PartialPlan, number: int) -> None:
    tail = partial.tails[0]
    vehicle = data.vehicles[number]
    tail.place = vehicle.start
    tail.vehicle = number
    tail.size = 0
    tail.busy = 0.0
    tail.distance = 0.0
    tail.free = vehicle.opens
    tail.free_by = vehicle.leave_by
    tail.leave_by = vehicle.leave_by
    tail.trips = 1
    tail.breaks = 0
    tail.reloading = False
    tail.pickup_room = vehicle.capacity
    tail.room = (
        min(vehicle.capacity, rules.full_load)
        if vehicle.count and vehicle.opens <= vehicle.leave_by
        else -1.0
    )
    for kind in range(len(partial.loads)):
        partial.loads[kind] = 0.0


@inline
def append(data: ProblemData, partial: PartialPlan, position: int, step: Step) -> None:
    """Place the stop at `position` of the order next. Its start is the greedy one, as early as allowed."""
    tail = partial.tails[0]
    order = partial.order
    stop = partial.order[position]
    place = data.places[stop]
    order[position] = order[tail.placed]
    order[tail.placed] = stop
    goes_on = RELOADS - signed(tail.place) if tail.reloading else CONTINUES
    partial.opened[tail.placed] = goes_on if tail.size else tail.vehicle
    distance, duration, cost = leg(data, data.vehicles[tail.vehicle], tail.place, stop)
    _, pausing, tail.breaks = _arrival(data, tail, place, duration)
    duration += pausing
    tail.leave_by = min(tail.leave_by, step.latest - tail.busy - duration)
    tail.place = stop
    tail.free = step.earliest + place.service
    tail.free_by = step.latest + place.service
    tail.busy += duration + place.service
    tail.distance += distance
    tail.cost += cost
    tail.pickup_room -= data.cargo[stop, 0].pickup
    tail.room = min(tail.room - place.demand, tail.pickup_room)
    tail.size += 1
    tail.placed += 1
    for kind in range(len(partial.loads)):
        partial.loads[kind] = data.demands[stop, kind] + (0.0 if tail.reloading else partial.loads[kind])
    tail.reloading = False
    if step.missed > SLACK:
        tail.violations += 1
        tail.cost += _penalty(data, stop, step.earliest)


@inline
def _penalty(data: ProblemData, stop: int, start: float) -> float:
    least = math.inf
    first = data.places[stop].first_price + first_price(data, stop, False, start - SLACK)
    for price in data.prices[first : data.places[stop].end_price]:
        if price.lo > start + SLACK:
            break
        if start <= price.hi + SLACK:
            least = min(least, price.cost + price.rate * start)
    return least if least < math.inf else 0.0


@inline
def close_route(data: ProblemData, partial: PartialPlan) -> None:
    tail = partial.tails[0]
    if tail.size == 0:
        return
    vehicle = data.vehicles[tail.vehicle]
    _, duration, cost = leg(data, vehicle, tail.place, vehicle.end)
    span = max(tail.busy, tail.free - tail.leave_by) + duration
    if (
        traffic.arrival(data, tail.free, duration) > vehicle.closes + SLACK
        or span > vehicle.max_duration + SLACK
    ):
        tail.unserved += data.places[tail.place].priority
        span = 0.0
    tail.cost += vehicle.fixed_cost + cost + vehicle.duration_cost * span
    tail.lightest = min(tail.lightest, float(tail.size))
    tail.vehicles += 1
    partial.spare[tail.vehicle] -= 1
    tail.size = 0
    tail.room = -1.0


@kernel
def copy_partial(source: PartialPlan, target: PartialPlan) -> None:
    target.tails[0] = source.tails[0]
    for position in range(len(source.order)):
        target.order[position] = source.order[position]
        target.opened[position] = source.opened[position]
    for kind in range(len(source.loads)):
        target.loads[kind] = source.loads[kind]
    for vehicle in range(len(source.spare)):
        target.spare[vehicle] = source.spare[vehicle]
