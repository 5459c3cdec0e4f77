"""Arithmetic on the linear pieces that prices over time are made of."""

from typing import Any

from softroute.compiling import inline
from softroute.routes.data import HORIZON, Piece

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
def within(piece: Piece, lo: float, hi: float) -> Piece:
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
def falls(piece: Piece) -> bool:
    """Whether later is better."""
    return (piece.rate if abs(piece.rate) > LEVEL else piece.span_rate) < -LEVEL


@inline
def no_worse(a: Piece, b: Piece, time: float) -> bool:
    if a.violations != b.violations:
        return a.violations < b.violations
    dearer = (a.cost - b.cost) + (a.rate - b.rate) * time
    if abs(dearer) > TIE:
        return dearer < 0
    return (a.span - b.span) + (a.span_rate - b.span_rate) * time <= TIE


@inline
def crossing(a: Piece, b: Piece, lo: float, hi: float) -> float:
    """Give the time at which two pieces change places, if one is better at `lo` and the other at `hi`."""
    if abs(a.rate - b.rate) > LEVEL:
        return min(max((b.cost - a.cost) / (a.rate - b.rate), lo), hi)
    if abs(a.span_rate - b.span_rate) > LEVEL:
        return min(max((b.span - a.span) / (a.span_rate - b.span_rate), lo), hi)
    return lo


@inline
def on_one_line(a: Piece, b: Piece) -> bool:
    same_cost = (a.cost == b.cost) & (a.rate == b.rate)
    return same_cost & (a.violations == b.violations) & (a.span == b.span) & (a.span_rate == b.span_rate)
