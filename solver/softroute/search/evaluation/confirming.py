"""The rules that only a whole route can show to be kept. Only the few priced insertions are tried."""

from softroute.compiling import inline, kernel, signed
from softroute.routes.rules.goods_on_board import has_all_goods
from softroute.routes.rules.positions import keeps_positions
from softroute.routes.rules.relations import is_in_sequence, keeps_order_and_apart, mates, memberships_of
from softroute.search.solution.additions import Walk, next_step
from softroute.search.solution.state import NOWHERE, OUT, Search, head, is_visit, tail


@kernel
def copy_path(search: Search, route: int) -> None:
    """Put the route, with the addition, into the scheduler's buffers."""
    buffers = search.buffers
    buffers.size = 0
    walk = next_step(search, Walk(head(search, route), head(search, route), 0))
    while is_visit(search, walk.at):
        buffers.size += 1
        buffers.path[buffers.size] = search.nodes[walk.at].place
        walk = next_step(search, walk)


@kernel
def is_confirmed(search: Search, route: int) -> bool:
    """Whether the route with the addition keeps its positions, relations and goods. Its path is copied."""
    copy_path(search, route)
    path = search.buffers.path
    size = search.buffers.size
    begin_relations(search)
    for place in path[1 : size + 1]:
        if is_parted(search, place, route):
            return False
    data = search.data
    vehicle = data.vehicles[search.routes[route].vehicle]
    if data.has_locks and not has_all_goods(data, vehicle, path, size):
        return False
    return keeps_positions(data, path, size) and keeps_order_and_apart(data, path, size, search.ranks)


@inline
def begin_relations(search: Search) -> None:
    """Begin a walk along a route, in which `is_parted` looks at each relation only once."""
    search.walks += 1


@inline
def is_parted(search: Search, place: int, route: int) -> bool:
    """Whether a stop that must share its route is on another than this."""
    for membership in memberships_of(search.data, place):
        relation = search.data.memberships[membership].relation
        if search.seen_in[relation] != search.walks:
            search.seen_in[relation] = search.walks
            for row in mates(search.data, membership):
                other = search.nodes[search.data.members[row]].route
                if other != OUT and other != route:
                    return True
    return False


@kernel
def stretch_for(search: Search, stop: int) -> tuple[int, int]:
    """Find the nodes between which a stop has to go for its relations, or NOWHERE if no mate is served."""
    data = search.data
    first = end = NOWHERE
    for membership in memberships_of(data, stop):
        is_ahead = True
        for row in mates(data, membership):
            mate = signed(data.members[row])
            is_ahead &= mate != stop
            route = search.nodes[mate].route
            if route != OUT and first == NOWHERE:
                first = head(search, route)
                end = tail(search, route)
            if route != OUT and route == search.nodes[first].route and is_in_sequence(data, membership):
                if not is_ahead:
                    end = mate
                    break
                first = mate
    return first, end
