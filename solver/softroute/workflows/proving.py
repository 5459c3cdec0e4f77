"""The runs that work on a job's bounds beside its search, and what they have proven in the end."""

import math

from softroute.model.options import Level, Rules
from softroute.model.runs import Goal, Outcome, Report, Result, RunSpec
from softroute.proof.relaxation import why_no_bound
from softroute.workflows.state import DISPATCH_SECONDS, LONGEST_SLICE, Rounds, WorkflowState

_SHARE_AFTER_IRCI = 0.3
_MOST_SECONDS_WITHOUT_LIMIT = 20.0


def wants_bounds(state: WorkflowState) -> bool:
    return state.options.bounds and not why_no_bound(state.cache.network)


def leave_time_for_bounds(state: WorkflowState) -> float:
    """End the planning sooner if bounds come after it, as they do after IRCI. Gives when they must end."""
    end = state.limit
    if wants_bounds(state) and state.options.algorithm == "irci" and end < math.inf:
        state.limit = state.deadline(1 - _SHARE_AFTER_IRCI, end)
    return end


def proof_beside(state: WorkflowState, rules: Rules, best: Outcome, phase: Goal | None) -> RunSpec | None:
    """Give the run on a bound that goes with a round of this phase, or None if there is nothing to prove."""
    if not wants_bounds(state) or rules != state.options.answer_rules(state.cache.problem):
        return None
    is_open = "vehicles" in rules.objective and state.fleet_bound(rules) < best.summary.vehicles
    goals: list[Level] = [] if phase == "vehicles" else ["cost"]
    goals += ["vehicles"] if is_open else []
    return next(filter(None, (_next_run(state, rules, best, goal) for goal in goals)), None)


def with_bounds(state: WorkflowState, result: Result, answer: Outcome, end: float) -> Rounds[Result]:
    """Add the bounds to a result, after using any time that is left until `end` on them."""
    if reason := why_no_bound(state.cache.network):
        return result.model_copy(update={"no_bound": reason})
    rules = state.options.answer_rules(state.cache.problem)
    end = min(end, state.elapsed + _MOST_SECONDS_WITHOUT_LIMIT)
    while spec := proof_beside(state, rules, answer, "cost"):
        seconds = min(end - state.elapsed - DISPATCH_SECONDS, LONGEST_SLICE)
        if seconds <= DISPATCH_SECONDS and state.proofs_of(rules, "cost"):
            break
        yield from state.round([spec.model_copy(update={"seconds": max(seconds, 0)})])
    bound = max(report.score[0] for report in state.proofs_of(rules, "cost"))
    cost = answer.summary.cost
    proven = {"proven_min_cost": bound, "gap": (cost - bound) / cost if cost else 0.0}
    return result.model_copy(update=proven | {"proven_min_vehicles": state.fleet_bound(rules)})


def _next_run(state: WorkflowState, rules: Rules, best: Outcome, goal: Level) -> RunSpec | None:
    most_routes = _most_routes(state, rules, best) if goal == "cost" else None
    earlier = state.proofs_of(rules, goal)
    if earlier and earlier[-1].complete and earlier[-1].spec.most_routes == most_routes:
        return None
    return RunSpec(
        stage="bound",
        rules=rules,
        goal=goal,
        floor=state.fleet_bound(rules),
        most_routes=most_routes,
        parent=best.number,
        resume=earlier[-1].number if earlier and _is_of_last_round(state, earlier[-1]) else None,
    )


def _most_routes(state: WorkflowState, rules: Rules, best: Outcome) -> int | None:
    """Give the fleet of `best`, if no plan that ranks with it or above it can have a larger one."""
    above = rules.above("vehicles")
    is_first = not above or (above == ("violations",) and best.summary.violations == 0)
    holds = "vehicles" in rules.objective and is_first and not state.could_serve_more(rules, best)
    return best.summary.vehicles if holds else None


def _is_of_last_round(state: WorkflowState, report: Report) -> bool:
    """Only that round's checkpoints are kept, and the run on a bound is the last of its round."""
    return report.number == state.next_number - 1
