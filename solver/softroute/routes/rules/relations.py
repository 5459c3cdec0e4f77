"""`relations`: stops that share a route, do so in an order, or keep apart.

One route shows whether its stops are in order and apart. Whether a stop has been parted from the others takes
the whole plan, so the search asks that of `mates`.
"""

from typing import NamedTuple

import numpy as np

from softroute.compiling import Indices, Integers, Table, inline, kernel, signed, table_of
from softroute.routes.data import Membership, ProblemData, Relation, StopRules
from softroute.routes.network import Network

_TOGETHER, _SEQUENCE, _APART = range(3)
_KINDS = {"together": _TOGETHER, "sequence": _SEQUENCE, "apart": _APART}
_UNSEEN = -1


class RelationTables(NamedTuple):
    relations: Table[Relation]
    members: Indices
    memberships: Table[Membership]


def relation_tables(stop_rules: Table[StopRules], network: Network) -> RelationTables:
    """It also notes each stop's range of memberships."""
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
    """Its rows of `ProblemData.memberships`."""
    rules = data.stop_rules[place]
    return range(signed(rules.first_membership), signed(rules.end_membership))


@inline
def mates(data: ProblemData, membership: int) -> range:
    """The rows of `ProblemData.members` that must share a route by it. None if it keeps them apart."""
    relation = data.relations[data.memberships[membership].relation]
    first = signed(relation.first_member)
    return range(first, first if relation.kind == _APART else signed(relation.end_member))


@kernel
def keeps_order_and_apart(data: ProblemData, path: Indices, size: int, ranks: Integers) -> bool:
    """The route's visits are `path[1 : size + 1]`. `ranks` is room for a number for each relation."""
    for place in path[1 : size + 1]:
        for row in memberships_of(data, place):
            ranks[data.memberships[row].relation] = _UNSEEN
    for place in path[1 : size + 1]:
        for row in memberships_of(data, place):
            membership = data.memberships[row]
            kind = data.relations[membership.relation].kind
            last = ranks[membership.relation]
            if (kind == _APART and last != _UNSEEN) or (kind == _SEQUENCE and last > membership.rank):
                return False
            ranks[membership.relation] = membership.rank
    return True


@inline
def is_in_sequence(data: ProblemData, membership: int) -> bool:
    return bool(data.relations[data.memberships[membership].relation].kind == _SEQUENCE)
