"""The rules that few problems have, and that only ever forbid an insertion."""

from softroute.compiling import inline, kernel
from softroute.routes.data import ROUTE, SLACK, START
from softroute.routes.travel.legs import Leg
from softroute.search.solution.state import Search, is_reload, is_stop


@kernel
def may_take(search: Search, at: int, stop: int, stops: int, added: Leg) -> bool:
    """Whether `stop` may go in the gap after `at`, if the route gains so many stops and so much travel."""
    data = search.data
    number = search.nodes[at].route
    route = search.routes[number]
    vehicle = data.vehicles[route.vehicle]
    if route.size + stops > vehicle.max_stops or not data.qualified[route.vehicle, stop]:
        return False
    for kind in range(search.loads.shape[1]):
        if (
            search.loads[number, kind] + data.demands[stop, kind]
            > data.capacities[route.vehicle, kind] + SLACK
        ):
            return False
    if (route.driving + added.duration) * data.least_pace > vehicle.max_driving + SLACK:
        return False
    return route.distance + added.distance <= vehicle.max_distance + SLACK and is_open(search, at)


@inline
def is_open(search: Search, at: int) -> bool:
    """No lock has closed the gap."""
    lock = search.routes[search.nodes[at].route].lock
    if lock != START:
        return lock < ROUTE
    following = search.nodes[at].next
    if is_reload(search, following):
        following = search.nodes[following].next
    return not (is_stop(search, following) and search.data.stop_rules[following].lock == START)
