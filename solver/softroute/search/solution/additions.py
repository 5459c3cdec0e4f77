"""Walking along a route as it would be with the visits of `Search.addition`."""

from typing import NamedTuple

from softroute.compiling import inline, kernel, signed
from softroute.routes.travel.legs import Leg, leg
from softroute.search.solution.state import Search, driving_in, vehicle_of


class Walk(NamedTuple):
    at: int
    gap: int
    """The last node passed that is already in the route."""
    added: int
    """How many of the new visits it has reached."""


@inline
def add(search: Search, before: int, visit: int) -> None:
    addition = search.addition
    addition.befores[addition.count] = before
    addition.visits[addition.count] = visit
    addition.count += 1


@inline
def begin_walk(search: Search) -> Walk:
    """Start a walk at the node before the first new visit."""
    before = signed(search.addition.befores[0])
    return Walk(before, before, 0)


@inline
def next_step(search: Search, walk: Walk) -> Walk:
    addition = search.addition
    if walk.added < addition.count and addition.befores[walk.added] == walk.gap:
        return Walk(signed(addition.visits[walk.added]), walk.gap, walk.added + 1)
    following = signed(search.nodes[walk.gap].next)
    return Walk(following, following, walk.added)


@kernel
def travel_added(search: Search) -> Leg:
    """The new legs, less those that they replace."""
    nodes = search.nodes
    walk = begin_walk(search)
    vehicle = vehicle_of(search, walk.gap)
    gap = nodes[walk.gap]
    distance = -gap.distance
    duration = -driving_in(gap)
    cost = -gap.cost
    while True:
        onward = next_step(search, walk)
        step = leg(search.data, vehicle, nodes[walk.at].place, nodes[onward.at].place)
        distance += step.distance
        duration += step.duration
        cost += step.cost
        if walk.added == search.addition.count:
            return Leg(distance, duration, cost)
        if onward.gap != walk.gap:
            gap = nodes[onward.gap]
            distance -= gap.distance
            duration -= driving_in(gap)
            cost -= gap.cost
        walk = onward
