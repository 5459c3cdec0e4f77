"""Construction with look-ahead: the paper's H_c, as kernels. It can break off within a rollout."""

import math

from softroute.compiling import Floats, Indices, Struct, always, entry_if, inline, kernel, signed
from softroute.irci.nearest import nearest, place_next, price_openings
from softroute.irci.partial_plan import ConstructionRules, PartialPlan, close_route, copy_partial
from softroute.routes.data import ProblemData, Rank, drives_plainly, outranks, rank
from softroute.routes.travel.legs import leg


class Cursor(Struct):
    """How far the present step has got."""

    candidates: int = 0
    candidate: int = 0
    """The one being rolled out."""
    rolling: bool = False
    chosen: int = 0
    """The position of the best candidate so far."""
    examined: int = 0
    """Stops looked at since the start: a measure of work that is the same on any machine."""


class Lookahead(Struct):
    committed: PartialPlan
    trial: PartialPlan
    best: PartialPlan
    """The best complete plan seen."""
    positions: Indices
    """Room for the W candidates, and one more for a rollout's own use."""
    measures: Floats
    chosen_score: Floats
    cursor: Cursor


@entry_if(always)
def look_ahead(
    data: ProblemData,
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
        price_openings(data, rules, work.trial)
        copy_partial(work.committed, work.trial)
        _roll_out(data, rules, work, True, math.inf)
        _keep_if_best(data, rules, work)
    limit = float(cursor.examined + budget)
    while cursor.examined < limit:
        if cursor.candidate < cursor.candidates:
            _try_candidate(data, rules, work, whole, limit)
        elif (best.unserved == 0 and best.vehicles <= floor) or not _next_step(data, rules, work, ceiling):
            return False
    return True


@inline
def _next_step(data: ProblemData, rules: ConstructionRules, work: Lookahead, ceiling: int) -> bool:
    """Commit the best candidate, and list the next ones. False if construction is over."""
    cursor = work.cursor
    committed = work.committed
    if cursor.candidates:
        _place_candidate(data, rules, committed, cursor.chosen)
        if committed.tails[0].vehicles >= ceiling:
            return False
    cursor.candidate = 0
    cursor.candidates = nearest(data, rules, committed, work.positions[:-1], work.measures[:-1])
    if cursor.candidates == 0:
        copy_partial(committed, work.trial)
        _keep_if_best(data, rules, work)
    return cursor.candidates > 0


@inline
def _try_candidate(
    data: ProblemData, rules: ConstructionRules, work: Lookahead, whole: bool, limit: float
) -> None:
    cursor = work.cursor
    position = signed(work.positions[cursor.candidate])
    if not cursor.rolling:
        copy_partial(work.committed, work.trial)
        _place_candidate(data, rules, work.trial, position)
    cursor.rolling = not _roll_out(data, rules, work, whole, limit)
    if cursor.rolling:
        return
    score = _keep_if_best(data, rules, work) if whole else _route_score(data, work.trial)
    lowest = work.chosen_score
    if cursor.candidate == 0 or outranks(score, (lowest[0], lowest[1], lowest[2], lowest[3])):
        cursor.chosen = position
        lowest[0], lowest[1], lowest[2], lowest[3] = score
    cursor.candidate += 1


@kernel
def _place_candidate(
    data: ProblemData, rules: ConstructionRules, partial: PartialPlan, position: int
) -> None:
    """Append a candidate. This is `place_next` as a call, as only a rollout gains by having it inline."""
    place_next(data, rules, partial, position, True)


@kernel
def _roll_out(
    data: ProblemData, rules: ConstructionRules, work: Lookahead, whole: bool, limit: float
) -> bool:
    """H_r: append the nearest stop each time, to the end of the plan or of the route. False if broken off."""
    if drives_plainly(data):
        return _append_nearest(data, rules, work, whole, limit)
    return _append_nearest(data, rules, work, whole, limit)


@inline
def _append_nearest(
    data: ProblemData, rules: ConstructionRules, work: Lookahead, whole: bool, limit: float
) -> bool:
    trial = work.trial
    while work.cursor.examined < limit:
        work.cursor.examined += 1 + len(trial.order) - trial.tails[0].placed
        if not nearest(data, rules, trial, work.positions[-1:], work.measures[-1:]):
            return True
        if not place_next(data, rules, trial, work.positions[-1], whole):
            return True
    return False


@kernel
def _keep_if_best(data: ProblemData, rules: ConstructionRules, work: Lookahead) -> Rank:
    trial = work.trial
    close_route(data, trial)
    for stop in trial.order[trial.tails[0].placed :]:
        trial.tails[0].unserved += data.places[stop].priority
    score = _plan_score(data, rules, trial)
    if outranks(score, _plan_score(data, rules, work.best)):
        copy_partial(trial, work.best)
    return score


@inline
def _plan_score(data: ProblemData, rules: ConstructionRules, partial: PartialPlan) -> Rank:
    tail = partial.tails[0]
    if rules.shrink_route:
        return tail.unserved, float(tail.vehicles), tail.lightest, tail.cost
    surplus = max(tail.vehicles - data.most_routes, 0)
    for spare in partial.spare:
        surplus = max(surplus, -spare)
    return rank(data, tail.unserved + surplus, tail.vehicles, tail.violations, tail.cost)


@inline
def _route_score(data: ProblemData, partial: PartialPlan) -> Rank:
    """Staying on the open route, then the most stops on it, then the least distance."""
    tail = partial.tails[0]
    vehicle = data.vehicles[tail.vehicle]
    distance = tail.distance + leg(data, vehicle, tail.place, vehicle.end).distance
    return 0.0, float(tail.vehicles), -float(tail.size), distance
