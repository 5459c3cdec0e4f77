"""Turning a stretch of one route round."""

from softroute.compiling import entry_if, inline, signed
from softroute.routes.travel.legs import leg
from softroute.search.editing.links import connect
from softroute.search.editing.repair import repair
from softroute.search.solution.random_numbers import uniform
from softroute.search.solution.state import Search, is_large, is_stop, is_visit

_REVERSALS_TRIED = 12


@entry_if(lambda data: not data.has_shipments and (is_large(data) or not data.has_times))
def reverse_from_cut(search: Search, route: int) -> None:
    """2-opt: turn round the stretch between the cut and the gap nearby that shortens the route most."""
    nodes = search.nodes
    cut = signed(search.routes[route].cut)
    forwards = uniform(search) < 0.5
    end = cut if forwards else signed(nodes[cut].next)
    if not is_stop(search, end) or search.routes[route].lock:
        return
    best = -1
    least = 0.0
    for near in search.neighbours[end, :_REVERSALS_TRIED]:
        other = signed(near if forwards else nodes[near].previous)
        if (
            nodes[near].route == route
            and other != cut
            and cut != nodes[other].next
            and other != nodes[cut].next
        ):
            change = _change_by_reversal(search, cut, other)
            if change < least:
                best = other
                least = change
    if best >= 0:
        first, last = (cut, best) if _comes_before(search, cut, best) else (best, cut)
        _reverse(search, route, first, last)
        repair(search, route)


@inline
def _change_by_reversal(search: Search, one: int, other: int) -> float:
    """Give the change in the cost of the two legs at the ends of a stretch that is turned round."""
    a = search.nodes[one]
    b = search.nodes[other]
    vehicle = search.data.vehicles[search.routes[a.route].vehicle]
    joined = (
        leg(search.data, vehicle, a.place, b.place).cost
        + leg(search.data, vehicle, a.next_place, b.next_place).cost
    )
    return joined - a.cost - b.cost


@inline
def _comes_before(search: Search, one: int, other: int) -> bool:
    """Whether one node comes before another. It walks on from both, so it takes only the steps between."""
    from_one = one
    from_other = other
    while True:
        from_one = search.nodes[from_one].next
        from_other = search.nodes[from_other].next
        if from_one == other or not is_visit(search, from_other):
            return True
        if from_other == one or not is_visit(search, from_one):
            return False


@inline
def _reverse(search: Search, route: int, before: int, last: int) -> None:
    after = signed(search.nodes[last].next)
    at = signed(search.nodes[before].next)
    while True:
        following = signed(search.nodes[at].next)
        connect(search, route, at, after)
        if at == last:
            break
        after = at
        at = following
    connect(search, route, before, last)
