"""The places in one route where a stop might go, with bounds that rule most of them out unseen.

The bounds come from the segments on both sides of each gap. What a schedule cannot show is checked here too.
"""

import math

from softroute.compiling import Indices, Table, entry, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, ProblemData, VehicleType, capacity_of
from softroute.routes.scheduling.segments import (
    Stay,
    at_the_depot,
    at_the_end,
    followed_by,
    preceded_by,
    stay_at,
)
from softroute.routes.travel.legs import leg


class Gap:
    travel_cost: float
    """Of the whole route with the stop here. Likewise the next."""
    busy: float
    detour_cost: float
    earliest: float
    """Of the stop's start. Likewise the next."""
    latest: float
    position: int
    """How many visits come before it."""
    depot: int
    """Of the reload that makes it a trip of its own, or NOBODY."""


class Link:
    """A leg of the route."""

    cost: float
    time: float
    free: float
    """The earliest that it begins."""
    due: float
    """The latest that it ends."""


@entry
def list_gaps(
    data: ProblemData, number: int, path: Indices, stop: int, links: Table[Link], gaps: Table[Gap]
) -> int:
    """`path` has the route's start and end too. Gives how many of `gaps` it has filled in."""
    vehicle = data.vehicles[number]
    size = len(path) - 2
    travel_cost, busy = _note_links(data, vehicle, path, links)
    may_reload = size > 0 and _trips(data, path, size) < vehicle.max_trips
    count = 0
    for at in range(1 if vehicle.start >= data.first_stop else 0, size + 1):
        link = links[at]
        inward = leg(data, vehicle, path[at], stop)
        outward = leg(data, vehicle, stop, path[at + 1])
        service = data.places[stop].service
        is_between_trips = may_reload and (at == size or path[at] < data.first_stop)
        for choice in range(signed(vehicle.first_reload_depot) - 1, signed(vehicle.end_reload_depot)):
            is_plain = choice < vehicle.first_reload_depot
            if not (is_plain or is_between_trips):
                break
            gap = gaps[count]
            gap.position = at
            gap.depot = NOBODY if is_plain else signed(data.reload_depots[choice])
            cost = (
                inward.cost + outward.cost
                if is_plain
                else _by_way_of(data, vehicle, path, at, stop, gap.depot)
            )
            gap.detour_cost = cost - link.cost
            gap.travel_cost = travel_cost + gap.detour_cost
            time_in = inward.duration * data.least_pace if is_plain or at < size else 0.0
            time_out = outward.duration * data.least_pace if is_plain or at == size else 0.0
            gap.busy = busy - link.time * data.least_pace + time_in + service + time_out
            gap.earliest = link.free + time_in
            gap.latest = link.due - time_out - service
            count += gap.earliest <= gap.latest + SLACK and gap.busy <= vehicle.max_duration + SLACK
    return count


@kernel
def _note_links(
    data: ProblemData, vehicle: VehicleType, path: Indices, links: Table[Link]
) -> tuple[float, float]:
    """Fill in the route's legs. Give its cost without its time, and its travel and service."""
    size = len(path) - 2
    cost = vehicle.fixed_cost
    prefix = at_the_depot(vehicle)
    for at in range(size + 1):
        step = leg(data, vehicle, path[at], path[at + 1])
        links[at].cost = step.cost if size else -vehicle.fixed_cost
        links[at].time = step.duration if step.duration < math.inf else 0.0
        links[at].free = prefix.free
        cost += links[at].cost
        prefix = followed_by(data, prefix, links[at].time, _stay(data, vehicle, path, at + 1))
    suffix = at_the_end(vehicle)
    links[size].due = suffix.latest
    for at in range(size, 0, -1):
        suffix = preceded_by(data, suffix, links[at].time, _stay(data, vehicle, path, at))
        links[at - 1].due = suffix.latest
    return cost, prefix.busy


@inline
def _stay(data: ProblemData, vehicle: VehicleType, path: Indices, at: int) -> Stay:
    is_reload = path[at] < data.first_stop and at < len(path) - 1
    return stay_at(data, signed(path[at]) + (signed(vehicle.first_reload) if is_reload else 0))


@kernel
def _by_way_of(
    data: ProblemData, vehicle: VehicleType, path: Indices, at: int, stop: int, depot: int
) -> float:
    """A new last trip begins with its reload, and any other ends with it."""
    first, second = (depot, stop) if at == len(path) - 2 else (stop, depot)
    cost = leg(data, vehicle, path[at], first).cost + leg(data, vehicle, first, second).cost
    return cost + leg(data, vehicle, second, path[at + 1]).cost


@inline
def _trips(data: ProblemData, path: Indices, size: int) -> int:
    trips = 1
    for at in range(1, size + 1):
        trips += path[at] < data.first_stop
    return trips


@entry
def fits(data: ProblemData, number: int, path: Indices) -> bool:
    """Whether a route keeps its loads, its size and its distance."""
    vehicle = data.vehicles[number]
    size = len(path) - 2
    distance = 0.0
    for at in range(size + 1):
        distance += leg(data, vehicle, path[at], path[at + 1]).distance
    for kind in range(data.cargo.shape[1]):
        if _peak_load(data, path, kind) > capacity_of(data, number, kind) + SLACK:
            return False
    return (
        distance <= vehicle.max_distance + SLACK and size + 1 - _trips(data, path, size) <= vehicle.max_stops
    )


@kernel
def _peak_load(data: ProblemData, path: Indices, kind: int) -> float:
    peak = demands = change = most = 0.0
    for at in range(1, len(path) - 1):
        if path[at] < data.first_stop:
            demands = change = most = 0.0
        cargo = data.cargo[path[at], kind]
        demands += cargo.demand
        change += cargo.pickup + cargo.shipped - cargo.demand
        most = max(most, change)
        peak = max(peak, demands + most)
    return peak
