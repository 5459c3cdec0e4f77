"""The workflow `soft_then_hard`: how many vehicles hard windows cost, and which stops are to blame."""

from softroute.model.plan import Plan, Visit
from softroute.model.problem import Problem
from softroute.model.runs import DifficultStop, Outcome, SoftThenHard
from softroute.workflows.course import Course, Rounds, in_order, point
from softroute.workflows.solving import best_plan

_SOFT_SHARE = 0.55


def soft_then_hard(course: Course) -> Rounds[SoftThenHard]:
    soft, hard = yield from soft_and_hard_plans(course, course.limit)
    soft = in_order([soft, hard], course.rules.objective)[0]
    soft_plan = course.plan_of(soft.number)
    hard_plan = course.plan_of(hard.number)
    same_stops = {left.stop for left in soft_plan.unassigned} == {left.stop for left in hard_plan.unassigned}
    return SoftThenHard(
        soft=point(soft),
        hard=point(hard),
        fleet_target=soft.summary.vehicles,
        extra_vehicles=hard.summary.vehicles - soft.summary.vehicles if same_stops else None,
        difficult_stops=_difficult_stops(course.bench.problem, soft_plan),
        proven_min_vehicles=course.bench.proven_min_vehicles(hard.spec.rules),
        skipped_cells=course.skipped_cells,
    )


def soft_and_hard_plans(course: Course, end: float) -> Rounds[tuple[Outcome, Outcome]]:
    soft = yield from best_plan(course, course.rules, course.deadline(_SOFT_SHARE, end))
    hard_rules = course.rules.model_copy(update={"soft": False})
    # The soft fleet says nothing about a hard plan that has fewer stops to serve.
    same_task = course.servable(hard_rules) == course.servable(course.rules)
    hard = yield from best_plan(course, hard_rules, end, soft.summary.vehicles if same_task else 0)
    return soft, hard


def _difficult_stops(problem: Problem, plan: Plan) -> list[DifficultStop]:
    """The furthest outside first."""
    windows = {stop.id: stop.windows for stop in problem.stops}
    missed = [visit for route in plan.routes for visit in route.visits if visit.early or visit.late]
    return [
        DifficultStop(
            stop=visit.stop,
            early=visit.early,
            late=visit.late,
            suggested_window=_widened(windows[visit.stop], visit),
        )
        for visit in sorted(missed, key=lambda visit: -visit.early - visit.late)
    ]


def _widened(windows: list[tuple[float, float]], visit: Visit) -> tuple[float, float]:
    if visit.early:
        return visit.start, min(window for window in windows if window[0] > visit.start)[1]
    return max((w for w in windows if w[1] < visit.start), key=lambda window: window[1])[0], visit.start
