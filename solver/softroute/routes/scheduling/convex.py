"""Shortcuts for held cost functions that are convex, as with one window a stop and penalties that never ease
off.

The sum of two convex functions falls until it is lowest, and never falls again. So one walk along both finds
that point without comparing any values.
"""

import math

import numpy as np

from softroute.compiling import inline, kernel, signed
from softroute.routes.data import HORIZON, Piece, ProblemData
from softroute.routes.scheduling.cost_functions import (
    REACH,
    CostFunctions,
    Timing,
    append,
    impossible,
    lowest,
    price_of,
)
from softroute.routes.scheduling.pieces import TIE, added, delayed, falls, held, load, mirrored


def are_costs_convex(data: ProblemData) -> bool:
    """Breaks, traffic and a limit on waiting can each give a cost function more than one valley."""
    prices = np.asarray(data.prices)[: data.first_spare_price]
    if data.has_breaks or data.has_traffic or data.limits_waiting or prices["violations"].any():
        return False
    joints = np.setdiff1d(np.arange(1, len(prices)), data.places["first_price"])
    earlier = prices[joints - 1]
    later = prices[joints]
    bend = later["rate"] - earlier["rate"]
    step = later["cost"] - earlier["cost"] + bend * later["lo"]
    return bool(np.all((earlier["hi"] == later["lo"]) & (bend >= 0) & (np.abs(step) <= TIE)))


@kernel
def add_convex_prices(
    data: ProblemData,
    functions: CostFunctions,
    source: int,
    delay: float,
    place: int,
    backwards: bool,
    target: int,
) -> None:
    """Do what `add_prices` does, in one walk that ends at the lowest point."""
    functions.sizes[target] = 0
    size = signed(functions.sizes[source])
    count = signed(data.places[place].end_price) - signed(data.places[place].first_price)
    index = number = 0
    piece = _never()
    while index < size and number < count:
        reach = delayed(load(functions.pieces[source, index]), delay)
        price = price_of(data, place, backwards, number)
        if _meet(reach, price, functions.slack):
            piece = added(reach, price)
            if not falls(piece):
                break
            if piece.lo < piece.hi:
                append(functions, target, piece)
        index += reach.hi <= price.hi
        number += price.hi <= reach.hi
    lowest_at = piece.hi if falls(piece) else piece.lo
    if lowest_at < HORIZON / 2:
        append(functions, target, held(piece, lowest_at, math.inf))


@kernel
def best_convex_meeting(functions: CostFunctions, ahead: int, delay: float, behind: int) -> Timing:
    """Do what `best_meeting` does, in one walk that ends at the lowest point."""
    size = signed(functions.sizes[ahead])
    index = 0
    number = signed(functions.sizes[behind]) - 1
    piece = _never()
    while index < size and number >= 0:
        reach = delayed(load(functions.pieces[ahead, index]), delay)
        onward = mirrored(load(functions.pieces[behind, number]))
        if _meet(reach, onward, REACH * functions.slack):
            piece = added(reach, onward)
            if not falls(piece):
                break
        index += reach.hi <= onward.hi
        number -= onward.hi <= reach.hi
    return lowest(piece) if piece.cost < math.inf else impossible()


@inline
def _never() -> Piece:
    return Piece(HORIZON, HORIZON, math.inf, math.inf, 0.0, 0.0, 0.0)


@inline
def _meet(a: Piece, b: Piece, slack: float) -> bool:
    return (a.lo <= b.hi + slack) & (b.lo <= a.hi + slack)
