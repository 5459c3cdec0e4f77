"""Taking out of an edited route what cannot stay: half a shipment, or a reload that serves nothing."""

from softroute.compiling import entry_if, inline, signed
from softroute.routes.data import NOBODY
from softroute.search.editing.links import take_out
from softroute.search.solution.reload_nodes import may_reload_at
from softroute.search.solution.state import Search, head, is_locked, is_reload, is_stop, is_visit

_TRIP = 2**20
"""Positions in one trip share their quotient by this."""


@inline
def tidy(search: Search, route: int) -> None:
    if search.data.has_shipments:
        _take_out_broken_shipments(search, route)
    if search.data.has_reloads and search.routes[route].reloads:
        _take_out_idle_reloads(search, route)


@entry_if(lambda data: data.has_shipments)
def _take_out_broken_shipments(search: Search, route: int) -> None:
    nodes = search.nodes
    position = 0
    at = signed(nodes[head(search, route)].next)
    while is_visit(search, at):
        position = position + 1 if is_stop(search, at) else (position // _TRIP + 1) * _TRIP
        nodes[at].position = position
        at = signed(nodes[at].next)
    at = signed(nodes[head(search, route)].next)
    while is_visit(search, at):
        following = signed(nodes[at].next)
        if is_stop(search, at) and _is_broken(search, at):
            if is_locked(search, at):
                search.move.failed = True
            else:
                take_out(search, nodes[at].previous, 1)
        at = following


@inline
def _is_broken(search: Search, stop: int) -> bool:
    rules = search.data.stop_rules[stop]
    if rules.partner == NOBODY:
        return False
    own = search.nodes[stop]
    partner = search.nodes[rules.partner]
    is_in_order = (partner.position < own.position) == rules.is_delivery
    return not (
        partner.route == own.route and partner.position // _TRIP == own.position // _TRIP and is_in_order
    )


@entry_if(lambda data: data.has_reloads)
def _take_out_idle_reloads(search: Search, route: int) -> None:
    """Take out the reloads that start no trip, and those that the vehicle may not make."""
    nodes = search.nodes
    vehicle = search.data.vehicles[search.routes[route].vehicle]
    trips = 1
    at = signed(nodes[head(search, route)].next)
    last = head(search, route)
    while is_visit(search, at):
        following = signed(nodes[at].next)
        if is_reload(search, at):
            is_between_stops = is_stop(search, last) and is_stop(search, following)
            if not (
                is_between_stops
                and trips < vehicle.max_trips
                and may_reload_at(search, vehicle, nodes[at].place)
            ):
                take_out(search, last, 1)
                at = last
            else:
                trips += 1
        last = at
        at = following
