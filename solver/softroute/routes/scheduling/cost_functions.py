"""CostFunctions: the least that the part of a route before, or after, a visit can cost, by the visit's start.

A cost function is a list of pieces in order of time, which overlap at their ends alone. In a cost function of
the part behind a visit time runs backwards, so that one routine extends both. There is no grid of times.

Where waiting is unlimited, cost functions may be *held*: one says what it costs to have started by a time,
and so never rises. That keeps it to a few pieces, and lets each step be one pass over them.
"""

import math
from typing import NamedTuple

import numpy as np

from softroute.compiling import Floats, Grid, Indices, Struct, indices, inline, kernel, signed, table
from softroute.routes.data import HORIZON, SLACK, Piece, ProblemData
from softroute.routes.scheduling.pieces import (
    TIE,
    added,
    crossing,
    delayed,
    falls,
    held,
    load,
    mirrored,
    no_worse,
    on_one_line,
    store,
    within,
)
from softroute.routes.scheduling.thinning import thin

_DISPLACED = 0
"""The row where `lower` keeps the pieces that it is about to put back."""
REACH = 1.05
"""A start chosen from one cost function must be found again in the next despite rounding, so it gets more
slack.
"""
_MANY_PRICES = 8


class CostFunctions(Struct):
    """One cost function to a row."""

    pieces: Grid[Piece]
    sizes: Indices
    losses: Floats
    """Scratch space for `thin`."""
    held: bool
    convex: bool
    """They are held, and the shortcuts of `convex` apply."""
    layers: int
    """The rows that one visit takes: one more than any vehicle has breaks."""
    unpriced: bool = False
    """Starts cost nothing wherever they are allowed, so the best schedule is the shortest."""
    slack: float = SLACK
    """By how much a start may miss its time."""
    overflowed: bool = False
    """A row ran out of room. It still describes valid schedules, but may overstate what they cost."""


def new_cost_functions(
    rows: int, room: int, layers: int, *, held: bool, convex: bool = False
) -> CostFunctions:
    return CostFunctions(
        pieces=table(Piece, rows, room),
        sizes=indices(rows),
        losses=np.zeros(room),
        held=held,
        convex=convex,
        layers=layers,
    )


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
def improves(a: Timing, b: Timing) -> bool:
    """Better, and not just earlier."""
    return a.cost < math.inf and better(Timing(a.violations, a.cost, a.span, b.start), b)


@inline
def append(functions: CostFunctions, row: int, piece: Piece) -> None:
    if functions.sizes[row] == functions.pieces.shape[1]:
        _make_room(functions, row)
    size = functions.sizes[row]
    store(functions.pieces[row, size], piece)
    functions.sizes[row] = size + 1


@kernel
def _make_room(functions: CostFunctions, row: int) -> None:
    """Thin a full row. If none of its pieces touch, as with many hard windows, the last one is dropped."""
    functions.overflowed = True
    functions.sizes[row] = min(
        thin(functions.pieces[row, :], functions.losses), functions.pieces.shape[1] - 1
    )


@kernel
def add_prices(
    data: ProblemData,
    functions: CostFunctions,
    source: int,
    delay: float,
    place: int,
    backwards: bool,
    target: int,
) -> None:
    """Make `target` the cost function of a start at `place`, which can follow that of
    `source` after `delay`.
    """
    functions.sizes[target] = 0
    if functions.sizes[source] == 0 or delay == math.inf:
        return
    count = signed(data.places[place].end_price) - signed(data.places[place].first_price)
    first = first_price(data, place, backwards, functions.pieces[source, 0].lo + delay - SLACK)
    hold = Piece(HORIZON, HORIZON, math.inf, 0.0, 0.0, 0.0, 0.0)
    for index in range(functions.sizes[source]):
        reach = delayed(load(functions.pieces[source, index]), delay)
        for number in range(first, count):
            price = price_of(data, place, backwards, number)
            if functions.unpriced:
                price = Piece(price.lo, price.hi, 0.0, 0.0, 0.0, 0.0, 0.0)
            if price.hi < reach.lo - functions.slack:
                first = number + 1
            elif price.lo > reach.hi + functions.slack:
                break
            elif functions.held:
                hold = _push_held(functions, target, hold, added(reach, price))
            else:
                push(functions, target, added(reach, price))
    if hold.lo < HORIZON / 2:
        append(functions, target, hold)


@inline
def price_of(data: ProblemData, place: int, backwards: bool, number: int) -> Piece:
    if backwards:
        return mirrored(load(data.prices[data.places[place].end_price - 1 - number]))
    return load(data.prices[data.places[place].first_price + number])


