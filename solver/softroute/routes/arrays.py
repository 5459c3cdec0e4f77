"""A problem and a job's rules as kernels read them.

Places are numbered depots first, then stops, then one more: "anywhere", where open routes end.
Times count from the problem's first window, so that seconds since 1970 lose no precision.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from softroute.kernels import Floats, Index, Table, inline

SLACK = 9e-7
"""What kernels let a rule be exceeded by: just under the tolerance that plans are checked with."""

HORIZON = 1e14
"""Stands for "no closing time", and unlike infinity can be multiplied by a rate of 0."""

PLANE, DIMACS, NEAREST, GLOBE, MATRIX = range(5)


class Leg:
    """A forbidden leg takes for ever and has no length."""

    distance: float
    duration: float


class Coordinates:
    """A position on the plane, or on the unit sphere."""

    x: float
    y: float
    z: float


class Map(NamedTuple):
    """`legs[0, i, j]` leads from i to j, and so does `legs[-1, j, i]`: both can be read along a row.

    Large problems have no `legs`, and measure between `points` in the way that `kind` says.
    """

    legs: Table[Leg]
    points: Table[Coordinates]
    kind: int
    speed: float
    diameter: float


class Place:
    opens: float
    """The earliest start that any window and allowance permit."""
    closes: float
    ready: float
    """When the first window proper opens."""
    due: float
    pressing: float
    """That of its last window."""
    service: float
    demand: float
    """Of the first kind of load. `Arrays.demands` has the others."""
    priority: float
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

    Pieces may overlap, and the lowest counts. They compare by violations, then by cost, then by
    `span + span_rate * time`, the route's duration, which only the scheduler fills in.
    """

    lo: float
    hi: float
    violations: float
    cost: float
    rate: float
    span: float
    span_rate: float


class Terms:
    """The job's rules, and which features are in use, so that a problem pays only for those."""

    max_wait: float
    max_vehicles: int
    first_stop: int
    vehicles_level: int
    """Where the objective has vehicles: 1, 2, or 0 for not at all."""
    violations_level: int
    priced: bool
    """A start time can cost something, or can fall between two windows."""
    timed: bool
    """A route's duration is limited or costs something."""
    restricted: bool
    """There are skills, further kinds of load, or limits on a route's stops or distance."""


class Arrays(NamedTuple):
    terms: Terms
    map: Map
    places: Table[Place]
    vehicles: Table[VehicleType]
    windows: Table[Window]
    prices: Table[Piece]
    """The first is free at any time. The others belong to stops."""
    demands: Floats
    """By place, for each kind of load after the first."""
    capacities: Floats
    qualified: NDArray[np.bool_]
    """By vehicle type and place: has the skills."""


@inline
def rank(
    terms: Terms, unserved: float, vehicles: float, violations: float, cost: float
) -> tuple[float, float, float, float]:
    """A key that sorts plans by the job's objective."""
    first = vehicles * (terms.vehicles_level == 1) + violations * (terms.violations_level == 1)
    second = vehicles * (terms.vehicles_level == 2) + violations * (terms.violations_level == 2)
    return unserved, first, second, cost


@inline
def outranks(a: tuple[float, float, float, float], b: tuple[float, float, float, float]) -> bool:
    for level in range(4):
        if abs(a[level] - b[level]) > SLACK:
            return a[level] < b[level]
    return False
