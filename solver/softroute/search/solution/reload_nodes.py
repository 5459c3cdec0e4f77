"""The nodes of reloads."""

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import VehicleType
from softroute.search.solution.state import OUT, Search, head, is_reload, is_visit


@kernel
def spare_reload(search: Search, vehicle: VehicleType, depot: int) -> int:
    """A node that is in no route, and that undoing the move would not put back, set up as a reload there."""
    at = search.move.last_reload
    while search.nodes[at].route != OUT or search.nodes[at].saved:
        at = at + 1 if is_reload(search, at + 1) else search.data.anywhere + 1
    search.move.last_reload = at
    search.nodes[at].place = depot
    _set_row(search, at, vehicle)
    return at


@kernel
def set_reload_rows(search: Search, route: int) -> None:
    """Give a route's reloads the hours and length that its vehicle type has for them."""
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    at = search.nodes[head(search, route)].next
    while is_visit(search, at):
        if is_reload(search, at):
            _set_row(search, at, vehicle)
        at = search.nodes[at].next


@inline
def _set_row(search: Search, at: int, vehicle: VehicleType) -> None:
    node = search.nodes[at]
    node.row = vehicle.first_reload + node.place
    terms = search.data.places[node.row]
    node.opens = terms.opens
    node.closes = terms.closes
    node.service = terms.service


@inline
def may_reload_at(search: Search, vehicle: VehicleType, depot: int) -> bool:
    for index in range(signed(vehicle.first_reload_depot), signed(vehicle.end_reload_depot)):
        if search.data.reload_depots[index] == depot:
            return True
    return False
