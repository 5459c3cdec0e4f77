"""A problem and a job's rules as kernels read them.

Places are numbered depots first, then stops, then one more: "anywhere", where open routes end. The table of
places goes on with a row for each depot, reload time and release, which has the terms of a reload there. Then
come further rows for the stops whose service depends on the vehicle type. A stop's own row has the shortest.
Last are the spare rows of `added_calls`.
Times count from the problem's first window, so that seconds since 1970 lose no precision.
"""

import math
from typing import NamedTuple

from softroute.compiling import (
    Cube,
    FlagGrid,
    FloatGrid,
    Grid,
    Index,
    IndexGrid,
    Indices,
    Integers,
    Rare,
    Struct,
    Table,
    inline,
    signed,
)

SLACK = 9e-7
"""What kernels let a rule be exceeded by: just under the tolerance that plans are checked with."""

HORIZON = 1e14
"""Stands for "no closing time", and unlike infinity can be multiplied by a rate of 0."""

PLANE, DIMACS, NEAREST, GLOBE = range(4)
MEASURED = -1
"""In place of a matrix's number: legs are measured between positions when they are needed."""

MOST_CHARGES = 24
"""On one route."""

NOBODY = -1
UNLOCKED, ORDER, START, ROUTE, TRIPS = range(5)
"""The last is that of a whole route whose reloads stay too."""
LOCKS = {"order": ORDER, "start": START, "route": ROUTE}

Rank = tuple[float, float, float, float]


class Cell:
    """A leg in a matrix. A forbidden one takes for ever and has no length."""

    distance: float
    duration: float


class Coordinates:
    """A position on the plane, or on the unit sphere."""

    x: float
    y: float
    z: float


class TravelData(Struct, constant=True):
    matrices: Cube[Cell]
    matrix: int
    """That of the first vehicle type, or MEASURED."""
    symmetric: bool
    sites: Indices
    """By place: its row in the matrices. It is empty unless several places share one."""
    points: Table[Coordinates]
    metric: int
    speed: float
    diameter: float


class Place:
    opens: float
    """The earliest start that any window and allowance permit."""
    closes: float
    ready: float
    """When the first window proper opens."""
    due: float
    """When the last one closes."""
    deadline: float
    """That of its last window."""
    service: float
    demand: float
    """Of the first kind of load. `ProblemData.demands` has the others."""
    priority: float
    early_rate: float
    """The least that a unit of time outside its windows costs."""
    late_rate: float
    first_price: Index
    end_price: Index
    first_window: Index
    end_window: Index


class Window:
    """One window from `ready` to `due`, within what its allowance makes of it."""

    opens: float
    ready: float
    due: float
    closes: float
    deadline: float
    """What urgency is measured to: `due`, or without windows the last time that anything is due."""


class Cargo:
    """What a stop does to the load of one kind."""

    demand: float
    pickup: float
    shipped: float
    """Positive at a shipment's pickup, and negative at its delivery."""


class StopRules:
    """What the less common rules say of one stop."""

    partner: int
    """The other stop of its shipment, or NOBODY."""
    skip_cost: float
    is_optional: bool
    """So is its partner."""
    is_delivery: bool
    lock: Index
    first_membership: Index
    end_membership: Index
    certainty: float
    """The chance that it needs of being on time, as a quantile of the standard normal distribution."""
    leave_from: float
    """No route that serves it leaves before this. It and the next count if the problem `ties_departures`."""
    within: float
    """The most time from its route's departure to its start."""
    reach: float
    """At a delivery: the most time since the end of its pickup that any rule allows."""
    leader: Index
    """The first of its alternatives, or itself."""
    next_alternative: Index
    """They form a ring."""
    is_linked: bool
    """It is in a relation that reaches across routes."""
    skip_cost_of_dependants: float
    """Of the stops that are served only if it is."""


class VisitTerms:
    """What one stop takes of one vehicle type."""

    setup: float
    setup_cost: float
    cost: float
    row: Index
    """That of `ProblemData.places` which has this type's service."""


class Relation:
    kind: Index
    first_member: Index
    end_member: Index


class Membership:
    """A stop's part in a relation."""

    relation: Index
    rank: int


class RuleCall:
    """How kernels call one of the problem's `RouteRule`s."""

    binding: int
    tables: int
    """The address of its tables."""


class Period:
    """A stretch of even traffic. The first one has no beginning: its `start` is where it ends."""

    start: float
    factor: float
    progress: float
    """How much free-traffic driving would be done by `start`, counted from any fixed moment."""


