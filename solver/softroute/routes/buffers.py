"""The room that scheduling one route takes."""

import math

import numpy as np

from softroute.compiling import (
    Floats,
    Grid,
    Index,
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
from softroute.model.problem import MOST_BREAKS, MOST_RESTS
from softroute.routes.data import Place, ProblemData, VehicleType
from softroute.routes.profiles import Profiles, new_profiles
from softroute.routes.transit import SCRATCH_ROWS, Transit

SHIFTED, VARIED, UNPRICED, HASTENED = range(4)
"""The rows of `ScheduleBuffers.variants`."""

_DEEPEST_SPLIT = 200
_PAUSES_LISTED = 8
_SPARE_POSITIONS = 2
"""Their profiles are for `rest_placement`."""


class DepartureRange:
    """With the best timing within it, were there no limit on duration."""

    lo: float
    hi: float
    violations: float
    cost: float
    span: float
    start: float


class Position:
    """What the rules of hours and rides keep for one visit, and the leg after it."""

    not_before: float
    not_after: float
    lowest: int
    """Its layer of breaks lies from here to `highest`."""
    highest: int
    unpinned: float
    """Its `not_before` with no ride pinned."""
    untried: float
    """Likewise before the pin on trial."""
    leg: float
    """In free traffic, and without rests."""
    driving: float
    """What the leg is expected to take."""
    driven: float
    """What it took in the last rehearsal."""
    forgone: float
    """The free-traffic driving that could have been done during its rests there."""


class Exposure:
    """What can make one visit later than planned, and what it can bear."""

    driving: float
    service: float
    """That of the stop before it."""
    wait: float
    floor: float
    """The least that it can be delayed by, which is 0 or less."""
    is_pinned: bool
    """A reload or a break before it keeps the driver from being ahead of the plan."""
    slack: float
    certainty: float


class Ride:
    first: Index
    last: Index
    longest: float
    """From the one start to the other."""


class PlannedPause:
    """A rest, or a break in its place, as late as it can come between a position and the next."""

    after: int
    break_number: int
    """NOBODY for a rest."""
    length: float
    forgone: float
    not_before: float
    """For a break on the road: a start at the position that does not make a rest due before it opens."""
    left: float
    """The driving that follows it on that leg."""
    short: float
    """The driver's `Stamina` after it."""
    long: float
    more: float
    """The least time of the pauses that must follow."""
    violations: float
    cost: float
    span: float


class Timetable(Struct):
    starts: Floats
    """By position."""
    layers: Integers
    break_starts: Floats
    """Infinite for a break that is not taken."""
    rest_starts: Floats
    rest_lengths: Floats
    rest_count: int = 0


class Driver(Struct):
    """The state of a rehearsal."""

    clock: float = 0.0
    short: float = 0.0
    """Its `Stamina`."""
    long: float = 0.0
    paused: float = 0.0
    """Since arriving."""
    next_break: int = 0
    next_planned: int = 0
    is_valid: bool = True
    drove_too_long: bool = False


class ScheduleBuffers(Struct):
    """Position 0 is the depot, and the route's end follows its `size` visits."""

    size: int = 0
    opens: float = 0.0
    """The earliest departure."""
    path: Indices
    terms: Indices
    """Each position's row of places. It differs from `path` at a reload, or for a longer service."""
    durations: Floats
    """Of the leg from each position to the next, with the rests that are planned there."""
    timetable: Timetable
    wants_timetable: bool = False
    """Otherwise it is filled in only if some rule has to see it."""
    profiles: Profiles
    span_rate: float = 1.0
    """At 0 a shorter schedule is no better, so the earliest wins."""
    departures: Floats
    splits: Integers
    ranges: Table[DepartureRange]
    cut_short: bool = False
    """The schedule that was found, or the lack of one, has not been proven the best."""
    exposures: Table[Exposure]
    """By position."""
    # For hours and rides alone:
    positions: Table[Position]
    is_limited: bool = False
    """The limits of `positions` count."""
    variants: Table[VehicleType]
    """Copies of the route's type, on other terms."""
    rides: Table[Ride]
    ride_count: int = 0
    planned: Table[PlannedPause]
    planned_count: int = 0
    options: Grid[PlannedPause]
    """For each of `planned`: those still to be tried in its place."""
    option_counts: Integers
    driver: Driver
    draft: Timetable
    """The scheduler's best, which the next rehearsal follows."""
    kept: Timetable
    """The best that has passed one."""


def new_schedule_buffers(visits: int, room: int, layers: int, bisections: int) -> ScheduleBuffers:
    """`room` is for the pieces of each profile, and `bisections` bounds the work of `duration_bisection`."""
    positions = visits + 2
    rows = SCRATCH_ROWS + (positions + _SPARE_POSITIONS) * layers
    return ScheduleBuffers(
        path=indices(positions),
        terms=indices(positions),
        durations=np.zeros(positions),
        timetable=_new_timetable(positions, layers),
        profiles=new_profiles(rows, room, layers, held=False),
        departures=np.zeros(8 * positions * room),
        splits=np.zeros(_DEEPEST_SPLIT, np.int64),
        ranges=table(DepartureRange, 1 + bisections),
        exposures=table(Exposure, positions),
        positions=table(Position, positions),
        variants=table(VehicleType, 4),
        rides=table(Ride, 2 * positions),
        planned=table(PlannedPause, MOST_RESTS),
        options=table(PlannedPause, MOST_RESTS, _PAUSES_LISTED),
        option_counts=np.zeros(MOST_RESTS, np.int64),
        driver=Driver(),
        draft=_new_timetable(positions, layers),
        kept=_new_timetable(positions, layers),
    )


def _new_timetable(positions: int, layers: int) -> Timetable:
    return Timetable(
        starts=np.zeros(positions),
        layers=np.zeros(positions, np.int64),
        break_starts=np.zeros(layers - 1),
        rest_starts=np.zeros(MOST_RESTS),
        rest_lengths=np.zeros(MOST_RESTS),
    )


@kernel
def copy_timetable(source: Timetable, target: Timetable, size: int) -> None:
    for at in range(size + 2):
        target.starts[at] = source.starts[at]
        target.layers[at] = source.layers[at]
    for number in range(len(source.break_starts)):
        target.break_starts[number] = source.break_starts[number]
    target.rest_count = source.rest_count
    for number in range(source.rest_count):
        target.rest_starts[number] = source.rest_starts[number]
        target.rest_lengths[number] = source.rest_lengths[number]


@kernel
def lift_limits(buffers: ScheduleBuffers) -> None:
    """All but those that put each planned break where it is planned."""
    buffers.is_limited = False
    for at in range(buffers.size + 2):
        position = buffers.positions[at]
        position.not_before = -math.inf
        position.not_after = math.inf
        position.lowest = 0
        position.highest = MOST_BREAKS
    for number in range(buffers.planned_count):
        pause = buffers.planned[number]
        if pause.break_number >= 0:
            buffers.is_limited = True
            before = buffers.positions[pause.after]
            before.highest = min(before.highest, pause.break_number)
            before.not_before = max(before.not_before, pause.not_before)
            buffers.positions[pause.after + 1].lowest = pause.break_number + 1


@inline
def service_at(data: ProblemData, buffers: ScheduleBuffers, position: int) -> float:
    place: Place = data.places[buffers.terms[position]]
    return place.service


@inline
def row_at(buffers: ScheduleBuffers, position: int) -> int:
    """The row of the profiles behind a position. At the depot, it is that of the part ahead."""
    return SCRATCH_ROWS + position * buffers.profiles.layers


@inline
def transit_after(buffers: ScheduleBuffers, position: int) -> Transit:
    return Transit(
        signed(buffers.terms[position]), signed(buffers.terms[position + 1]), buffers.durations[position]
    )
