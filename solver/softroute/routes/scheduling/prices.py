"""What each start at one stop costs, as pieces in order of time."""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise

from softroute.model.allowance import Allowance, Side
from softroute.routes.data import HORIZON, Piece

Span = tuple[float, float]


class Pricing(Enum):
    """How a start outside a window is treated. Each level of the objective needs one of these."""

    EXACT = auto()
    """As the job says."""
    COUNTED = auto()
    """As a violation, with no penalty."""
    FREE = auto()
    """As nothing at all: the allowance becomes part of a hard window."""
    FORBIDDEN = auto()


def merged(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for opens, closes in sorted(spans):
        if joined and opens <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], closes)
        else:
            joined.append((opens, closes))
    return joined


def price_pieces(windows: list[Span], allowance: Allowance, earliest: float, violation: float) -> list[Piece]:
    """`windows` are apart and in order. A start outside them counts as `violation`, which is 0 or 1."""
    if not allowance.is_soft:
        return [Piece(*window, 0, 0, 0, 0, 0) for window in windows]
    early = list(allowance.early.stretches())
    late = list(allowance.late.stretches())

    def before(ready: float, floor: float) -> Iterator[Piece]:
        for near, far, cost, rate in reversed(early):
            if (hi := ready - near) > floor:
                yield Piece(max(ready - far, floor), hi, violation, cost + rate * hi, -rate, 0, 0)

    def after(due: float, ceiling: float) -> Iterator[Piece]:
        for near, far, cost, rate in late:
            if (lo := due + near) >= ceiling:
                return
            yield Piece(lo, min(due + far, ceiling), violation, cost - rate * lo, rate, 0, 0)

    pieces = [*before(windows[0][0], earliest), Piece(*windows[0], 0, 0, 0, 0, 0)]
    for (_, due), window in pairwise(windows):
        pieces += _cheaper(list(after(due, window[0])), list(before(window[0], due)))
        pieces.append(Piece(*window, 0, 0, 0, 0, 0))
    return [*pieces, *after(windows[-1][1], HORIZON)]


def least_rate(side: Side) -> float:
    """No start on this side costs less than this for each unit of time that it is outside."""
    ends = (far for _, far, _, _ in side.stretches() if far < HORIZON)
    endless = [rate for _, far, _, rate in side.stretches() if far >= HORIZON]
    return min([*(side.penalty(far) / far for far in ends), *endless], default=0.0)


def _cheaper(late: list[Piece], early: list[Piece]) -> list[Piece]:
    """Between two windows lateness grows dearer and earliness cheaper, so one gives way to the other once."""
    if not (late and early) or late[-1].hi <= early[0].lo:
        return late + early
    turn = _turning_point(late, early)
    return [
        *(piece._replace(hi=min(piece.hi, turn)) for piece in late if piece.lo < turn),
        *(piece._replace(lo=max(piece.lo, turn)) for piece in early if piece.hi > turn),
    ]


def _turning_point(late: list[Piece], early: list[Piece]) -> float:
    rising = falling = 0
    while rising < len(late) and falling < len(early):
        a = late[rising]
        b = early[falling]
        lo = max(a.lo, b.lo)
        hi = min(a.hi, b.hi)
        if lo < hi and a.cost + a.rate * hi >= b.cost + b.rate * hi:
            return lo if a.rate == b.rate else min(max((b.cost - a.cost) / (a.rate - b.rate), lo), hi)
        if a.hi < b.hi:
            rising += 1
        else:
            falling += 1
    return late[-1].hi
