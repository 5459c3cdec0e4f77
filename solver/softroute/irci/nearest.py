"""The generalised nearest neighbour: the paper's H_r."""

import math

from softroute.compiling import Floats, Indices, inline, kernel
from softroute.irci.partial_plan import (
    ConstructionRules,
    PartialPlan,
    Step,
    append,
    close_route,
    leave_depot,
    measure,
    step_to,
)
from softroute.irci.reloading import reload_if_stuck
from softroute.routes.data import SLACK, ProblemData
from softroute.routes.travel.legs import leg
from softroute.routes.travel.neighbours import insert_sorted
from softroute.routes.travel.traffic import arrival_from, period_of


@kernel
def price_openings(data: ProblemData, rules: ConstructionRules, scratch: PartialPlan) -> None:
    """Fill `rules.opening` for the stops of `scratch`."""
    for stop in scratch.order:
        rules.opening[stop] = math.inf
    for vehicle in range(len(data.vehicles)):
        for stop in scratch.order:
            fresh = rules.weights.new_route + _first_step(data, rules, scratch, vehicle, stop).measure
            rules.opening[stop] = min(rules.opening[stop], fresh)


@inline
def nearest(
    data: ProblemData, rules: ConstructionRules, partial: PartialPlan, positions: Indices, measures: Floats
) -> int:
    """List the positions of the stops with the lowest g, as many as fit. Gives how many there are."""
    if data.has_reloads:
        reload_if_stuck(data, rules, partial)
    tail = partial.tails[0]
    weights = rules.weights
    order = partial.order
    vehicle = data.vehicles[tail.vehicle]
    here = tail.place
    free = tail.free
    period = period_of(data, free)
    room = tail.room
    width = len(positions)
    found = 0
    bar = math.inf
    for position in range(tail.placed, len(order)):
        stop = order[position]
        place = data.places[stop]
        opening = rules.opening[stop]
        # A floor on g that needs no branch. Only the few stops that pass it get the full tests.
        distance, duration, _ = leg(data, vehicle, here, stop)
        reached = arrival_from(data, period, free, duration)
        start = max(reached, place.opens)
        floor = measure(weights, distance, free, reached, start, place.ready, place.deadline)
        floor = (
            -math.inf
            if place.end_window - place.first_window > 1 or data.has_breaks
            else floor + weights.room * (room - place.demand)
        )
        may_follow = (start <= place.closes + SLACK) & (place.demand <= room + SLACK)
        if min(floor if may_follow else math.inf, opening) >= bar:
            continue
        g = step_to(data, rules, partial, stop).measure if may_follow else math.inf
        g = opening if g == math.inf else g
        if g < bar:
            found = insert_sorted(positions, measures, found, position, g)
            bar = measures[width - 1] if found == width else math.inf
    return found


@inline
def place_next(
    data: ProblemData, rules: ConstructionRules, partial: PartialPlan, position: int, may_open: bool
) -> bool:
    """Append a stop, on a new route if it cannot follow. False if it needs one and `may_open` is not set."""
    stop = partial.order[position]
    step = step_to(data, rules, partial, stop)
    if step.measure == math.inf:
        if not may_open:
            return False
        step = _open_route(data, rules, partial, stop)
    append(data, partial, position, step)
    return True


@kernel
def _open_route(data: ProblemData, rules: ConstructionRules, partial: PartialPlan, stop: int) -> Step:
    """Open a route for a stop, on a spare vehicle: the largest where vehicles count, else the cheapest by
    load.
    """
    close_route(data, partial)
    chosen = 0
    best = (math.inf, math.inf, math.inf)
    for number in range(len(data.vehicles) if len(data.vehicles) > 1 else 0):
        if _first_step(data, rules, partial, number, stop).measure < math.inf:
            vehicle = data.vehicles[number]
            holds = partial.tails[0].room + 1e-9
            out = leg(data, vehicle, vehicle.start, stop)
            back = leg(data, vehicle, stop, vehicle.end)
            trip = vehicle.fixed_cost + out.cost + back.cost + vehicle.duration_cost * out.duration
            key = (
                0.0 if partial.spare[number] > 0 else 1.0,
                -holds if data.vehicles_level else 0.0,
                trip / holds,
            )
            if key < best:
                chosen = number
                best = key
    return _first_step(data, rules, partial, chosen, stop)


@kernel
def _first_step(
    data: ProblemData, rules: ConstructionRules, partial: PartialPlan, vehicle: int, stop: int
) -> Step:
    leave_depot(data, rules, partial, vehicle)
    return step_to(data, rules, partial, stop)
