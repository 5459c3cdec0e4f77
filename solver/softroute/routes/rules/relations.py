"""`relations`: stops that share a route, do so in an order, or keep apart.

One route shows whether its stops are in order and apart. Whether a stop has been parted from the others takes
the whole plan, so the search asks that of `mates`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from softroute.compiling import Indices, Struct, Table, entry, inline, signed, table_of
from softroute.model.options import Rules
from softroute.routes.data import Membership, ProblemData, Relation, StopRules, VehicleType
from softroute.routes.rules.route_rules import Effect, RouteRule
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.travel.network import Network

_TOGETHER, _SEQUENCE, _APART = range(3)
_KINDS = {"together": _TOGETHER, "sequence": _SEQUENCE, "apart": _APART, "at_once": _APART}
_UNSEEN = -1


class NoTables(Struct, constant=True):
    """The tables of relations are part of the problem's data, as the search reads them too."""


class RelationTables(NamedTuple):
    relations: Table[Relation]
    members: Indices
    memberships: Table[Membership]


def relation_tables(stop_rules: Table[StopRules], network: Network) -> RelationTables:
    """Lay the relations out, and note each stop's range of memberships in `stop_rules`."""
    relations = []
    members: list[int] = []
    memberships = []
    for number, relation in enumerate(r for r in network.problem.relations if r.kind in _KINDS):
        places = [network.index.stop_numbers[stop] for stop in relation.stops]
        relations.append((_KINDS[relation.kind], len(members), len(members) + len(places)))
        members += places
        memberships += [(place, number, rank) for rank, place in enumerate(places)]
    memberships.sort()
    owners = [place for place, *_ in memberships]
    stop_rules["first_membership"] = np.searchsorted(owners, np.arange(len(stop_rules)))
    stop_rules["end_membership"] = np.searchsorted(owners, np.arange(len(stop_rules)), "right")
    return RelationTables(
        table_of(Relation, relations),
        np.array(members, np.uint32),
        table_of(Membership, [row[1:] for row in memberships]),
    )


@inline
def memberships_of(data: ProblemData, place: int) -> range:
    """Give a place's rows of `ProblemData.memberships`."""
    rules = data.stop_rules[place]
    return range(signed(rules.first_membership), signed(rules.end_membership))


@inline
def mates(data: ProblemData, membership: int) -> range:
    """The rows of `ProblemData.members` that must share a route by it. None if it keeps them apart."""
    relation = data.relations[data.memberships[membership].relation]
    first = signed(relation.first_member)
    return range(first, first if relation.kind == _APART else signed(relation.end_member))


def route_rules(network: Network, _: Rules) -> Iterator[RouteRule]:
    relations = [relation for relation in network.problem.relations if relation.kind in _KINDS]
    marks = np.zeros(network.anywhere + 1, bool)
    marks[[network.index.stop_numbers[stop] for relation in relations for stop in relation.stops]] = True
    yield RouteRule(keep_order_and_apart, NoTables(), marks, Effect.ORDER, room=len(relations))


@entry
def keep_order_and_apart(_: NoTables, data: ProblemData, __: VehicleType, route: ScheduleBuffers) -> float:
    last_ranks = route.scratch
    for place in route.path[1 : route.size + 1]:
        for row in memberships_of(data, place):
            last_ranks[data.memberships[row].relation] = _UNSEEN
    for place in route.path[1 : route.size + 1]:
        for row in memberships_of(data, place):
            membership = data.memberships[row]
            kind = data.relations[membership.relation].kind
            last = last_ranks[membership.relation]
            if (kind == _APART and last != _UNSEEN) or (kind == _SEQUENCE and last > membership.rank):
                route.blamed = place
                return math.inf
            last_ranks[membership.relation] = membership.rank
    return 0.0


@inline
def is_in_sequence(data: ProblemData, membership: int) -> bool:
    return bool(data.relations[data.memberships[membership].relation].kind == _SEQUENCE)
