"""What the search works on: a plan as linked lists, with enough at each node to judge a change at once.

A stop's node has the number of its place. After the places come spare nodes for reloads, and then a head and
a tail node for each route. Stops and reloads are *visits*.

Route 0 holds the unserved stops. The next routes, one for each vehicle type, always stay empty: trying a
stop there prices a new route. The others are slots for real routes.

The links and the routes' records are the plan. All else follows from them, and is redone on undoing.
"""

import math
from typing import NamedTuple

from softroute.compiling import (
    FloatGrid,
    Floats,
    Grid,
    Hash,
    Hashes,
    Index,
    IndexGrid,
    Indices,
    Integers,
    Struct,
    Table,
    inline,
)
from softroute.routes.data import UNLOCKED, ProblemData, VehicleType
from softroute.routes.links.timeline import Timeline
from softroute.routes.scheduling.buffers import ScheduleBuffers
from softroute.routes.scheduling.cost_functions import CostFunctions

OUT = 0
NOWHERE = -1
_MOST_STOPS_OF_A_SMALL_PROBLEM = 500


class Node:
    """A visit, and the gap that follows it. What listing gaps reads comes first, in one cache line."""

    next: Index
    previous: Index
    route: Index
    place: Index
    next_place: Index
    listed: Index
    """The last insertion that listed this gap."""
    free: float
    """The earliest that the vehicle can leave here."""
    latest: float
    """The latest arrival at the next node that keeps the route valid."""
    cost: float
    """Of the leg to the next node."""
    distance: float
    duration: float
    opens: float
    closes: float
    service: float
    free_by: float
    """The latest that the vehicle can leave, given the windows so far and the limit on waiting."""
    needed: float
    """The earliest arrival at the next node that will do. Only a limit on waiting sets one."""
    # Kept only where a route's duration matters:
    busy: float
    """Travel and service from the depot until leaving here."""
    leave_by: float
    """The latest departure from the depot that keeps the windows so far."""
    busy_after: float
    """Service and travel from the next node to the end."""
    end_floor: float
    """The earliest end that the windows from the next node on allow."""
    # Kept only where stops tie the departure:
    leave_from: float
    leave_from_after: float
    within_after: float
    # Kept only where start times have a price:
    prefix_hash: Hash
    """Of the route up to here. A cost function that was made for the same hash still holds."""
    suffix_hash: Hash
    row: Index
    """Its row of `ProblemData.places`, which differs from `place` for a reload."""
    # Kept only where there is cargo:
    shipments: Index
    """How many are on board."""
    trip_end: Index
    """For a head or a reload: the last stop of the trip that begins here."""
    position: int
    """For the use of `tidy` alone."""
    pooled: bool
    saved: bool
    """The journal has its link as it was before this move."""
    changed: bool
    """Its link may differ from the best plan's."""


class Board:
    """The load of one kind in a gap."""

    load: float
    before: float
    """The most on board in this trip, up to and including the gap."""
    after: float
    """The most from the gap on."""


class Price(NamedTuple):
    """What a route's times and rules come to."""

    violations: float
    cost: float
    span: float
    is_exact: bool
    """Otherwise it is a lower bound, and the route may not even be valid."""


class Route:
    vehicle: Index
    size: Index
    """Its stops."""
    reloads: Index
    lock: Index
    driver: Index
    """In a week. That of an empty route is who would drive it."""
    cut: Index
    """The node after which this move took stops out."""
    touched: bool
    in_use: bool
    """The totals count it."""
    exact: bool
    """That of its `Price`."""
    marks: int
    """The union of its stops'. Between taking stops out and `update` it may have too many."""
    room: float
    """Capacity less load, of the first kind. With cargo it is infinite, and the boards count."""
    peak_overload: float
    """With cargo: the sum over its trips."""
    overload: float
    distance: float
    driving: float
    """In free traffic."""
    travel_cost: float
    least_duration: float
    hours: float
    """In a week: the duration of its best schedule."""
    delay: float
    """What traffic is likely to add to that. Insertions that would then take too long are not tried."""
    violations: float
    time_cost: float
    """Penalties, the cost of the route's duration, and what its rules add."""
    hidden_violations: float
    """The part of them that its lower bound did not show. Likewise the next."""
    hidden_cost: float
    cost: float
    signature: Hash
    """Of its type and visits, if it has been priced exactly after a lower bound."""