@inline
def first_price(data: ProblemData, place: int, backwards: bool, time: float) -> int:
    """A number before which every price of the place ends before `time`."""
    low = 0
    high = signed(data.places[place].end_price) - signed(data.places[place].first_price)
    while high - low > _MANY_PRICES:
        middle = (low + high) // 2
        if price_of(data, place, backwards, middle).hi < time:
            low = middle
        else:
            high = middle
    return low


@inline
def price_at(data: ProblemData, place: int, start: float) -> Timing:
    """What one start at `place` costs."""
    best = impossible()
    for price in data.prices[data.places[place].first_price : data.places[place].end_price]:
        nearest = min(max(start, price.lo), price.hi)
        if abs(nearest - start) <= 2 * SLACK:
            found = lowest(within(load(price), nearest, nearest))
            best = found if better(found, best) else best
    return best


@inline
def _push_held(functions: CostFunctions, row: int, hold: Piece, piece: Piece) -> Piece:
    """`hold` is the lowest value so far, not yet written. Gives what it is after `piece`."""
    sloped = falls(piece) and piece.lo < piece.hi
    lowest_at = piece.hi if sloped else piece.lo
    if no_worse(hold, piece, lowest_at):
        return hold
    takes_over = piece.lo
    if sloped and not no_worse(piece, hold, piece.lo):
        takes_over = crossing(piece, hold, piece.lo, piece.hi)
    if hold.lo < takes_over:
        append(functions, row, within(hold, hold.lo, takes_over))
    elif hold.lo < HORIZON and not no_worse(piece, hold, hold.lo):
        append(functions, row, within(hold, hold.lo, hold.lo))
    if sloped:
        append(functions, row, within(piece, takes_over, piece.hi))
    return held(piece, lowest_at, math.inf)


@kernel
def push(functions: CostFunctions, row: int, piece: Piece) -> None:
    """Append a piece that begins no earlier than the last one ends, without points that add nothing."""
    while functions.sizes[row]:
        last = load(functions.pieces[row, functions.sizes[row] - 1])
        if last.hi < piece.lo:
            break
        if on_one_line(last, piece):
            store(
                functions.pieces[row, functions.sizes[row] - 1], within(last, last.lo, max(last.hi, piece.hi))
            )
            return
        if piece.lo == piece.hi and no_worse(last, piece, piece.lo):
            return
        if last.lo < last.hi or not no_worse(piece, last, last.lo):
            break
        functions.sizes[row] -= 1
    append(functions, row, piece)


@kernel
def lower(functions: CostFunctions, row: int, piece: Piece) -> None:
    """Make the cost function the lower of itself and `piece`. It is quickest near the cost function's end."""
    size = kept = signed(functions.sizes[row])
    while kept and functions.pieces[row, kept - 1].hi >= piece.lo:
        kept -= 1
    for index in range(kept, size):
        functions.pieces[_DISPLACED, index - kept] = functions.pieces[row, index]
    functions.sizes[row] = kept
    left = piece.lo
    pending = True
    for index in range(size - kept):
        old = load(functions.pieces[_DISPLACED, index])
        if old.lo <= piece.hi:
            _push_lower(functions, row, old, within(piece, left, piece.hi))
            left = min(old.hi, piece.hi)
            pending = left < piece.hi
            continue
        if pending:
            push(functions, row, within(piece, left, piece.hi))
            pending = False
        push(functions, row, old)
    if pending:
        push(functions, row, within(piece, left, piece.hi))


@inline
def _push_lower(functions: CostFunctions, row: int, old: Piece, new: Piece) -> None:
    """The lower of two pieces that overlap, as far as `old` goes."""
    lo = max(old.lo, new.lo)
    hi = max(min(old.hi, new.hi), lo)
    if old.lo != new.lo:
        first = old if old.lo < new.lo else new
        push(functions, row, within(first, first.lo, lo))
    at_start = old if no_worse(old, new, lo) else new
    at_end = old if no_worse(old, new, hi) else new
    turn = hi if on_one_line(at_start, at_end) else crossing(old, new, lo, hi)
    push(functions, row, within(at_start, lo, turn))
    push(functions, row, within(at_end, turn, hi))
    if hi < old.hi:
        push(functions, row, within(old, hi, old.hi))


