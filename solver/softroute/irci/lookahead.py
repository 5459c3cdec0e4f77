"""Construction with look-ahead: the paper's H_c, as kernels. It can break off within a rollout."""

import math
from typing import NamedTuple

from softroute.irci.nearest import nearest, place_next, price_openings
from softroute.irci.partial_plan import ConstructionRules, PartialPlan, close_route, copy_partial
from softroute.kernels import Floats, Indices, entry, inline, kernel, signed
from softroute.routes.arrays import Arrays, outranks, rank
from softroute.routes.legs import leg

Score = tuple[float, float, float, float]


class Cursor:
    """How far the present step has got."""

    candidates: int
    candidate: int
    """The one being rolled out."""
    rolling: bool
    chosen: int
    """The position of the best candidate so far."""
    examined: int
    """Stops looked at since the start: a measure of work that is the same on any machine."""


class Lookahead(NamedTuple):
    committed: PartialPlan
    trial: PartialPlan
    best: PartialPlan
    """The best complete plan seen."""
    positions: Indices
    """Room for the W candidates, and one more for a rollout's own use."""
    measures: Floats
    chosen_score: Floats
    cursor: Cursor


@entry
def look_ahead(
    arrays: Arrays,
    rules: ConstructionRules,
    work: Lookahead,
    budget: int,
    whole: bool,
    floor: int,
    ceiling: int,
) -> bool:
    """Go on until `budget` more stops have been examined. False once construction is over.

    The first call makes the plain nearest-neighbour plan, so there is always a complete one. Construction
    is over early at `floor` vehicles (the paper's LLimit), or when it must need more than `ceiling`.
    """
    cursor = work.cursor
    best = work.best.tails[0]
    if best.unserved == math.inf:
        price_openings(arrays, rules, work.trial)
        copy_partial(work.committed, work.trial)
        _roll_out(arrays, rules, work, True, math.inf)
        _keep_if_best(arrays, rules, work)
    limit = float(cursor.examined + budget)
    while cursor.examined < limit:
        if cursor.candidate < cursor.candidates:
            _try_candidate(arrays, rules, work, whole, limit)
        elif (best.unserved == 0 and best.vehicles <= floor) or not _next_step(arrays, rules, work, ceiling):
            return False
    return True


@inline
def _next_step(arrays: Arrays, rules: ConstructionRules, work: Lookahead, ceiling: int) -> bool:
    """Commit the best candidate, and list the next ones. False if construction is over."""
    cursor = work.cursor
    committed = work.committed
    if cursor.candidates:
        place_next(arrays, rules, committed, cursor.chosen, True)
        if committed.tails[0].vehicles >= ceiling:
            return False
    cursor.candidate = 0
    cursor.candidates = nearest(arrays, rules, committed, work.positions[:-1], work.measures[:-1])
    if cursor.candidates == 0:
        copy_partial(committed, work.trial)
        _keep_if_best(arrays, rules, work)
    return cursor.candidates > 0


@inline
def _try_candidate(
    arrays: Arrays, rules: ConstructionRules, work: Lookahead, whole: bool, limit: float
) -> None:
    cursor = work.cursor
    position = signed(work.positions[cursor.candidate])
    if not cursor.rolling:
        copy_partial(work.committed, work.trial)
        place_next(arrays, rules, work.trial, position, True)
    cursor.rolling = not _roll_out(arrays, rules, work, whole, limit)
    if cursor.rolling:
        return
    score = _keep_if_best(arrays, rules, work) if whole else _route_score(arrays, work.trial)
    lowest = work.chosen_score
    if cursor.candidate == 0 or outranks(score, (lowest[0], lowest[1], lowest[2], lowest[3])):
        cursor.chosen = position
        lowest[0], lowest[1], lowest[2], lowest[3] = score
    cursor.candidate += 1


@kernel
def _roll_out(arrays: Arrays, rules: ConstructionRules, work: Lookahead, whole: bool, limit: float) -> bool:
    """H_r: append the nearest stop each time, to the end of the plan or of the route. False if broken off."""
    trial = work.trial
    while work.cursor.examined < limit:
        work.cursor.examined += 1 + len(trial.order) - trial.tails[0].placed
        if not nearest(arrays, rules, trial, work.positions[-1:], work.measures[-1:]):
            return True
        if not place_next(arrays, rules, trial, signed(work.positions[-1]), whole):
            return True
    return False


@kernel
def _keep_if_best(arrays: Arrays, rules: ConstructionRules, work: Lookahead) -> Score:
    trial = work.trial
    close_route(arrays, trial)
    for stop in trial.order[trial.tails[0].placed :]:
        trial.tails[0].unserved += arrays.places[stop].priority
    score = _plan_score(arrays, rules, trial)
    if outranks(score, _plan_score(arrays, rules, work.best)):
        copy_partial(trial, work.best)
    return score


@inline
def _plan_score(arrays: Arrays, rules: ConstructionRules, partial: PartialPlan) -> Score:
    tail = partial.tails[0]
    if rules.shrink_route:
        return tail.unserved, float(tail.vehicles), tail.lightest, tail.cost
    surplus = max(tail.vehicles - arrays.terms.max_vehicles, 0)
    for spare in partial.spare:
        surplus = max(surplus, -spare)
    return rank(arrays.terms, tail.unserved + surplus, tail.vehicles, tail.violations, tail.cost)


@inline
def _route_score(arrays: Arrays, partial: PartialPlan) -> Score:
    """Staying on the open route, then the most stops on it, then the least distance."""
    tail = partial.tails[0]
    distance = tail.distance + leg(arrays.map, tail.place, arrays.vehicles[tail.vehicle].end)[0]
    return 0.0, float(tail.vehicles), -float(tail.size), distance
