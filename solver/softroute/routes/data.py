"""A problem and a job's rules as kernels read them.

Places are numbered depots first, then stops, then one more: "anywhere", where open routes end.
Times count from the problem's first window, so that seconds since 1970 lose no precision.
"""

from typing import NamedTuple

from softroute.compiling import Cube, FlagGrid, FloatGrid, Index, Struct, Table, inline

SLACK = 9e-7
"""What kernels let a rule be exceeded by: just under the tolerance that plans are checked with."""

HORIZON = 1e14
"""Stands for "no closing time", and unlike infinity can be multiplied by a rate of 0."""

PLANE, DIMACS, NEAREST, GLOBE = range(4)
MEASURED = -1
"""In place of a matrix's number: legs are measured between positions when they are needed."""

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
    """The number of travel's own, or MEASURED."""
    symmetric: bool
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
    pressing: float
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
    pressing: float
    """What urgency is measured to: `due`, or without windows the last time that anything is due."""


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
    """Its flags say which features are in use, so that a problem pays only for those."""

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
    """By vehicle type and place: has the skills."""
    max_wait: float
    max_vehicles: int
    first_stop: int
    vehicles_level: int
    """Where the objective has vehicles: 1, 2, or 0 for not at all."""
    violations_level: int
    has_times: bool
    """Time can make a route invalid, or cost something."""
    timed: bool
    """A route's duration is limited or costs something."""
    priced: bool
    """Earliest and latest times cannot tell what a route costs, or if it is valid: it takes profiles."""
    has_penalties: bool
    """The best schedule need not be the shortest."""
    restricted: bool
    """There are skills, further kinds of load, or limits on a route's stops or distance."""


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
