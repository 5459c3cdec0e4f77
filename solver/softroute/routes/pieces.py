"""Arithmetic on the linear pieces that prices over time are made of."""

from typing import Any

from softroute.kernels import inline
from softroute.routes.arrays import HORIZON, Piece

TIE = 1e-8
"""Costs and durations this close are equally good."""

LEVEL = 1e-11
"""A rate this small is what is left of two that cancel."""


@inline
def load(row: Piece) -> Piece:
    return Piece(row.lo, row.hi, row.violations, row.cost, row.rate, row.span, row.span_rate)


@inline
def store(row: Any, piece: Piece) -> None:
    row.lo, row.hi, row.violations, row.cost, row.rate, row.span, row.span_rate = piece


@inline
def between(piece: Piece, lo: float, hi: float) -> Piece:
    return Piece(lo, hi, piece.violations, piece.cost, piece.rate, piece.span, piece.span_rate)


@inline
def delayed(piece: Piece, delay: float) -> Piece:
    lo, hi, violations, cost, rate, span, span_rate = piece
    return Piece(
        lo + delay, hi + delay, violations, cost - rate * delay, rate, span - span_rate * delay, span_rate
    )


@inline
def mirrored(piece: Piece) -> Piece:
    """The same piece with time running backwards."""
    return Piece(
        -piece.hi, -piece.lo, piece.violations, piece.cost, -piece.rate, piece.span, -piece.span_rate
    )


@inline
def held(piece: Piece, time: float, wait: float) -> Piece:
    """The piece's value at `time`, kept for as long as the vehicle may wait."""
    cost = piece.cost + piece.rate * time
    span = piece.span + piece.span_rate * time
    return Piece(time, min(time + wait, HORIZON), piece.violations, cost, 0.0, span, 0.0)


@inline
def meet(a: Piece, b: Piece, slack: float) -> bool:
    return a.lo <= b.hi + slack and b.lo <= a.hi + slack


@inline
def added(a: Piece, b: Piece) -> Piece:
    """The sum of two pieces where they meet. If they only nearly meet, at the nearest end of `b`."""
    return Piece(
        min(max(a.lo, b.lo), b.hi),
        max(min(a.hi, b.hi), b.lo),
        a.violations + b.violations,
        a.cost + b.cost,
        a.rate + b.rate,
        a.span + b.span,
        a.span_rate + b.span_rate,
    )


@inline
def trend(piece: Piece) -> float:
    """Below 0 if later is better, above 0 if earlier is."""
    return piece.rate if abs(piece.rate) > LEVEL else piece.span_rate


@inline
def no_worse(a: Piece, b: Piece, time: float) -> bool:
    if a.violations != b.violations:
        return a.violations < b.violations
    dearer = (a.cost - b.cost) + (a.rate - b.rate) * time
    if abs(dearer) > TIE:
        return dearer < 0
    return (a.span - b.span) + (a.span_rate - b.span_rate) * time <= TIE


@inline
def trimmed(piece: Piece, rival: Piece) -> Piece:
    """`piece` without an end where `rival` is as good. If that is all of it, `lo` is above `hi`."""
    lo = max(piece.lo, rival.lo)
    hi = min(piece.hi, rival.hi)
    if lo > hi or rival.violations > piece.violations:
        return piece
    wins_first = no_worse(rival, piece, lo)
    wins_last = no_worse(rival, piece, hi)
    takes_start = wins_first and lo == piece.lo
    takes_end = wins_last and hi == piece.hi
    if takes_start and takes_end:
        return between(piece, 1.0, 0.0)
    if wins_first != wins_last:
        if abs(rival.rate - piece.rate) <= LEVEL:
            return piece
        lo = hi = min(max((piece.cost - rival.cost) / (rival.rate - piece.rate), lo), hi)
    return between(piece, hi if takes_start else piece.lo, lo if takes_end else piece.hi)
