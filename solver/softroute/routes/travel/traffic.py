"""Driving at speeds that change by period (Ichoua, Gendreau and Potvin, 2003).

Arrival is a rising, piecewise-linear function of departure. With time running backwards, so is departure of
arrival, and the same code serves both.
"""

import math

from softroute.compiling import inline, kernel
from softroute.routes.data import Piece, ProblemData
from softroute.routes.scheduling.cost_functions import CostFunctions, push
from softroute.routes.scheduling.pieces import delayed, load, within

FORWARDS, BACKWARDS = range(2)


@inline
def arrival(data: ProblemData, departure: float, duration: float) -> float:
    """Give the time at the end of a leg that takes `duration` in free traffic."""
    return _drive(data, FORWARDS, departure, duration) if data.has_traffic else departure + duration


@inline
def departure(data: ProblemData, arrival: float, duration: float) -> float:
    """The inverse of `arrival`."""
    return -_drive(data, BACKWARDS, -arrival, duration) if data.has_traffic else arrival - duration


@kernel
def driving_between(data: ProblemData, start: float, end: float) -> float:
    """How much of a leg, as it is in free traffic, can be driven from one time to another."""
    if not data.has_traffic:
        return end - start
    done = _progress(data, FORWARDS, period_of(data, start), start)
    return _progress(data, FORWARDS, period_of(data, end), end) - done


@inline
def period_of(data: ProblemData, departure: float) -> int:
    return _period_at(data, FORWARDS, departure)


@inline
def arrival_from(data: ProblemData, period: int, departure: float, duration: float) -> float:
    """The same as `arrival`, but quicker for many legs from one departure, whose period is known."""
    return (
        _drive_from(data, FORWARDS, period, departure, duration) if data.has_traffic else departure + duration
    )


@kernel
def _drive(data: ProblemData, direction: int, time: float, duration: float) -> float:
    return _drive_from(data, direction, _period_at(data, direction, time), time, duration)


@inline
def _drive_from(data: ProblemData, direction: int, first: int, time: float, duration: float) -> float:
    if duration == 0 or duration == math.inf:
        return time + duration
    progress = _progress(data, direction, first, time) + duration
    last = data.traffic[direction, _period_reaching(data, direction, first, progress)]
    return last.start + (progress - last.progress) / last.factor


@inline
def _period_at(data: ProblemData, direction: int, time: float) -> int:
    low = 0
    high = data.traffic.shape[1]
    while high - low > 1:
        middle = (low + high) // 2
        if data.traffic[direction, middle].start <= time:
            low = middle
        else:
            high = middle
    return low


@inline
def _period_reaching(data: ProblemData, direction: int, period: int, progress: float) -> int:
    while period + 1 < data.traffic.shape[1] and data.traffic[direction, period + 1].progress <= progress:
        period += 1
    return period


@inline
def _progress(data: ProblemData, direction: int, period: int, time: float) -> float:
    row = data.traffic[direction, period]
    return row.progress + (time - row.start) * row.factor


@kernel
def drive_function(
    data: ProblemData,
    functions: CostFunctions,
    source: int,
    direction: int,
    delay: float,
    duration: float,
    target: int,
) -> None:
    """Make `target` the cost function of arriving, if the leg begins `delay` after a time in `source`."""
    functions.sizes[target] = 0
    for index in range(functions.sizes[source]):
        piece = delayed(load(functions.pieces[source, index]), delay)
        if data.has_traffic and duration > 0:
            _drive_piece(data, functions, piece, direction, duration, target)
        else:
            push(functions, target, delayed(piece, duration))


@inline
def _drive_piece(
    data: ProblemData, functions: CostFunctions, piece: Piece, direction: int, duration: float, target: int
) -> None:
    """Carry one piece over a leg, cutting it wherever the departure or the arrival enters another period."""
    final = data.traffic.shape[1] - 1
    lo = piece.lo
    first = _period_at(data, direction, lo)
    last = _period_reaching(data, direction, first, _progress(data, direction, first, lo) + duration)
    while True:
        leaving = data.traffic[direction, first]
        arriving = data.traffic[direction, last]
        slope = leaving.factor / arriving.factor
        ahead = leaving.progress + duration - arriving.progress
        offset = arriving.start + ahead / arriving.factor - slope * leaving.start
        leaves_later = data.traffic[direction, first + 1].start if first < final else math.inf
        arrives_later = (
            (data.traffic[direction, last + 1].start - offset) / slope if last < final else math.inf
        )
        hi = max(min(piece.hi, leaves_later, arrives_later), lo)
        push(functions, target, delayed(_stretched(within(piece, lo, hi), slope), offset))
        if hi >= piece.hi:
            return
        lo = hi
        if arrives_later <= leaves_later:
            last += 1
        else:
            first += 1


@inline
def _stretched(piece: Piece, slope: float) -> Piece:
    lo, hi, violations, cost, rate, span, span_rate = piece
    return Piece(lo * slope, hi * slope, violations, cost, rate / slope, span, span_rate / slope)
