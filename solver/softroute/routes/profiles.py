"""Profiles: the least that the part of a route before, or after, a visit can cost, by time.

A profile of the part ahead says what it costs to have started a stop's service, and waited, by a given
time. A profile of the part behind says what it costs to go on from arriving at a stop; its time runs
backwards, so that one routine extends both. Times are real numbers throughout: there is no grid.
"""

import math
from typing import NamedTuple

from softroute.kernels import Indices, Table, indices, inline, kernel, signed, table
from softroute.routes.arrays import HORIZON, SLACK, Piece, VehicleType
from softroute.routes.pieces import (
    TIE,
    added,
    between,
    delayed,
    held,
    load,
    meet,
    mirrored,
    store,
    trend,
    trimmed,
)

_REACH = SLACK * 1.05
"""A start chosen from one profile must be found again in the next, despite rounding."""


class Profiles(NamedTuple):
    """One profile to a row. The last of `sizes` counts the pieces dropped for lack of room."""

    pieces: Table[Piece]
    sizes: Indices


def new_profiles(rows: int, room: int) -> Profiles:
    return Profiles(table(Piece, rows, room), indices(rows + 1))


class Timing(NamedTuple):
    """What a route's times come to, and the start that this was found for."""

    violations: float
    cost: float
    span: float
    start: float


@inline
def impossible() -> Timing:
    return Timing(math.inf, math.inf, math.inf, math.inf)


@inline
def better(a: Timing, b: Timing) -> bool:
    """Fewer violations, then cheaper, then shorter, then earlier."""
    if a.violations != b.violations:
        return a.violations < b.violations
    if abs(a.cost - b.cost) > TIE:
        return a.cost < b.cost
    return a.span < b.span if abs(a.span - b.span) > TIE else a.start < b.start


@inline
def leaving(vehicle: VehicleType, lo: float, hi: float, span_rate: float) -> Piece:
    """Leaving later takes time off the route's duration."""
    return Piece(lo, hi, 0.0, 0.0, -vehicle.duration_cost, 0.0, -span_rate)


@inline
def returning(vehicle: VehicleType, by: float, span_rate: float) -> Piece:
    return Piece(-by, HORIZON, 0.0, 0.0, -vehicle.duration_cost, 0.0, -span_rate)


@inline
def begin(profiles: Profiles, row: int, piece: Piece) -> None:
    store(profiles.pieces[row, 0], piece)
    profiles.sizes[row] = 1


@kernel
def extend(
    profiles: Profiles,
    source: int,
    target: int,
    lapse: float,
    prices: Table[Piece],
    backwards: bool,
    wait: float,
) -> None:
    """Make `target` the profile one stop on from `source`. `lapse` is the service and leg between them."""
    profiles.sizes[target] = 0
    if lapse == math.inf:
        return
    for index in range(profiles.sizes[source]):
        reach = delayed(load(profiles.pieces[source, index]), lapse)
        for row in prices:
            price = mirrored(load(row)) if backwards else load(row)
            if meet(reach, price, SLACK):
                add_waiting(profiles, target, added(reach, price), wait)


@inline
def add_waiting(profiles: Profiles, row: int, piece: Piece, wait: float) -> None:
    """Add what `piece` becomes when a wait of up to `wait` may follow it."""
    slope = trend(piece)
    if slope == 0 or piece.lo == piece.hi:
        first = between(held(piece, piece.lo if slope else 0.0, 0.0), piece.lo, min(piece.hi + wait, HORIZON))
        second = first
        twofold = False
    elif slope < 0:
        first = piece
        second = held(piece, piece.hi, wait)
        twofold = piece.hi < HORIZON / 2
    else:
        first = held(piece, piece.lo, wait)
        second = delayed(piece, wait)
        twofold = wait < HORIZON
    for part in range(1 + twofold):
        _add(profiles, row, second if part else first)


@inline
def _add(profiles: Profiles, row: int, piece: Piece) -> None:
    pieces = profiles.pieces
    size = signed(profiles.sizes[row])
    for index in range(size):
        piece = trimmed(piece, load(pieces[row, index]))
        if piece.lo > piece.hi:
            return
    kept = 0
    for index in range(size):
        rest = trimmed(load(pieces[row, index]), piece)
        store(pieces[row, kept], rest)
        kept += rest.lo <= rest.hi
    if kept == pieces.shape[1]:
        kept -= 1
        pieces[row, _worst(profiles, row)] = pieces[row, kept]
        profiles.sizes[-1] += 1
    store(pieces[row, kept], piece)
    profiles.sizes[row] = kept + 1


@inline
def _worst(profiles: Profiles, row: int) -> int:
    """The piece that a full profile does without. What is left still describes valid schedules."""
    worst = 0
    most = (-math.inf, -math.inf)
    for index in range(profiles.pieces.shape[1]):
        piece = profiles.pieces[row, index]
        price = piece.violations, piece.cost + piece.rate * (piece.hi if piece.rate < 0 else piece.lo)
        if price > most:
            worst = index
            most = price
    return worst


@kernel
def best_start(
    profiles: Profiles, ahead: int, lapse_in: float, prices: Table[Piece], behind: int, lapse_out: float
) -> Timing:
    """The best start for a stop with these `prices`, between the two parts of a route."""
    best = impossible()
    if lapse_in + lapse_out == math.inf:
        return best
    for index in range(profiles.sizes[behind]):
        onward = mirrored(delayed(load(profiles.pieces[behind, index]), lapse_out))
        for row in prices:
            if onward.violations + row.violations > best.violations or not meet(onward, load(row), SLACK):
                continue
            from_here = added(onward, load(row))
            for other in range(profiles.sizes[ahead]):
                reach = delayed(load(profiles.pieces[ahead, other]), lapse_in)
                if meet(reach, from_here, _REACH):
                    found = lowest(added(reach, from_here))
                    best = found if better(found, best) else best
    return best


@inline
def lowest(piece: Piece) -> Timing:
    time = piece.hi if trend(piece) < 0 else piece.lo
    point = held(piece, time, 0.0)
    return Timing(point.violations, point.cost, point.span, time)
