"""What the search works on: a plan as linked lists, with enough at each node to judge a change at once.

A stop's node has the number of its place. After the places, each route has a head and a tail node.
Route 0 holds the unserved stops. The next routes, one for each vehicle type, always stay empty: trying a
stop there prices a new route. The rest are slots for real routes.
"""

from typing import NamedTuple

import numpy as np

from softroute.kernels import Floats, Index, Indices, Table, inline
from softroute.routes.profiles import Profiles
from softroute.routes.scheduler import ScheduleBuffers

OUT = 0


class Node:
    next: Index
    previous: Index
    route: Index
    place: Index
    distance: float
    """Of the leg to the next node."""
    duration: float
    free: float
    """The earliest the vehicle can leave here."""
    free_by: float
    """The latest it can, given the windows so far and the limit on waiting."""
    latest: float
    """The latest arrival that keeps the rest of the route valid."""
    needed: float
    """The earliest that does. Only a limit on waiting sets one."""
    opens: float
    closes: float
    service: float
    # Kept only where a route's duration matters:
    busy: float
    """Travel and service from the depot until leaving here."""
    leave_by: float
    """The latest departure from the depot that keeps the windows so far."""
    busy_after: float
    """Service and travel from here to the end."""
    end_floor: float
    """The earliest end that the windows from here on allow."""
    # Kept only where start times have a price:
    ahead_known: bool
    behind_known: bool
    pooled: bool


class Route:
    vehicle: Index
    size: Index
    cut: Index
    """The node after which this move took stops out."""
    touched: bool
    load: float
    overload: float
    distance: float
    violations: float
    time_cost: float
    """Penalties, and the cost of the route's duration."""
    cost: float


class Totals:
    unserved: float
    vehicles: int
    violations: float
    cost: float
    overload: float
    overloaded: int


class Draft(NamedTuple):
    nodes: Table[Node]
    routes: Table[Route]
    loads: Floats
    """By route, for each kind of load after the first."""
    used: np.ndarray[tuple[int], np.dtype[np.int64]]
    """By vehicle type."""
    totals: Totals


class SearchParameters:
    """What the Python side tells the kernels."""

    reducing: bool
    """Keep moves that leave out less often absent stops, whatever they cost."""
    temperature: float
    per_vehicle: float
    per_violation: float
    per_overload: float
    """Infinite where capacity is hard."""
    max_routes: int
    max_violations: float
    patient: bool
    """Finish every move, in case a later insertion lowers the cost."""
    mean_removed: float
    longest_string: float
    near: int
    """How many of a stop's neighbours it is usually tried beside."""
    swap_tails: float
    """The chance of this in a move. Likewise the next three."""
    change_type: float
    empty_route: float
    random_insertion: float


class Move:
    """The move in hand."""

    random: np.uint64
    pooled: int
    touched: int
    slots: int
    """No route from here on has ever been used."""
    lost: float
    """The priority this move has left out, less that which it set out to bring in."""
    lost_worth: float


class Search(NamedTuple):
    draft: Draft
    parameters: SearchParameters
    move: Move
    neighbours: Indices
    pool: Indices
    """The stops that this move has taken out, or tries to bring in."""
    keys: Floats
    touched: Indices
    worth: Floats
    """By stop: its priority, times how often it has been absent."""
    profiles: Profiles
    """Rows 2n and 2n + 1 are ahead of and behind node n. Row 0 is scratch."""
    buffers: ScheduleBuffers


@inline
def head(draft: Draft, route: int) -> int:
    return len(draft.nodes) - 2 * (len(draft.routes) - route)


@inline
def tail(draft: Draft, route: int) -> int:
    return head(draft, route) + 1


@inline
def is_stop(draft: Draft, node: int) -> bool:
    return node < head(draft, OUT)


@inline
def first_slot(draft: Draft) -> int:
    return 1 + len(draft.used)
