"""The search as rounds of runs: one phase for each level of the objective."""

import math

from softroute.model.options import Level, Rules
from softroute.model.runs import Outcome, RunSpec
from softroute.workflows.dividing import divided_phase
from softroute.workflows.proving import proof_beside, wants_bounds
from softroute.workflows.state import (
    DISPATCH_SECONDS,
    LONGEST_SLICE,
    Rounds,
    WorkflowState,
    in_order,
)

_SHORTEST_SLICE = 0.25
"""Slots compare notes after each round, but not so often that handing over takes their time."""
_ROUNDS_IN_A_PHASE = 4
_HALF_COOLED = 0.5
"""Where annealing begins on a user's own plan, which full heat would undo."""
_QUICK_PASS = 0.05
"""Annealing finds good plans only near its end. So a long search is first done in this share of its time,
and whoever watches or cancels it has a good plan early."""
_SHORTEST_QUICK_PASS = 0.5
_LONGEST_QUICK_PASS = 0.07
"""As a share of the time."""
_SECONDS_A_TRY = 0.25
"""For annealing to settle on 100 stops with hard windows."""
_SHARE_FOR_TRIES = 0.8
_TRY_COOLS_TO = 0.8


def search(state: WorkflowState, rules: Rules, best: Outcome, floor: int, end: float) -> Rounds[Outcome]:
    """Improve a plan phase by phase.

    Each takes a share of the time left, and hands on what it does not need.
    """
    quick_pass = _quick_pass(state, end - state.elapsed)
    if quick_pass and not _is_users_own(best):
        best = yield from search(state, rules, best, floor, state.elapsed + quick_pass)
    floor = max(floor, state.fleet_bound(rules)) if state.proofs else floor
    is_soft = state.is_soft(rules)
    levels = [level for level in rules.objective if is_soft or level != "violations"]
    shares = {
        "vehicles": 0.3 if "violations" in levels else 0.5,
        "violations": 0.75,
        "longest": 0.6,
        "cost": 1.0,
    }
    if state.could_serve_more(rules, best):
        any_fleet = state.stop_count
        best = yield from _phase(state, rules, best, "vehicles", any_fleet, state.deadline(0.4, end))
    for level in levels:
        reached = {"vehicles": best.summary.vehicles <= floor, "violations": best.summary.violations == 0}
        if not reached.get(level):
            best = yield from _phase(state, rules, best, level, floor, state.deadline(shares[level], end))
    return best


def _quick_pass(state: WorkflowState, seconds: float) -> float:
    """The time for it in a search that has so long, or 0 if one would be too short to be of use."""
    wanted = max(_QUICK_PASS * seconds, _SHORTEST_QUICK_PASS, 25 * state.overhead)
    return wanted if wanted <= _LONGEST_QUICK_PASS * seconds else 0.0


def _phase(
    state: WorkflowState, rules: Rules, best: Outcome, goal: Level, floor: int, end: float
) -> Rounds[Outcome]:
    spec = RunSpec(
        stage="search",
        rules=rules,
        goal=goal,
        floor=floor,
        progress=(_HALF_COOLED if _is_users_own(best) else 0.0, 1),
    )
    if state.is_divided(goal):
        return (yield from divided_phase(state, spec, best, end))
    if tries := _tries(state, spec, end - state.elapsed):
        tried = state.deadline(_SHARE_FOR_TRIES, end)
        for left in range(tries, 0, -1):
            one_try = spec.model_copy(update={"progress": (0.0, _TRY_COOLS_TO)})
            best = yield from _raced_phase(state, one_try, best, state.deadline(1 / left, tried))
        spec = spec.model_copy(update={"progress": (_HALF_COOLED, 1)})
    return (yield from _raced_phase(state, spec, best, end))


def _tries(state: WorkflowState, spec: RunSpec, seconds: float) -> int:
    """Count how often to anneal a problem that is small for its time, where one long run would stick.

    It is 0 if there is time for fewer than three, and beside a proof, which short rounds would hold up.
    """
    if spec.goal != "cost" or spec.progress[0] or wants_bounds(state):
        return 0
    size = _size_for_tries(state, spec.rules)
    needed = _SECONDS_A_TRY * max(size / 100, 1) ** 3 * (3 if state.is_soft(spec.rules) else 1)
    tries = int(_SHARE_FOR_TRIES * seconds / needed)
    return min(tries, max(math.isqrt(tries), 4)) if tries >= 3 else 0


def _size_for_tries(state: WorkflowState, rules: Rules) -> int:
    """Count the visits, or the customers if they are to keep their drivers.

    A run then sticks with the districts that it forms early on, so it pays sooner to try again.
    """
    stops = state.cache.problem.stops
    prices_drivers = rules.extra_driver_cost or any(stop.extra_driver_cost for stop in stops)
    return len(stops) if prices_drivers else state.stop_count


def _raced_phase(state: WorkflowState, spec: RunSpec, best: Outcome, end: float) -> Rounds[Outcome]:
    """Every slot has the whole problem, and goes on from the checkpoint that got furthest last round."""
    began = state.elapsed
    length = end - state.elapsed
    leader = None
    onset, finish = spec.progress
    shortest = max(_SHORTEST_SLICE, 10 * state.overhead)
    is_shared = state.parallel > 1 or wants_bounds(state)
    shared = min(_ROUNDS_IN_A_PHASE, int(length / shortest)) if is_shared else 1

    def progress(time: float) -> float:
        return onset + (finish - onset) * (time - began) / length

    for rounds_left in range(max(shared, math.ceil(length / LONGEST_SLICE), 1), 0, -1):
        seconds = (end - state.elapsed) / rounds_left
        writing_up = max(state.overhead, state.overrun)
        if seconds <= DISPATCH_SECONDS + 2 * state.overhead + writing_up:
            continue
        this_round = {
            "seconds": seconds - DISPATCH_SECONDS - writing_up,
            "parent": best.number,
            "resume": leader,
            "progress": (progress(state.elapsed), progress(state.elapsed + seconds)),
        }
        outcomes = yield from state.round(_runs_of_round(state, spec.model_copy(update=this_round), best))
        best = in_order([best, *outcomes], spec.rules.objective)[0]
        if any(outcome.complete for outcome in outcomes) or _is_smallest_fleet(state, spec, best):
            break
        leader = min(outcomes, key=lambda outcome: outcome.score).number
    return best


def _runs_of_round(state: WorkflowState, spec: RunSpec, best: Outcome) -> list[RunSpec]:
    """Give every slot a copy of the run, but for one that works on a bound. A single slot takes turns."""
    if (proof := proof_beside(state, spec.rules, best, spec.goal)) is None:
        return [spec] * state.parallel
    seconds = (spec.seconds or 0) / (2 if state.parallel == 1 else 1)
    runs = [*[spec] * max(state.parallel - 1, 1), proof]
    return [run.model_copy(update={"seconds": seconds}) for run in runs]


def _is_smallest_fleet(state: WorkflowState, spec: RunSpec, best: Outcome) -> bool:
    """Say whether a phase that looks for a smaller fleet has reached one that is proven the smallest."""
    is_reducing = spec.goal == "vehicles" and spec.floor < best.summary.vehicles
    return is_reducing and best.summary.vehicles <= state.fleet_bound(spec.rules)


def _is_users_own(outcome: Outcome) -> bool:
    return outcome.spec.goal == "repair" and not outcome.summary.unassigned
