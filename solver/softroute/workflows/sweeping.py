"""IRCI as rounds of runs: the sweep, and then route improvement."""

import math

from softroute.irci.presets import cells_of, effort_of
from softroute.model.options import Rules
from softroute.model.runs import Outcome, RunSpec
from softroute.workflows.state import DISPATCH_SECONDS, LONGEST_SLICE, Rounds, WorkflowState, in_order

_PATIENCE = 3
"""Under a time limit, a cell may take this many times what the cells before it took."""
_WAVE_GROWTH = 4


def sweep(state: WorkflowState, rules: Rules, floor: int, end: float) -> Rounds[list[Outcome]]:
    """Construct each cell, or as many as fit until `end`, and repair the user's own start."""
    options = state.options
    cells = [
        RunSpec(
            stage="construct",
            rules=rules,
            floor=floor,
            delta=delta,
            width=width,
            rollout=options.sweep.rollout,
        )
        for delta, width in cells_of(options.sweep, state.stop_count)
    ]
    if earlier := state.earlier_under(rules):
        constructed = [outcome for outcome in earlier if outcome.spec.stage == "construct"]
        state.skipped_cells += max(len(cells) - len(constructed), 0)
        return earlier
    given = [RunSpec(stage="improve", rules=rules, goal="repair")] if options.start_from else []
    if end == math.inf:
        return (yield from state.round(given + cells))
    if options.algorithm == "hybrid" and any(kind.duration_cost for kind in state.cache.problem.vehicles):
        cells[:2] = sorted(cells[:2], key=_weight_of_idling, reverse=True)  # There may be time for one alone.
    done: list[Outcome] = []
    count = state.parallel
    seconds = max(end - state.elapsed, 0)
    while count and cells:
        wave = cells[:count]
        cells = cells[count:]
        timed = [cell.model_copy(update={"seconds": seconds}) for cell in wave]
        done += yield from state.round(timed if done else given + timed)
        usual = sum(outcome.spent + DISPATCH_SECONDS for outcome in done) / len(done)
        left = end - state.elapsed
        count = min(state.parallel * max(int(left / usual), 0), _WAVE_GROWTH * len(done))
        seconds = min(left, max(_PATIENCE * usual, left * state.parallel / max(len(cells), 1)))
    state.skipped_cells += len(cells)
    return done


def _weight_of_idling(cell: RunSpec) -> float:
    return cell.delta[2] if cell.delta else 0


def improve(
    state: WorkflowState, rules: Rules, starts: list[Outcome], floor: int, end: float
) -> Rounds[Outcome]:
    """Rounds of route improvement: from the best distinct plans, then from the runs that got furthest."""
    effort = effort_of(state.options.sweep, state.stop_count)
    distinct: dict[tuple[float, ...], Outcome] = {}
    for start in in_order(starts, rules.objective):
        distinct.setdefault(start.summary.rank(rules.objective), start)
    leaders = list(distinct.values())
    best = leaders[0]
    for index in range(effort.rounds):
        left = (end - state.elapsed) / (effort.rounds - index) / math.ceil(effort.runs / state.parallel)
        if left < DISPATCH_SECONDS:
            break
        outcomes = yield from state.round(
            [
                RunSpec(
                    stage="improve",
                    rules=rules,
                    floor=floor,
                    work=effort.work,
                    seconds=min(left - DISPATCH_SECONDS, LONGEST_SLICE) if end < math.inf else None,
                    parent=leaders[run % len(leaders)].number,
                    resume=leaders[run % len(leaders)].number if index else None,
                    progress=(index / effort.rounds, (index + 1) / effort.rounds),
                )
                for run in range(effort.runs)
            ]
        )
        best = in_order([best, *outcomes], rules.objective)[0]
        leaders = sorted(outcomes, key=lambda outcome: outcome.score)[: math.ceil(effort.runs / 2)]
    return best
