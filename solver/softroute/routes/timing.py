"""The best timing of one whole route that leaves its depot within a range of times."""

import math

import numpy as np

from softroute.compiling import (
    Floats,
    Indices,
    Integers,
    Struct,
    Table,
    indices,
    inline,
    kernel,
    signed,
    table,
)
from softroute.routes.data import ProblemData, VehicleType
from softroute.routes.profiles import Profiles, Timing, new_profiles
from softroute.routes.transit import SCRATCH_ROWS, Transit, begin_ahead, begin_behind, best_origin, extend

_DEEPEST_SPLIT = 200


class DepartureRange:
    """With the best timing within it, were there no limit on duration."""

    lo: float
    hi: float
    violations: float
    cost: float
    span: float
    start: float


class ScheduleBuffers(Struct):
    """Room to schedule one route. Position 0 is the depot, and the route's end follows its `size` visits."""

    size: int = 0
    opens: float = 0.0
    """The earliest departure."""
    path: Indices
    terms: Indices
    """Each position's row of places. It differs from `path` at a reload, or for a longer service."""
    durations: Floats
    """Of the leg from each position to the next."""
    starts: Floats
    profiles: Profiles
    departures: Floats
    splits: Integers
    ranges: Table[DepartureRange]
    break_starts: Floats
    """Infinite for a break that is not taken."""
    cut_short: bool = False
    """The search for a departure that keeps `max_duration` ended before it had proven one the best."""


def new_schedule_buffers(visits: int, room: int, layers: int, bisections: int) -> ScheduleBuffers:
    """`room` is for the pieces of each profile, and `bisections` bounds the work of `duration_bisection`."""
    positions = visits + 2
    return ScheduleBuffers(
        path=indices(positions),
        terms=indices(positions),
        durations=np.zeros(positions),
        starts=np.zeros(positions),
        profiles=new_profiles(SCRATCH_ROWS + positions * layers, room, layers, held=False),
        departures=np.zeros(8 * positions * room),
        splits=np.zeros(_DEEPEST_SPLIT, np.int64),
        ranges=table(DepartureRange, 1 + bisections),
        break_starts=np.zeros(layers - 1),
    )


@inline
def row_at(buffers: ScheduleBuffers, position: int) -> int:
    """The row of the profiles behind a position. At the depot, it is that of the part ahead."""
    return SCRATCH_ROWS + position * buffers.profiles.layers


@inline
def transit_after(buffers: ScheduleBuffers, position: int) -> Transit:
    return Transit(
        signed(buffers.terms[position]), signed(buffers.terms[position + 1]), buffers.durations[position]
    )


@kernel
def timing_within(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, lo: float, hi: float
) -> Timing:
    """Its `start` is the departure. `max_duration` is sure to hold only if the range is a point."""
    profiles = buffers.profiles
    behind = row_at(buffers, buffers.size + 1)
    begin_behind(data, vehicle, profiles, behind, min(vehicle.closes, hi + vehicle.max_duration), 1.0)
    for at in range(buffers.size, 0, -1):
        extend(data, vehicle, profiles, behind, transit_after(buffers, at), True, row_at(buffers, at))
        behind = row_at(buffers, at)
    begin_ahead(data, vehicle, profiles, row_at(buffers, 0), lo, hi, 1.0)
    best = best_origin(data, vehicle, profiles, row_at(buffers, 0), transit_after(buffers, 0), behind)
    departure = min(max(best.start, lo), hi) if best.cost < math.inf else math.inf
    return Timing(best.violations, best.cost, best.span, departure)


@inline
def shortest_timing(data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers) -> Timing:
    """Whatever its starts cost."""
    buffers.profiles.unpriced = True
    shortest = timing_within(data, vehicle, buffers, buffers.opens, vehicle.leave_by)
    buffers.profiles.unpriced = False
    return shortest
