"""The cost functions of the route ahead of a node and behind it, worked out only when a change asks for them.

Each is kept with the hash of the part of the route that it was made for, and holds for as long as that
matches.
"""

import math

from softroute.compiling import Hash, inline, kernel, signed
from softroute.routes.data import VehicleType, row_for
from softroute.routes.scheduling.transit import SCRATCH_ROWS, Transit, begin_ahead, begin_behind, extend
from softroute.search.solution.state import Search, is_visit, vehicle_of

TRIALS = 2
"""The cost functions of so many visits that are not in the plan come between the scratch rows
and the nodes'.
"""


def rows_needed(nodes: int, layers: int) -> int:
    return SCRATCH_ROWS + (TRIALS + 2 * nodes) * layers


@inline
def trial_row(search: Search, number: int) -> int:
    return SCRATCH_ROWS + number * search.functions.layers


@kernel
def costs_ahead(search: Search, wanted: int) -> int:
    """Bring the cost functions of the route up to a node up to date, and give their row."""
    return _costs(search, wanted, False)


@kernel
def costs_behind(search: Search, wanted: int) -> int:
    return _costs(search, wanted, True)


@inline
def _costs(search: Search, wanted: int, backwards: bool) -> int:
    """Extend cost functions to a node, from the nearest one that still holds or from the route's end."""
    nodes = search.nodes
    vehicle = vehicle_of(search, wanted)
    at = wanted
    while search.made_for[_row(search, at, backwards)] != _hash(search, at, backwards):
        if is_visit(search, at):
            at = nodes[at].next if backwards else nodes[at].previous
        else:
            _begin(search, vehicle, at, backwards)
    while at != wanted:
        onward = nodes[at].previous if backwards else nodes[at].next
        transit = transit_after(search, vehicle, onward if backwards else at)
        row = _row(search, onward, backwards)
        extend(search.data, vehicle, search.functions, _row(search, at, backwards), transit, backwards, row)
        search.made_for[row] = _hash(search, onward, backwards)
        at = onward
    return _row(search, at, backwards)


@kernel
def _begin(search: Search, vehicle: VehicleType, end: int, backwards: bool) -> None:
    data = search.data
    row = _row(search, end, backwards)
    # Cost functions have fewer pieces if they need not tell shorter schedules from longer ones.
    span_rate = 1.0 if vehicle.max_duration < math.inf or data.has_hours else 0.0
    if backwards:
        begin_behind(data, vehicle, search.functions, row, vehicle.closes, span_rate)
    else:
        begin_ahead(data, vehicle, search.functions, row, vehicle.opens, vehicle.leave_by, span_rate)
    search.made_for[row] = _hash(search, end, backwards)


@inline
def _row(search: Search, at: int, backwards: bool) -> int:
    return trial_row(search, TRIALS + 2 * at + backwards)


@inline
def _hash(search: Search, at: int, backwards: bool) -> Hash:
    return search.nodes[at].suffix_hash if backwards else search.nodes[at].prefix_hash


@inline
def transit_after(search: Search, vehicle: VehicleType, before: int) -> Transit:
    node = search.nodes[before]
    return Transit(place_row(search, vehicle, before), place_row(search, vehicle, node.next), node.duration)


@inline
def place_row(search: Search, vehicle: VehicleType, at: int) -> int:
    return row_for(search.data, vehicle, signed(search.nodes[at].row))