class Totals:
    unserved: float
    vehicles: int
    routes: int
    violations: float
    cost: float
    overload: float
    overloaded: int
    link_violations: float
    """The part of `violations` that no route's own price has, as it comes of links. Likewise the next."""
    link_cost: float


class Surcharge:
    """What links add to one route of the accepted plan."""

    violations: float
    cost: float


CURRENT, ACCEPTED, BEST = range(3)


class Link:
    node: Index
    next: Index
    route: Index
    cost: float
    distance: float
    duration: float


class SearchParameters(Struct, constant=True):
    """What the Python side tells the kernels."""

    reducing: bool = False
    """Keep moves that leave out less often absent stops, whatever they cost."""
    temperature: float = 0.0
    per_vehicle: float = 0.0
    per_violation: float = 0.0
    per_overload: float = 0.0
    per_absence: float = 0.0
    """For each unit of priority that is left out. It is 0 where no gain in cost can make up for that."""
    per_worth: float = 0.0
    """Likewise for the `worth` that is left out."""
    per_change: float = 0.0
    """For a visit that is not on its usual day with its usual driver."""
    driver_weight: float = 1.0
    """How many times its true cost a stop's extra driver counts."""
    most_overload: float = 0.0
    """Of one route. It is 0 where capacity is hard."""
    max_routes: int
    """In a week it limits the drivers."""
    max_violations: float = math.inf
    exhaustive: bool
    """Price every gap exactly, and finish every move in case a later insertion lowers the cost."""
    thorough: bool = False
    """Overlook no gap of any route, so that a stop stays out only if it fits nowhere."""
    mean_removed: float
    longest_string: float
    keep_another: float = 0.9
    """The chance that the piece which a string keeps in its middle has one more stop."""
    near: int
    """How many of a stop's neighbours it is usually tried beside."""
    most_priced: int = 3
    empty_route: float
    other_day: float = 0.3
    """In a week: the chance that half of a move's strings are cut on another day."""
    all_visits: float = 0.8
    """In a week: twice the usual chance that a stop which loses a visit loses all."""
    swap_tails: float
    """The chance of this in a move. Likewise the next four."""
    reverse: float
    change_type: float
    move_reload: float
    random_insertion: float


class Move(Struct):
    """The move in hand."""

    random: Hash
    is_exact: bool = True
    """Every price is exact at once, and not only when the move is about to be kept."""
    pool: Indices
    """The stops that it has taken out, or tries to bring in."""
    pooled: int = 0
    placed: int = 0
    """How many of the pool have had their turn."""
    is_begun: bool = False
    """The first move has taken up the links, and is placing the pool over several calls."""
    gives_up: bool = False
    """The first move leaves out what is still in the pool."""
    keys: Floats
    routes: Indices
    touched: int = 0
    lost: float = 0.0
    """The priority that it has left out, less that which it set out to bring in."""
    lost_worth: float = 0.0
    skipped: float = 0.0
    """The same for skip costs."""
    eagerness: float = 1.0
    """An optional stop goes in at up to this many times its skip cost, as it may pay once others join it."""
    failed: bool = False
    """A route is invalid with nothing left to take out of it."""
    last_reload: int
    """Where the search for a spare reload node goes on."""


class Candidate:
    """A place for a shipment, or for a new trip."""

    before: int
    later: int
    """The node before the delivery. It is `before` if that follows the pickup at once."""
    depot: int
    """Of the reload that makes this a trip of its own, or NOBODY."""


class Gaps(Struct):
    """The places that one stop might go, each named by the node before it."""

    nodes: Indices
    estimates: Floats
    candidates: Table[Candidate]
    count: int = 0
    listing: int = 0


class Addition(Struct):
    """Up to three visits to add to one route, in order.

    Each goes into the gap after its node in `befores`.
    """

    befores: Indices
    visits: Indices
    count: int = 0


