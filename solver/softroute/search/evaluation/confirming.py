"""Taking a route out of the linked lists to be judged whole, and the relations that reach
beyond one route.
"""

from softroute.compiling import entry_if, inline, kernel, signed
from softroute.routes.rules.relations import is_in_sequence, mates, memberships_of
from softroute.routes.travel.legs import leg
from softroute.search.evaluation.node_costs import place_row
from softroute.search.solution.additions import Walk, next_step
from softroute.search.solution.state import NOWHERE, OUT, Search, head, tail


@kernel
def copy_route(search: Search, route: int) -> None:
    """Put the route, with the addition, into the scheduler's buffers."""
    buffers = search.buffers
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    walk = Walk(head(search, route), head(search, route), 0)
    at = 0
    while True:
        node = search.nodes[walk.at]
        buffers.path[at] = node.place
        buffers.rows[at] = place_row(search, vehicle, walk.at)
        if walk.at == tail(search, route):
            buffers.size = at - 1
            return
        onward = next_step(search, walk)
        buffers.distances[at] = node.distance
        buffers.durations[at] = node.duration
        if walk.at != walk.gap or onward.added != walk.added:
            step = leg(search.data, vehicle, node.place, search.nodes[onward.at].place)
            buffers.distances[at], buffers.durations[at], _ = step
        walk = onward
        at += 1


@inline
def parts_any_mates(search: Search, route: int) -> bool:
    """Whether the addition would put a stop on this route that must share another."""
    begin_relations(search)
    for visit in search.addition.visits[: search.addition.count]:
        if is_parted(search, search.nodes[visit].place, route):
            return True
    return False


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


@entry_if(lambda data: data.has_relations)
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
