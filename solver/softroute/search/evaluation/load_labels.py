"""The loads kept at each gap where they rise as well as fall, which tell in constant time what else fits.

A stop's demand is on board from the start of its trip, and its pickup until the end. So the one adds to the
most on board before its gap, and the other to the most after it.
"""

import math

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.data import NOBODY, SLACK, Cargo, capacity_of
from softroute.search.solution.state import Search, head, is_stop, is_visit


@entry_if(lambda data: data.has_cargo)
def label_loads(search: Search, route: int) -> bool:
    """Work them all out anew. False if a trip carries more than the search allows."""
    record = search.routes[route]
    record.peak_overload = 0.0
    valid = True
    start = head(search, route)
    while True:
        _label_trip(search, start)
        for kind in range(search.boards.shape[1]):
            overload = _label_kind(search, start, kind) - capacity_of(search.data, record.vehicle, kind)
            valid &= overload <= _allowed_overload(search, kind)
            if kind == 0 and overload > SLACK:
                record.peak_overload += overload
        start = signed(search.nodes[search.nodes[start].trip_end].next)
        if not is_visit(search, start):
            return valid


@inline
def _label_trip(search: Search, start: int) -> None:
    at = start
    shipments = search.nodes[start].shipments = 0
    while is_stop(search, search.nodes[at].next):
        at = signed(search.nodes[at].next)
        rules = search.data.stop_rules[at]
        if rules.partner != NOBODY:
            shipments += -1 if rules.is_delivery else 1
        search.nodes[at].shipments = shipments
    search.nodes[start].trip_end = at


@inline
def _label_kind(search: Search, start: int, kind: int) -> float:
    """Work out one kind of load in each gap of a trip, and give the most on board."""
    nodes = search.nodes
    last = signed(nodes[start].trip_end)
    demands = change = most = 0.0
    at = start
    while True:
        search.boards[at, kind].load = change
        search.boards[at, kind].before = most
        if at == last:
            break
        at = signed(nodes[at].next)
        cargo = search.data.cargo[at, kind]
        demands += cargo.demand
        change += cargo.pickup + cargo.shipped - cargo.demand
        most = max(most, change)
    most = 0.0
    while True:
        board = search.boards[at, kind]
        board.load += demands
        board.before += demands
        board.after = most = max(most, board.load)
        if at == start:
            return most
        at = signed(nodes[at].previous)


@inline
def _allowed_overload(search: Search, kind: int) -> float:
    return SLACK + (search.parameters.most_overload if kind == 0 else 0.0)


@kernel
def is_in_overloaded_trip(search: Search, stop: int) -> bool:
    vehicle = search.routes[search.nodes[stop].route].vehicle
    for kind in range(search.boards.shape[1]):
        board = search.boards[stop, kind]
        if max(board.before, board.after) > capacity_of(search.data, vehicle, kind) + _allowed_overload(
            search, kind
        ):
            return True
    return False


@inline
def overloading_cost(search: Search, at: int, stop: int) -> float:
    """What the search pays for the overload that `stop` adds in this gap. Infinite if it may not."""
    vehicle = search.routes[search.nodes[at].route].vehicle
    cost = 0.0
    for kind in range(search.boards.shape[1]):
        board = search.boards[at, kind]
        cargo = search.data.cargo[stop, kind]
        capacity = capacity_of(search.data, vehicle, kind)
        overload = max(board.before + cargo.demand, board.after + cargo.pickup) - capacity
        if overload > _allowed_overload(search, kind):
            return math.inf
        if overload > SLACK:
            cost = search.parameters.per_overload * (
                overload - max(max(board.before, board.after) - capacity, 0.0)
            )
    return cost


@inline
def may_carry(search: Search, pickup: int, at: int) -> bool:
    """Whether a shipment may be on board in this gap, with the other loads of its two stops."""
    vehicle = search.routes[search.nodes[at].route].vehicle
    for kind in range(search.boards.shape[1]):
        first, second = _both_ends(search, pickup, kind)
        load = search.boards[at, kind].load + first.pickup + first.shipped + second.demand
        if load > capacity_of(search.data, vehicle, kind) + SLACK:
            return False
    return True


@inline
def may_hold_both(search: Search, pickup: int, before: int, later: int) -> bool:
    """Whether its stops' demands fit up to a shipment's first gap, and their pickups from its second."""
    vehicle = search.routes[search.nodes[before].route].vehicle
    for kind in range(search.boards.shape[1]):
        first, second = _both_ends(search, pickup, kind)
        outward = search.boards[before, kind].before + first.demand + second.demand
        homeward = search.boards[later, kind].after + first.pickup + second.pickup
        if max(outward, homeward) > capacity_of(search.data, vehicle, kind) + SLACK:
            return False
    return True


@inline
def fits_a_trip_alone(search: Search, stop: int, vehicle: int) -> bool:
    """Whether a stop's loads fit a trip of its own, with its delivery if it is a shipment's pickup."""
    for kind in range(search.boards.shape[1]):
        first, second = _both_ends(search, stop, kind)
        between = first.pickup + first.shipped + second.demand
        most = max(first.demand + second.demand, between, first.pickup + second.pickup)
        if most > capacity_of(search.data, vehicle, kind) + SLACK:
            return False
    return True


@inline
def _both_ends(search: Search, stop: int, kind: int) -> tuple[Cargo, Cargo]:
    """Give the cargo of a stop and of its partner, which is empty if it has none."""
    partner = search.data.stop_rules[stop].partner
    return search.data.cargo[stop, kind], search.data.cargo[
        search.data.anywhere if partner == NOBODY else partner, kind
    ]
