"""The workflow `solve`: the best plan under one set of rules."""

from softroute.model.faults import InputError
from softroute.model.options import Rules
from softroute.model.runs import Outcome, Solved
from softroute.workflows.dividing import first_plans
from softroute.workflows.searching import search
from softroute.workflows.state import Rounds, WorkflowState, in_order
from softroute.workflows.sweeping import improve, sweep

_SWEEP_BEFORE_SEARCH = 0.02
"""The share of the time for the usual sweep, when a search follows."""
_SWEEP_IN_EARNEST = 0.6
"""For IRCI alone, and for cells that the user chose."""


def solve(state: WorkflowState) -> Rounds[Solved]:
    best = yield from best_plan(state, state.rules, state.limit)
    bound = state.fleet_bound(state.rules)
    return Solved(run_id=best.id, proven_min_vehicles=bound, skipped_cells=state.skipped_cells)


def best_plan(state: WorkflowState, rules: Rules, end: float, fleet_target: int = 0) -> Rounds[Outcome]:
    """Construct a plan and improve it.

    Where vehicles come first, it does not try to get below `fleet_target`.
    """
    options = state.options
    target = fleet_target if rules.objective[0] == "vehicles" else 0
    thin = options.algorithm == "hybrid" and options.sweep.preset == "short"
    share = _SWEEP_BEFORE_SEARCH if thin else _SWEEP_IN_EARNEST
    if state.has_roads_in_parts and not thin:
        message = 'with roads in parts there is no sweep: use the algorithm "hybrid" with its usual preset'
        raise InputError(message, "algorithm", code="unsupported")
    if state.has_roads_in_parts and rules.max_violations is not None:
        message = "max_violations needs the whole plan in view, and these roads are looked up in parts"
        raise InputError(message, "max_violations", code="unsupported")
    if thin and state.is_divided("repair"):
        starts = yield from first_plans(state, rules)
    else:
        starts = yield from sweep(state, rules, target, state.deadline(share, end))
    floor = max(target, state.fleet_bound(rules)) if "vehicles" in rules.objective else 0
    return (yield from refined(state, rules, starts, floor, end))


def refined(
    state: WorkflowState, rules: Rules, starts: list[Outcome], floor: int, end: float
) -> Rounds[Outcome]:
    """The best of `starts`, made better by the job's algorithm."""
    if state.options.algorithm == "irci":
        return (yield from improve(state, rules, starts, floor, end))
    return (yield from search(state, rules, in_order(starts, rules.objective)[0], floor, end))