class Break:
    opens: float
    closes: float
    duration: float
    owed_after: float
    first_pause: Index
    end_pause: Index


class BreakStart:
    """A start for a break that may be the best in traffic, and the free-traffic driving that it forgoes."""

    start: float
    forgone: float


class WorkLimit:
    """A limit on the driving, or the work, between two pauses that last `duration`."""

    allowed: float
    duration: float
    work_share: float
    """How much of a service counts: all or nothing."""
    spent: float
    """Before the route begins, by a vehicle under way."""


class VehicleType:
    capacity: float
    distance_cost: float
    duration_cost: float
    fixed_cost: float
    opens: float
    leave_by: float
    closes: float
    max_duration: float
    max_distance: float
    max_stops: int
    count: int
    start: Index
    end: Index
    driving_cost: float
    matrix: int
    distance_scale: float
    """Of the legs in its matrix. Likewise the next."""
    duration_scale: float
    max_trips: int
    first_reload: Index
    """The row of places for a reload at depot 0."""
    first_reload_depot: Index
    end_reload_depot: Index
    first_break: Index
    break_count: Index
    visits: Index
    """Its row of `ProblemData.visits`."""
    number: Index
    max_driving: float
    overtime_after: float
    overtime_cost: float
    owed_after: float
    """The least among its breaks."""
    may_pause: bool
    """Its routes may have to stop for the driver's sake."""
    free_driving: float
    """A route with no more driving than this, and no more work than the next, owes no pause for them."""
    free_work: float


class Customer:
    """What a copy of a stop in a week knows of itself, and of all the copies of that stop."""

    day: int
    first: int
    end: int
    visits: int
    least_apart: int
    most_apart: int
    first_pattern: int
    end_pattern: int
    extra_driver_cost: float


class DriverTerms:
    """What holds for each driver of a type over all days."""

    count: int
    max_days: int
    max_hours: float
    overtime_after: float
    overtime_cost: float
    min_rest: float
    """It is negative if the type's hours leave enough rest anyway."""
    limits_hours: bool


class WorkingDay:
    """What a vehicle type in a week is a copy of."""

    kind: Index
    day: Index


class WeekData(Struct, constant=True):
    customers: Table[Customer]
    """By place."""
    patterns: Integers
    """Sets of days, as bits."""
    terms: Table[DriverTerms]
    """By kind, which is a vehicle type of the problem as it was given."""
    working_days: Table[WorkingDay]
    """By vehicle type."""
    vehicles: IndexGrid
    """By kind and day: the vehicle type, or their number if that kind does not work then."""
    day_count: int = 0
    day_length: float = 0.0
    repeats: bool = False
    limits_hours: bool = False
    prices_drivers: bool = False


class Piece(NamedTuple):
    """One linear piece of a price over time: from `lo` to `hi` it costs `cost + rate * time`.

    Pieces compare by violations, then by cost, then by `span + span_rate * time`, the route's duration.
    """

    lo: float
    hi: float
    violations: float
    cost: float
    rate: float
    span: float
    span_rate: float


