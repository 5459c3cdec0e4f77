"""The workflow `solve`: the best plan under one set of rules."""

from softroute.model.options import Rules
from softroute.model.runs import Outcome, Solved
from softroute.workflows.course import Course, Rounds, in_order
from softroute.workflows.searching import search
from softroute.workflows.sweeping import improve, sweep

_SWEEP_BEFORE_SEARCH = 0.02
"""The share of the time for the usual sweep, when a search follows."""
_SWEEP_IN_EARNEST = 0.6
"""For IRCI alone, and for cells that the user chose."""


def solve(course: Course) -> Rounds[Solved]:
    best = yield from best_plan(course, course.rules, course.limit)
    bound = course.bench.proven_min_vehicles(course.rules)
    return Solved(run_id=best.id, proven_min_vehicles=bound, skipped_cells=course.skipped_cells)


def best_plan(course: Course, rules: Rules, end: float, fleet_target: int = 0) -> Rounds[Outcome]:
    """Where vehicles come first, no effort goes into getting below `fleet_target`."""
    options = course.options
    target = fleet_target if rules.objective[0] == "vehicles" else 0
    thin = options.algorithm == "hybrid" and options.sweep.preset == "short"
    share = _SWEEP_BEFORE_SEARCH if thin else _SWEEP_IN_EARNEST
    starts = yield from sweep(course, rules, target, course.deadline(share, end))
    floor = max(target, course.bench.proven_min_vehicles(rules)) if "vehicles" in rules.objective else 0
    return (yield from refined(course, rules, starts, floor, end))


def refined(course: Course, rules: Rules, starts: list[Outcome], floor: int, end: float) -> Rounds[Outcome]:
    """The best of `starts`, made better by the job's algorithm."""
    if course.options.algorithm == "irci":
        return (yield from improve(course, rules, starts, floor, end))
    return (yield from search(course, rules, in_order(starts, rules.objective)[0], floor, end))
