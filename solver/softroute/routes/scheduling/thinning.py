"""Making room in a full cost function, by joining the neighbouring pieces whose difference matters least.

A joined piece covers the times of both, so every start that was valid stays valid. It lies on or above both
in violations, cost and duration, so what a thinned cost function promises can always be kept.
"""

import math

from softroute.compiling import Floats, Table, inline, kernel
from softroute.routes.data import HORIZON, Piece
from softroute.routes.scheduling.pieces import TIE, load, store

_WEIGHT_OF_DURATION = 1e-3
"""Beside cost, to which it only breaks ties."""
_NO_LOSS = 1e-12


@kernel
def thin(pieces: Table[Piece], losses: Floats) -> int:
    """Join about a third of the pieces to a neighbour. Gives how many are left. `losses` is scratch space."""
    bar = _weigh_losses(pieces, losses)
    kept = index = 0
    while index < len(pieces):
        piece = load(pieces[index])
        if index + 1 < len(pieces) and losses[index] <= bar:
            index += 1
            piece = _joined(piece, load(pieces[index]))
        store(pieces[kept], piece)
        kept += 1
        index += 1
    return kept


@inline
def _weigh_losses(pieces: Table[Piece], losses: Floats) -> float:
    """Fill in the logarithm of what joining each piece to the next would lose, and give their mean.

    A violation outweighs all cost. The more violations a piece has beyond the cost function's fewest, the
    less likely it is to be part of the best schedule, and the less it counts.
    """
    fewest = pieces[0].violations
    total_area = _NO_LOSS
    for index in range(len(pieces) - 1):
        fewest = min(fewest, pieces[index + 1].violations)
        losses[index] = _area_lost(load(pieces[index]), load(pieces[index + 1]))
        total_area += losses[index] if losses[index] < math.inf else 0.0
    total = 0.0
    count = 0
    for index in range(len(pieces) - 1):
        if losses[index] < math.inf:
            one = pieces[index].violations
            other = pieces[index + 1].violations
            loss = abs(one - other) + losses[index] / total_area + _NO_LOSS
            losses[index] = math.log(loss / (1 + min(one, other) - fewest) ** 2)
            total += losses[index]
            count += 1
    return total / max(count, 1) + TIE


@inline
def _area_lost(a: Piece, b: Piece) -> float:
    """Measure what joining two pieces loses: infinity if no start between them is valid, or
    one has no end.
    """
    width = b.hi - a.lo
    if b.lo > a.hi + TIE or width > HORIZON / 4:
        return math.inf
    both = _joined(a, b)
    return width * max(_most_above(both, a), _most_above(both, b), 0.0)


@inline
def _most_above(upper: Piece, piece: Piece) -> float:
    dearer = _highest(piece, upper.cost - piece.cost, upper.rate - piece.rate)
    longer = _highest(piece, upper.span - piece.span, upper.span_rate - piece.span_rate)
    return dearer + _WEIGHT_OF_DURATION * longer


@kernel
def _joined(a: Piece, b: Piece) -> Piece:
    """One piece above two neighbours. Its slopes are the means of theirs, weighted by their lengths."""
    share = (b.hi - b.lo) / max(b.hi - a.lo, TIE)
    rate = a.rate + share * (b.rate - a.rate)
    span_rate = a.span_rate + share * (b.span_rate - a.span_rate)
    cost = max(_highest(a, a.cost, a.rate - rate), _highest(b, b.cost, b.rate - rate))
    span = max(_highest(a, a.span, a.span_rate - span_rate), _highest(b, b.span, b.span_rate - span_rate))
    return Piece(a.lo, max(a.hi, b.hi), max(a.violations, b.violations), cost, rate, span, span_rate)


@inline
def _highest(piece: Piece, offset: float, slope: float) -> float:
    """The most that a line comes to within the times of a piece."""
    return offset + slope * (piece.hi if slope > 0 else piece.lo)