class ProblemData(Struct, constant=True):
    """All the tables of one scenario, with flags that say which features it uses and has to pay for."""

    travel: TravelData
    places: Table[Place]
    vehicles: Table[VehicleType]
    windows: Table[Window]
    prices: Table[Piece]
    """Each place's are in order of time, and overlap at their ends alone. There the lower one counts."""
    demands: FloatGrid
    """By place, for each kind of load after the first."""
    capacities: FloatGrid
    qualified: FlagGrid
    """By vehicle type and place: no rule, such as a skill, keeps it away."""
    cargo: Grid[Cargo]
    """By place and kind of load."""
    stop_rules: Table[StopRules]
    visits: Grid[VisitTerms]
    rules: Table[RuleCall]
    marks: Integers
    """By place: a bit for each of `rules` that a route with this place is put before."""
    order_marks: int
    """The bits of those that only forbid orders of stops."""
    pricing_marks: int
    """The bits of those of which segments do not tell all."""
    relations: Table[Relation]
    members: Indices
    memberships: Table[Membership]
    reload_depots: Indices
    breaks: Table[Break]
    pauses: Table[BreakStart]
    work_limits: Grid[WorkLimit]
    """Two for each type, the one with the shorter pause first. A missing one allows anything."""
    traffic: Grid[Period]
    """With time running forwards, and backwards."""
    week: WeekData
    least_pace: float
    """In the fastest traffic, a leg takes this share of its usual time."""
    max_wait: float
    max_vehicles: int
    most_routes: int
    """The same, but in a week each vehicle has a route for each day."""
    max_violations: float
    travel_spread: float
    """The job's variation. Likewise the next two."""
    service_spread: float
    day_spread: float
    most_served: int
    """The number of stops, in which alternatives count as one. In a week it is that of visits."""
    first_stop: int
    anywhere: int
    end_reloads: int
    """The first row of places after those of reloads."""
    first_spare_row: int
    first_spare_price: int
    prices_a_spare_row: int
    vehicles_level: int
    """Where the objective has vehicles: 1, 2, or 0 for not at all."""
    violations_level: int
    has_times: bool
    """Time can make a route invalid, or cost something."""
    timed: bool
    """A route's duration is limited or costs something."""
    priced: bool
    """Earliest and latest times cannot tell what a route costs, or if it is valid: it takes
    cost functions.
    """
    has_penalties: bool
    """The best schedule need not be the shortest."""
    restricted: bool
    """There are skills, further kinds of load, locks, or limits on stops, distance or driving."""
    own_legs: Rare
    """A leg depends on the vehicle type, or has a setup, a driving cost or the cost of a visit."""
    own_services: Rare
    """A service depends on the vehicle type."""
    ties_departures: Rare
    """Some stops bound their route's departure. The problem is then `timed`."""
    has_span_limits: Rare
    """Some rule limits the time between two visits of a route."""
    has_hours: Rare
    """There are pauses or overtime that a long route incurs, or a limit on driving."""
    times_vary: Rare
    """Routes have to bear the delays that the spreads above cause."""
    has_exact_labels: bool = False
    """Segments alone tell what any route costs, and whether it is valid."""
    needs_trials: Rare = False
    """Some routes have rules that cost functions cannot see, and times that are not plain."""
    has_days: Rare
    """The copies of a stop are then its alternatives."""
    has_alternatives: Rare
    has_cargo: Rare
    """The load does not just fall along a route: there are pickups, shipments or reloads."""
    has_shipments: Rare
    has_reloads: Rare
    has_breaks: Rare
    has_traffic: Rare
    has_optional: Rare
    has_locks: Rare
    has_rules: Rare
    has_relations: Rare
    has_links: Rare
    starts_at_floors: Rare = False
    """A search has left all penalties to its links, as no stop gains by starting later than it can."""
    has_charges: Rare
    limits_waiting: Rare


def needs_cost_functions(data: ProblemData) -> bool:
    return data.priced or data.has_traffic or data.needs_trials


def has_paid_limits(data: ProblemData) -> bool:
    """Whether the cheapest schedule of a route may last too long while a dearer one does not."""
    return data.has_penalties and (data.has_hours or bool(data.vehicles["max_duration"].min() < math.inf))


@inline
def drives_plainly(data: ProblemData) -> bool:
    """A hot loop that stands on both sides of this test is compiled twice: once without these rules."""
    return not (data.own_legs or data.has_traffic or data.has_breaks)


@inline
def wait_limit(data: ProblemData, place: int) -> float:
    """Give the longest wait before a visit. There is no limit at a depot."""
    is_stop = data.first_stop <= place < data.anywhere or place >= data.end_reloads
    return data.max_wait if data.limits_waiting and is_stop else math.inf


@inline
def row_for(data: ProblemData, vehicle: VehicleType, row: int) -> int:
    """The row of places that has this type's service, where `row` is a stop's own."""
    return signed(data.visits[vehicle.visits, row].row if data.own_services and row < data.anywhere else row)


@inline
def capacity_of(data: ProblemData, vehicle: int, kind: int) -> float:
    return float(data.capacities[vehicle, kind - 1] if kind else data.vehicles[vehicle].capacity)


@inline
def rank(data: ProblemData, unserved: float, vehicles: float, violations: float, cost: float) -> Rank:
    """A key that sorts plans by the job's objective."""
    first = float(vehicles) if data.vehicles_level == 1 else violations if data.violations_level == 1 else 0.0
    second = (
        float(vehicles) if data.vehicles_level == 2 else violations if data.violations_level == 2 else 0.0
    )
    return unserved, first, second, cost


@inline
def outranks(a: Rank, b: Rank) -> bool:
    for level in range(4):
        if abs(a[level] - b[level]) > SLACK:
            return a[level] < b[level]
    return False