class Journal(Struct):
    """What it takes to undo the move, and the best plan seen."""

    links: Table[Link]
    link_count: int = 0
    routes: Table[Route]
    loads: FloatGrid
    best_next: Indices
    best_places: Indices
    best_vehicles: Indices
    best_drivers: Indices
    changed: Indices
    changed_count: int = 0


class Driver:
    kind: Index
    days: int


class VisitState:
    """What the search knows of one copy of a stop in a week. The first copy has the figures of the stop."""

    usual_driver: Index
    has_habit: bool
    """The stop was served in the week that this one starts from."""
    cost: float
    """Of the stop's drivers in the accepted plan. The next is that in the move in hand."""
    next_cost: float
    credited_in: int
    """The last move that was credited with that cost."""
    given_up_in: int


class DayChoice:
    days: int
    cost: float


class Roster(Struct):
    """The drivers of a week, and room for choosing a stop's days."""

    drivers: Table[Driver]
    highest: int = 0
    """No driver above this has ever had a route."""
    routes: IndexGrid
    """By driver and day."""
    staff: Integers
    """By kind."""
    visits: Table[VisitState]
    credited: Indices
    credited_count: int = 0
    favourite: int = 0
    """The driver who is tried for all the visits of the stop in hand."""
    day_costs: Floats
    gaps: Integers
    choices: Table[DayChoice]


class Search(Struct):
    data: ProblemData
    parameters: SearchParameters
    neighbours: IndexGrid
    nodes: Table[Node]
    routes: Table[Route]
    slots: int
    """No route from here on has ever been used."""
    loads: FloatGrid
    """By route, for each kind of load after the first. With cargo there are none."""
    boards: Grid[Board]
    """With cargo: by node and kind of load."""
    used: Integers
    """By vehicle type."""
    totals: Table[Totals]
    """The CURRENT ones, those before this move, and the best plan's."""
    absent: Indices
    """The stops that the accepted plan leaves out, and that are not optional."""
    absent_count: int = 0
    absent_at: Indices
    """By stop: its position in `absent`, counted from 1."""
    worth: Floats
    """By stop: its priority, times how often it has been absent."""
    move: Move
    gaps: Gaps
    addition: Addition
    chosen: Table[Candidate]
    """The best candidate so far, and that among the alternatives to the stop in hand."""
    journal: Journal
    roster: Roster
    timeline: Timeline
    surcharges: Table[Surcharge]
    functions: CostFunctions
    made_for: Hashes
    """By row of `functions`."""
    buffers: ScheduleBuffers
    seen_in: Integers
    """By relation: the last of the `walks` along a route that met it."""
    walks: int = 0
    moves: int = 0
    moves_overloaded: int = 0
    moves_incomplete: int = 0
    """Those after which a stop was absent."""


def is_large(data: ProblemData) -> bool:
    """Say whether a problem has so many stops that a search of usual length is far from settling."""
    return data.most_served > _MOST_STOPS_OF_A_SMALL_PROBLEM


@inline
def head(search: Search, route: int) -> int:
    return len(search.nodes) - 2 * (len(search.routes) - route)


@inline
def tail(search: Search, route: int) -> int:
    return head(search, route) + 1


@inline
def is_visit(search: Search, node: int) -> bool:
    return node < head(search, OUT)


@inline
def is_stop(search: Search, node: int) -> bool:
    return node < search.data.anywhere


@inline
def is_reload(search: Search, node: int) -> bool:
    return search.data.anywhere < node < head(search, OUT)


@inline
def is_locked(search: Search, node: int) -> bool:
    return search.data.has_locks and is_stop(search, node) and search.data.stop_rules[node].lock != UNLOCKED


@inline
def vehicle_of(search: Search, node: int) -> VehicleType:
    return search.data.vehicles[search.routes[search.nodes[node].route].vehicle]


@inline
def driving_in(gap: Node) -> float:
    """A forbidden leg has none, as it could never be counted off again."""
    return gap.duration if gap.duration < math.inf else 0.0


@inline
def first_slot(search: Search) -> int:
    return 1 + len(search.used)


@inline
def is_spare(search: Search, vehicle: int) -> bool:
    return bool(search.used[vehicle] < search.data.vehicles[vehicle].count)
