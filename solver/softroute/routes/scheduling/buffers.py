"""The room that scheduling one route takes."""

import math

import numpy as np

from softroute.compiling import (
    FloatGrid,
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
from softroute.model.vehicles import MOST_BREAKS, MOST_PAUSES
from softroute.routes.data import NOBODY, Place, ProblemData, VehicleType
from softroute.routes.scheduling.cost_functions import CostFunctions, new_cost_functions
from softroute.routes.scheduling.transit import SCRATCH_ROWS, Transit

SHIFTED, VARIED, UNPRICED, LEAVING_EARLIER, WITHOUT_BREAK = range(5)
"""The rows of `ScheduleBuffers.variants`."""

_DEEPEST_SPLIT = 200
_PAUSES_LISTED = 8
_KNOWN_DELAYS = 2048
"""A power of two."""
_SPARE_POSITIONS = 2
"""Their cost functions are for the placement of pauses."""


class DepartureRange:
    """A range of departures, and the best timing within it were there no limit on duration."""

    lo: float
    hi: float
    violations: float
    cost: float
    span: float
    start: float


class Position:
    """The bounds on the start of one visit, and what is known of the leg after it."""

    busy: float
    """Travel and service from the departure to its start."""
    not_before: float
    not_after: float
    lowest: int
    """Its layer of breaks lies from here to `highest`."""
    highest: int
    unpinned: float
    """Its `not_before` with no span pinned."""
    untried: float
    """Likewise before the pin on trial."""
    leg: float
    """In free traffic, and without pauses."""
    driving: float
    """What the leg is expected to take."""
    driven: float
    """What it took in the last replay."""
    forgone: float
    """The free-traffic driving that could have been done during its pauses there."""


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


class KnownDelay:
    """What was last worked out about the delay at one stop. Most changes to a route leave that as it was."""

    variance: float
    third: float
    scale: float
    """The mean of the unshifted lognormal with those moments."""
    growth: float
    """Its second moment, over the square of that."""
    sigma: float
    certainty: float
    quantile: float
    """For that certainty, counted from the mean."""
    gap: float
    """From the mean to the floor at which it was cut off, which gave the next four."""
    share: float
    cut_mean: float
    cut_variance: float
    cut_third: float


class SpanLimit:
    """A limit on the time from the start at one position to that at a later one."""

    first: Index
    last: Index
    longest: float


class PlannedPause:
    """A pause that a `WorkLimit` calls for, as late as it can come between a position and the next."""

    after: int
    break_number: int
    """That of the break which serves as it, or NOBODY."""
    length: float
    forgone: float
    not_before: float
    """For a break on the road: a start at the position that does not make a pause due before it opens."""
    left: float
    """The driving that follows it on that leg."""
    short: float
    """The driver's `RemainingHours` after it."""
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
    pause_starts: Floats
    """Of the pauses that are not breaks."""
    pause_lengths: Floats
    pause_count: int = 0


class Driver(Struct):
    """The state of a replay."""

    clock: float = 0.0
    short: float = 0.0
    """Its `RemainingHours`."""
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
    rows: Indices
    """Each position's row of places. It differs from `path` at a reload, or for a longer service."""
    durations: Floats
    """Of the leg from each position to the next, with the pauses that are planned there."""
    distances: Floats
    energies: Floats
    """What is taken in at each position."""
    row_with_break: int = NOBODY
    """That of a call during which the vehicle's one break is taken."""
    ranges_of_starts: FloatGrid
    """By position: the first and the last start of a linked stop. They count if the route `is_confined`."""
    is_confined: bool = False
    timetable: Timetable
    wants_timetable: bool = False
    """Otherwise it is filled in only if some rule has to see it."""
    functions: CostFunctions
    span_rate: float = 1.0
    """At 0 a shorter schedule is no better, so the earliest wins."""
    departures: Floats
    splits: Integers
    ranges: Table[DepartureRange]
    cut_short: bool = False
    """The schedule that was found, or the lack of one, has not been proven the best."""
    exposures: Table[Exposure]
    """By position."""
    known_delays: Table[KnownDelay]
    """By place, wrapping round."""
    takes_a_bound: bool = False
    """Whoever asks is content with a lower bound on its cost, if that is much quicker to find."""
    is_bound: bool = False
    """That is what was found."""
    positions: Table[Position]
    is_limited: bool = False
    """The limits of `positions` count."""
    variants: Table[VehicleType]
    """Copies of the route's type, on other terms."""
    limits: Table[SpanLimit]
    limit_count: int = 0
    is_held_back: bool = False
    """A rule has delayed its departure or a reload."""
    blamed: int = NOBODY
    """A stop without which a rule might not have forbidden it."""
    scratch: Floats
    """Room for a rule's own use."""
    planned: Table[PlannedPause]
    planned_count: int = 0
    options: Grid[PlannedPause]
    """For each of `planned`: those still to be tried in its place."""
    option_counts: Integers
    driver: Driver
    draft: Timetable
    """The scheduler's best, which the next replay follows."""
    kept: Timetable
    """The best that has passed one."""


def new_schedule_buffers(
    visits: int, room: int, layers: int, bisections: int, scratch: int, added_calls: int
) -> ScheduleBuffers:
    """`room` is for the pieces of each cost function, and `bisections` bounds the work of
    `duration_bisection`.
    """
    positions = visits + 2 + added_calls
    rows = SCRATCH_ROWS + (positions + _SPARE_POSITIONS) * layers
    return ScheduleBuffers(
        path=indices(positions),
        rows=indices(positions),
        durations=np.zeros(positions),
        distances=np.zeros(positions),
        energies=np.zeros(positions),
        ranges_of_starts=np.zeros((positions, 2)),
        timetable=_new_timetable(positions, layers),
        functions=new_cost_functions(rows, room, layers, held=False),
        departures=np.zeros(8 * positions * room),
        splits=np.zeros(_DEEPEST_SPLIT, np.int64),
        ranges=table(DepartureRange, 1 + bisections),
        exposures=table(Exposure, positions),
        known_delays=table(KnownDelay, _KNOWN_DELAYS),
        positions=table(Position, positions),
        variants=table(VehicleType, 5),
        limits=table(SpanLimit, 2 * positions),
        scratch=np.zeros(scratch),
        planned=table(PlannedPause, MOST_PAUSES),
        options=table(PlannedPause, MOST_PAUSES, _PAUSES_LISTED),
        option_counts=np.zeros(MOST_PAUSES, np.int64),
        driver=Driver(),
        draft=_new_timetable(positions, layers),
        kept=_new_timetable(positions, layers),
    )


def _new_timetable(positions: int, layers: int) -> Timetable:
    return Timetable(
        starts=np.zeros(positions),
        layers=np.zeros(positions, np.int64),
        break_starts=np.zeros(layers - 1),
        pause_starts=np.zeros(MOST_PAUSES),
        pause_lengths=np.zeros(MOST_PAUSES),
    )


@kernel
def copy_timetable(source: Timetable, target: Timetable, size: int) -> None:
    for at in range(size + 2):
        target.starts[at] = source.starts[at]
        target.layers[at] = source.layers[at]
    for number in range(len(source.break_starts)):
        target.break_starts[number] = source.break_starts[number]
    target.pause_count = source.pause_count
    for number in range(source.pause_count):
        target.pause_starts[number] = source.pause_starts[number]
        target.pause_lengths[number] = source.pause_lengths[number]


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
    place: Place = data.places[buffers.rows[position]]
    return place.service


@inline
def row_at(buffers: ScheduleBuffers, position: int) -> int:
    """The row of the cost functions behind a position. At the depot, it is that of the part ahead."""
    return SCRATCH_ROWS + position * buffers.functions.layers


@inline
def transit_after(buffers: ScheduleBuffers, position: int) -> Transit:
    return Transit(
        signed(buffers.rows[position]), signed(buffers.rows[position + 1]), buffers.durations[position]
    )


@inline
def limit_span(data: ProblemData, route: ScheduleBuffers, first: int, last: int, longest: float) -> None:
    """Limit the time from the end of the visit at one position to the start at a later one."""
    limit = route.limits[route.limit_count]
    route.limit_count += 1
    limit.first = first
    limit.last = last
    limit.longest = service_at(data, route, first) + longest
