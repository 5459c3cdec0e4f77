"""The generalised nearest neighbour: the paper's H_r."""

import math

from softroute.irci.partial import Guide, Partial, append, close_route, leave_depot, measure, step_to
from softroute.kernels import Floats, Indices, inline, kernel
from softroute.routes.arrays import SLACK, Arrays
from softroute.routes.legs import enlist, leg


@kernel
def price_openings(arrays: Arrays, guide: Guide, scratch: Partial) -> None:
    """Fill `guide.opening` for the stops of `scratch`."""
    for stop in scratch.order:
        guide.opening[stop] = math.inf
    for vehicle in range(len(arrays.vehicles)):
        leave_depot(arrays, guide, scratch, vehicle)
        for stop in scratch.order:
            fresh = guide.weights.new_route + step_to(arrays, guide, scratch, stop).measure
            guide.opening[stop] = min(guide.opening[stop], fresh)


@inline
def nearest(arrays: Arrays, guide: Guide, partial: Partial, positions: Indices, measures: Floats) -> int:
    """List the positions of the stops with the lowest g, as many as fit. Gives how many there are."""
    tail = partial.tails[0]
    weights = guide.weights
    order = partial.order
    here = tail.place
    free = tail.free
    room = tail.room
    width = len(positions)
    found = 0
    bar = math.inf
    for position in range(tail.placed, len(order)):
        stop = order[position]
        place = arrays.places[stop]
        opening = guide.opening[stop]
        # A floor on g that needs no branch. Only the few stops that pass it get the full tests.
        distance, duration = leg(arrays.map, here, stop)
        start = max(free + duration, place.opens)
        floor = measure(weights, distance, free, free + duration, start, place.ready, place.pressing)
        floor = (
            -math.inf
            if place.end_window - place.first_window > 1
            else floor + weights.room * (room - place.demand)
        )
        may_follow = (start <= place.closes + SLACK) & (place.demand <= room + SLACK)
        if min(floor if may_follow else math.inf, opening) >= bar:
            continue
        g = step_to(arrays, guide, partial, stop).measure if may_follow else math.inf
        g = opening if g == math.inf else g
        if g < bar:
            found = enlist(positions, measures, found, position, g)
            bar = measures[width - 1] if found == width else math.inf
    return found


@inline
def place_next(arrays: Arrays, guide: Guide, partial: Partial, position: int, may_open: bool) -> bool:
    """Append a stop, on a new route if it cannot follow. False if it needs one and `may_open` is not set."""
    stop = partial.order[position]
    step = step_to(arrays, guide, partial, stop)
    if step.measure == math.inf:
        if not may_open:
            return False
        _open_route(arrays, guide, partial, stop)
        step = step_to(arrays, guide, partial, stop)
    append(arrays, partial, position, step)
    return True


@inline
def _open_route(arrays: Arrays, guide: Guide, partial: Partial, stop: int) -> None:
    """With a spare vehicle if there is one: the largest where vehicles count, else the cheapest by load."""
    close_route(arrays, partial)
    chosen = 0
    best = (math.inf, math.inf, math.inf)
    for number in range(len(arrays.vehicles) if len(arrays.vehicles) > 1 else 0):
        leave_depot(arrays, guide, partial, number)
        if step_to(arrays, guide, partial, stop).measure < math.inf:
            vehicle = arrays.vehicles[number]
            holds = partial.tails[0].room + 1e-9
            out = leg(arrays.map, vehicle.start, stop)
            back = leg(arrays.map, stop, vehicle.end)
            trip = (
                vehicle.fixed_cost
                + vehicle.distance_cost * (out[0] + back[0])
                + vehicle.duration_cost * out[1]
            )
            key = (
                1.0 * (partial.spare[number] <= 0),
                -holds if arrays.terms.vehicles_level else 0.0,
                trip / holds,
            )
            if key < best:
                chosen = number
                best = key
    leave_depot(arrays, guide, partial, chosen)


@kernel
def roll_out(
    arrays: Arrays,
    guide: Guide,
    partial: Partial,
    first: int,
    steps: int,
    whole: bool,
    positions: Indices,
    measures: Floats,
) -> None:
    """Append the stop at position `first`, then the nearest each time, for at most `steps` stops in all.

    Unless `whole`, this also ends with the route that `first` is on.
    """
    position = first
    for step in range(steps):
        if not place_next(arrays, guide, partial, position, whole or step == 0):
            return
        if step + 1 == steps or not nearest(arrays, guide, partial, positions, measures):
            return
        position = positions[0]
