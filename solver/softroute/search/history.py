"""Keeping or undoing a move, and remembering the best plan. Only the routes that changed are copied."""

from typing import NamedTuple

from softroute.kernels import Indices, inline, kernel
from softroute.routes.arrays import Arrays, outranks, rank
from softroute.search.draft import OUT, Draft, Search, Totals, head, tail


class Tally:
    absent: int
    changed: int
    moves: int
    moves_overloaded: int
    unfilled: bool
    """The draft has just been loaded, and its absent stops are yet to be tried."""


class History(NamedTuple):
    accepted: Draft
    best: Draft
    """Only its links, vehicles and totals are of use."""
    tally: Tally
    absent: Indices
    """The stops that the accepted draft leaves out, and that a move may bring in."""
    absent_at: Indices
    """By stop: its position in `absent`, counted from 1."""
    changed: Indices
    """The routes that differ between `accepted` and `best`. There, `touched` marks them."""


@kernel
def conclude(arrays: Arrays, search: Search, history: History, keep: bool) -> None:
    """Make the draft and the accepted draft the same again, one way or the other."""
    draft = search.draft
    move = search.move
    source, target = (draft, history.accepted) if keep else (history.accepted, draft)
    for route in search.touched[: move.touched]:
        draft.routes[route].touched = False
        if keep and not history.best.routes[route].touched:
            history.best.routes[route].touched = True
            history.changed[history.tally.changed] = route
            history.tally.changed += 1
    for stop in search.pool[: move.pooled]:
        draft.nodes[stop].pooled = False
        target.nodes[stop].route = source.nodes[stop].route
        if keep:
            _note_absence(history, stop, draft.nodes[stop].route == OUT)
    if keep:
        draft.totals.unserved += move.lost
    _copy(source, target, search.touched[: move.touched])
    move.touched = 0
    move.pooled = 0
    move.lost = 0.0
    move.lost_worth = 0.0
    if keep and not draft.totals.overloaded and _is_better(arrays, draft.totals, history.best.totals):
        _copy(history.accepted, history.best, history.changed[: history.tally.changed])
        history.tally.changed = 0


@inline
def _is_better(arrays: Arrays, a: Totals, b: Totals) -> bool:
    return outranks(
        rank(arrays.terms, a.unserved, a.vehicles, a.violations, a.cost),
        rank(arrays.terms, b.unserved, b.vehicles, b.violations, b.cost),
    )


@inline
def _note_absence(history: History, stop: int, absent: bool) -> None:
    tally = history.tally
    position = history.absent_at[stop]
    if absent and not position:
        history.absent[tally.absent] = stop
        tally.absent += 1
        history.absent_at[stop] = tally.absent
    elif position and not absent:
        tally.absent -= 1
        moved = history.absent[tally.absent]
        history.absent[position - 1] = moved
        history.absent_at[moved] = position
        history.absent_at[stop] = 0


@inline
def _copy(source: Draft, target: Draft, routes: Indices) -> None:
    for route in routes:
        target.used[target.routes[route].vehicle] -= target.routes[route].size > 0
        target.routes[route] = source.routes[route]
        target.used[target.routes[route].vehicle] += target.routes[route].size > 0
        for kind in range(source.loads.shape[1]):
            target.loads[route, kind] = source.loads[route, kind]
        at = head(source, route)
        while True:
            target.nodes[at] = source.nodes[at]
            target.nodes[at].ahead_known = target.nodes[at].behind_known = False
            if at == tail(source, route):
                break
            at = source.nodes[at].next
    a = source.totals
    b = target.totals
    b.unserved = a.unserved
    b.vehicles = a.vehicles
    b.violations = a.violations
    b.cost = a.cost
    b.overload = a.overload
    b.overloaded = a.overloaded
