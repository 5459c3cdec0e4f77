"""The best timing of one whole route that leaves its depot within a range of times."""

import math

import numpy as np

from softroute.compiling import Floats, Indices, Integers, Struct, indices, inline, kernel, signed
from softroute.routes.data import ProblemData, VehicleType
from softroute.routes.profiles import Profiles, Timing, new_profiles
from softroute.routes.transit import SCRATCH_ROWS, Transit, begin_ahead, begin_behind, best_origin, extend

_DEEPEST_SPLIT = 200


class ScheduleBuffers(Struct):
    """Room to schedule one route. Position 0 is the depot, and the route's end follows its `size` visits."""

    size: int = 0
    path: Indices
    durations: Floats
    """Of the leg from each position to the next."""
    starts: Floats
    profiles: Profiles
    departures: Floats
    splits: Integers


def new_schedule_buffers(visits: int, room: int) -> ScheduleBuffers:
    """`room` is for the pieces of each profile."""
    positions = visits + 2
    return ScheduleBuffers(
        path=indices(positions),
        durations=np.zeros(positions),
        starts=np.zeros(positions),
        profiles=new_profiles(SCRATCH_ROWS + positions, room, held=False),
        departures=np.zeros(8 * positions * room),
        splits=np.zeros(_DEEPEST_SPLIT, np.int64),
    )


@inline
def row_at(position: int) -> int:
    """The row of the profile behind a position. At the depot, it is that of the part ahead."""
    return SCRATCH_ROWS + position


@inline
def transit_after(buffers: ScheduleBuffers, position: int) -> Transit:
    return Transit(
        signed(buffers.path[position]), signed(buffers.path[position + 1]), buffers.durations[position]
    )


@kernel
def timing_within(
    data: ProblemData, vehicle: VehicleType, buffers: ScheduleBuffers, lo: float, hi: float
) -> Timing:
    """Its `start` is the departure. `max_duration` is sure to hold only if the range is a point."""
    profiles = buffers.profiles
    begin_behind(
        vehicle, profiles, row_at(buffers.size + 1), min(vehicle.closes, hi + vehicle.max_duration), 1.0
    )
    for at in range(buffers.size, 0, -1):
        extend(data, profiles, row_at(at + 1), transit_after(buffers, at), True, row_at(at))
    begin_ahead(vehicle, profiles, row_at(0), lo, hi, 1.0)
    best = best_origin(data, profiles, row_at(0), transit_after(buffers, 0), row_at(1))
    departure = min(max(best.start, lo), hi) if best.cost < math.inf else math.inf
    return Timing(best.violations, best.cost, best.span, departure)
