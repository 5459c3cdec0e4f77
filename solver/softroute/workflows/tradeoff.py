"""The workflow `tradeoff`: the fewest violations at each size of fleet."""

import math

import numpy as np

from softroute.model.options import DEFAULT_OBJECTIVE, Level
from softroute.model.runs import Outcome, Tradeoff
from softroute.workflows.soft_then_hard import soft_and_hard_plans
from softroute.workflows.solving import refined
from softroute.workflows.state import Rounds, WorkflowState, in_order, run_summary

_ENDS_SHARE = 0.55
"""Of the time, for the two ends of the frontier."""
_LEAST_SECONDS_A_SIZE = 0.15
_MOST_SIZES = 40
_PUNCTUALITY: tuple[Level, ...] = ("violations", "cost")
_OBJECTIVE_NOTE = (
    "A frontier ranks plans by vehicles, then violations, then cost: the objective does not change it."
)


def tradeoff(state: WorkflowState) -> Rounds[Tradeoff]:
    soft, hard = yield from soft_and_hard_plans(state, state.deadline(_ENDS_SHARE, state.limit))
    sizes = _sizes(state, soft, hard)
    for index, size in enumerate(sizes):
        start = in_order((plan for plan in state.outcomes if plan.summary.vehicles <= size), _PUNCTUALITY)[0]
        if start.summary.violations == 0 and start.summary.vehicles < size:
            break
        rules = state.rules.model_copy(update={"max_vehicles": size, "objective": _PUNCTUALITY})
        yield from refined(state, rules, [start], 0, state.deadline(1 / (len(sizes) - index), state.limit))
    return Tradeoff(
        frontier=[run_summary(outcome) for outcome in _frontier(state.outcomes)],
        proven_min_vehicles=state.fleet_bound(state.rules),
        skipped_cells=state.skipped_cells,
        notes=[] if state.options.objective == DEFAULT_OBJECTIVE else [_OBJECTIVE_NOTE],
    )


def _sizes(state: WorkflowState, soft: Outcome, hard: Outcome) -> list[int]:
    """List the fleets to try, from the soft one to just below the hard one.

    There are fewer if time is short.
    """
    smallest = max(soft.summary.vehicles, 1)
    largest = hard.summary.vehicles - 1
    if hard.summary.unassigned_priority > soft.summary.unassigned_priority:
        fleet = int(state.cache.scenario(state.rules).data.max_vehicles)
        largest = min(fleet, hard.summary.vehicles + hard.summary.unassigned)
    fitting = min((state.limit - state.elapsed) / _LEAST_SECONDS_A_SIZE, _MOST_SIZES)
    return sorted(
        {round(size) for size in np.linspace(smallest, max(largest, smallest), max(math.ceil(fitting), 2))}
    )


def _frontier(outcomes: list[Outcome]) -> list[Outcome]:
    """Pick the plans that serve the most, and that no other beats on both fleet and violations."""
    first, *others = in_order(outcomes, DEFAULT_OBJECTIVE)
    frontier = [first]
    for outcome in others:
        serves_as_much = outcome.summary.rank(()) == first.summary.rank(())
        if serves_as_much and outcome.summary.violations < frontier[-1].summary.violations:
            frontier.append(outcome)
    return frontier
