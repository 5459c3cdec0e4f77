"""IRCI as rounds of runs: the sweep, and then route improvement."""

import math

from softroute.irci.presets import cells_of, effort_of
from softroute.model.options import Rules
from softroute.model.runs import Outcome, RunSpec
from softroute.workflows.course import HANDOVER, LONGEST_SLICE, Course, Rounds, in_order

_PATIENCE = 3
"""Under a time limit, a cell may take this many times what the cells before it took."""
_WAVE_GROWTH = 4


def sweep(course: Course, rules: Rules, floor: int, end: float) -> Rounds[list[Outcome]]:
    """Construct each cell, or as many as fit until `end`, and repair the user's own start."""
    options = course.options
    cells = [
        RunSpec(
            stage="construct",
            rules=rules,
            floor=floor,
            delta=delta,
            width=width,
            rollout=options.sweep.rollout,
        )
        for delta, width in cells_of(options.sweep, len(course.bench.problem.stops))
    ]
    given = [RunSpec(stage="improve", rules=rules, goal="repair")] if options.start_from else []
    if end == math.inf:
        return (yield from course.round(given + cells))
    done: list[Outcome] = []
    count = course.parallel
    seconds = end - course.elapsed
    while count and cells:
        wave = cells[:count]
        cells = cells[count:]
        timed = [cell.model_copy(update={"seconds": seconds}) for cell in wave]
        done += yield from course.round(timed if done else given + timed)
        usual = sum(outcome.seconds + HANDOVER for outcome in done) / len(done)
        left = end - course.elapsed
        count = min(course.parallel * max(int(left / usual), 0), _WAVE_GROWTH * len(done))
        seconds = min(left, max(_PATIENCE * usual, left * course.parallel / max(len(cells), 1)))
    course.skipped_cells += len(cells)
    return done


def improve(course: Course, rules: Rules, starts: list[Outcome], floor: int, end: float) -> Rounds[Outcome]:
    """Rounds of route improvement: from the best distinct plans, then from the walks that got furthest."""
    effort = effort_of(course.options.sweep, len(course.bench.problem.stops))
    distinct: dict[tuple[float, ...], Outcome] = {}
    for start in in_order(starts, rules.objective):
        distinct.setdefault(start.summary.rank(rules.objective), start)
    leaders = list(distinct.values())
    best = leaders[0]
    for index in range(effort.rounds):
        left = (end - course.elapsed) / (effort.rounds - index) / math.ceil(effort.runs / course.parallel)
        if left < HANDOVER:
            break
        outcomes = yield from course.round(
            [
                RunSpec(
                    stage="improve",
                    rules=rules,
                    floor=floor,
                    work=effort.work,
                    seconds=min(left - HANDOVER, LONGEST_SLICE) if end < math.inf else None,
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