@kernel
def add_waiting(functions: CostFunctions, row: int, piece: Piece, wait: float) -> None:
    """Lower the cost function by what `piece` becomes when a wait of up to `wait` may follow it."""
    lower(functions, row, piece)
    if wait == 0:
        return
    if falls(piece):
        if piece.hi < HORIZON / 2:
            lower(functions, row, held(piece, piece.hi, wait))
        return
    lower(functions, row, held(piece, piece.lo, wait))
    if wait < HORIZON:
        lower(functions, row, delayed(piece, wait))


@kernel
def clip(functions: CostFunctions, source: int, delay: float, lo: float, hi: float, target: int) -> None:
    """Make `target`, which may be `source`, the part of it that lies between two times after `delay`."""
    size = functions.sizes[source] if lo <= hi else 0
    functions.sizes[target] = 0
    for index in range(size):
        piece = delayed(load(functions.pieces[source, index]), delay)
        if piece.lo <= hi + REACH * functions.slack and piece.hi >= lo - REACH * functions.slack:
            push(functions, target, added(piece, Piece(lo, hi, 0.0, 0.0, 0.0, 0.0, 0.0)))


@kernel
def lower_by_waiting(functions: CostFunctions, source: int, delay: float, wait: float, target: int) -> None:
    """Lower `target` by what `source` becomes after `delay` and a wait of up to `wait`."""
    for index in range(functions.sizes[source]):
        add_waiting(functions, target, delayed(load(functions.pieces[source, index]), delay), wait)


@kernel
def hold_after(functions: CostFunctions, source: int, delay: float, target: int) -> None:
    """Make `target` what `source` becomes after `delay` and a wait of any length."""
    functions.sizes[target] = 0
    lowest_so_far = Piece(HORIZON, HORIZON, math.inf, 0.0, 0.0, 0.0, 0.0)
    for index in range(functions.sizes[source]):
        lowest_so_far = _push_held(
            functions, target, lowest_so_far, delayed(load(functions.pieces[source, index]), delay)
        )
    if lowest_so_far.lo < HORIZON / 2:
        append(functions, target, lowest_so_far)


@kernel
def merge(functions: CostFunctions, source: int, delay: float, scratch: int, target: int) -> None:
    """Lower `target` by `source` after `delay`.

    Their pieces are taken in order of time, which `lower` likes.
    """
    old = signed(functions.sizes[target])
    new = signed(functions.sizes[source])
    for index in range(old):
        functions.pieces[scratch, index] = functions.pieces[target, index]
    functions.sizes[target] = 0
    taken = 0
    for index in range(new):
        piece = delayed(load(functions.pieces[source, index]), delay)
        while taken < old and functions.pieces[scratch, taken].lo <= piece.lo:
            lower(functions, target, load(functions.pieces[scratch, taken]))
            taken += 1
        lower(functions, target, piece)
    for index in range(taken, old):
        lower(functions, target, load(functions.pieces[scratch, index]))


@kernel
def lower_by_holding(
    functions: CostFunctions, source: int, until: float, delay: float, onset: float, target: int
) -> None:
    """Lower `target`, from `onset` on, by the held `source` after `delay`, kept level from `until` on."""
    for index in range(functions.sizes[source]):
        piece = load(functions.pieces[source, index])
        if piece.lo > until + functions.slack:
            return
        end = min(piece.hi, until)
        is_last = (
            index + 1 == functions.sizes[source]
            or functions.pieces[source, index + 1].lo > until + functions.slack
        )
        if is_last and not falls(piece):
            end = piece.lo
        elif piece.lo <= end and end + delay >= onset:
            lower(functions, target, within(delayed(piece, delay), max(piece.lo + delay, onset), end + delay))
        if is_last and end < HORIZON / 2:
            lower(functions, target, within(held(piece, end, 0.0), max(end + delay, onset), HORIZON))


@kernel
def best_meeting(functions: CostFunctions, ahead: int, delay: float, behind: int) -> Timing:
    """The best start in the cost function `behind` that can follow one in `ahead` after `delay`."""
    best = impossible()
    if delay == math.inf:
        return best
    first = functions.sizes[behind] - 1
    for index in range(functions.sizes[ahead]):
        reach = delayed(load(functions.pieces[ahead, index]), delay)
        for number in range(first, -1, -1):
            onward = mirrored(load(functions.pieces[behind, number]))
            if onward.hi < reach.lo - REACH * functions.slack:
                first = number - 1
            elif onward.lo > reach.hi + REACH * functions.slack:
                break
            else:
                found = lowest(added(reach, onward))
                best = found if better(found, best) else best
    return best


@inline
def lowest(piece: Piece) -> Timing:
    time = piece.hi if falls(piece) else piece.lo
    point = held(piece, time, 0.0)
    return Timing(point.violations, point.cost, point.span, time)
