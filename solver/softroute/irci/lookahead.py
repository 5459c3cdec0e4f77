"""Construction with look-ahead: the paper's H_c, as kernels."""

import math
from typing import NamedTuple

from softroute.irci.nearest import nearest, price_openings, roll_out
from softroute.irci.partial import Guide, Partial, close_route, copy_partial
from softroute.kernels import Floats, Indices, entry, inline, signed
from softroute.routes.arrays import Arrays, outranks, rank
from softroute.routes.legs import leg

Score = tuple[float, float, float, float]


class Lookahead(NamedTuple):
    committed: Partial
    trial: Partial
    best: Partial
    """The best complete plan seen."""
    positions: Indices
    """Room for the W candidates, and one more for a rollout's own use."""
    measures: Floats


@entry
def look_ahead(
    arrays: Arrays, guide: Guide, work: Lookahead, steps: int, whole: bool, floor: int, ceiling: int
) -> bool:
    """Commit up to `steps` more stops. False once construction is over.

    The first call makes the plain nearest-neighbour plan, so there is always a complete one. Construction
    is over early at `floor` vehicles (the paper's LLimit), or when it must need more than `ceiling`.
    """
    committed = work.committed
    best = work.best.tails[0]
    first_call = best.stranded == math.inf
    if first_call:
        price_openings(arrays, guide, work.trial)
    for step in range(steps + first_call):
        plain = first_call and step == 0
        width = 1 if plain else len(work.positions) - 1
        candidates = nearest(arrays, guide, committed, work.positions[:width], work.measures[:width])
        if candidates == 0:
            copy_partial(committed, work.trial)
            _keep_if_best(arrays, guide, work)
            return False
        chosen = _best_candidate(arrays, guide, work, candidates, whole or plain)
        if best.stranded == 0 and best.vehicles <= floor:
            return False
        if not plain:
            roll_out(arrays, guide, committed, chosen, 1, whole, work.positions[-1:], work.measures[-1:])
            if committed.tails[0].vehicles >= ceiling:
                return False
    return True


@inline
def _best_candidate(arrays: Arrays, guide: Guide, work: Lookahead, candidates: int, whole: bool) -> int:
    chosen = 0
    lowest = (math.inf, math.inf, math.inf, math.inf)
    trial = work.trial
    for index in range(candidates):
        position = signed(work.positions[index])
        copy_partial(work.committed, trial)
        roll_out(
            arrays, guide, trial, position, len(trial.order), whole, work.positions[-1:], work.measures[-1:]
        )
        score = _keep_if_best(arrays, guide, work) if whole else _route_score(arrays, trial)
        if index == 0 or outranks(score, lowest):
            chosen = position
            lowest = score
    return chosen


@inline
def _keep_if_best(arrays: Arrays, guide: Guide, work: Lookahead) -> Score:
    trial = work.trial
    close_route(arrays, trial)
    for stop in trial.order[trial.tails[0].placed :]:
        trial.tails[0].stranded += arrays.places[stop].priority
    score = _plan_score(arrays, guide, trial)
    if outranks(score, _plan_score(arrays, guide, work.best)):
        copy_partial(trial, work.best)
    return score


@inline
def _plan_score(arrays: Arrays, guide: Guide, partial: Partial) -> Score:
    tail = partial.tails[0]
    if guide.squeeze:
        return tail.stranded, float(tail.vehicles), tail.lightest, tail.cost
    surplus = max(tail.vehicles - arrays.terms.max_vehicles, 0)
    for spare in partial.spare:
        surplus = max(surplus, -spare)
    return rank(arrays.terms, tail.stranded + surplus, tail.vehicles, tail.violations, tail.cost)


@inline
def _route_score(arrays: Arrays, partial: Partial) -> Score:
    """Staying on the open route, then the most stops on it, then the least distance."""
    tail = partial.tails[0]
    distance = tail.distance + leg(arrays.map, tail.place, arrays.vehicles[tail.vehicle].end)[0]
    return 0.0, float(tail.vehicles), -float(tail.size), distance
