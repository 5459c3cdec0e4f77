"""The workflow `soft_then_hard`: how many vehicles hard windows cost, and which stops are to blame."""

from softroute.model.plan import Plan, Visit
from softroute.model.runs import DifficultStop, Outcome, SoftThenHard
from softroute.model.weeks.one_day import on_day
from softroute.workflows.savings import savings
from softroute.workflows.solving import best_plan
from softroute.workflows.state import Rounds, WorkflowState, in_order, run_summary

_SOFT_SHARE = 0.55


def soft_then_hard(state: WorkflowState) -> Rounds[SoftThenHard]:
    soft, hard = yield from soft_and_hard_plans(state, state.limit)
    soft = in_order([soft, hard], state.rules.objective)[0]
    soft_plan = state.plan_of(soft.number)
    hard_plan = state.plan_of(hard.number)
    same_stops = {left.stop for left in soft_plan.unassigned} == {left.stop for left in hard_plan.unassigned}
    return SoftThenHard(
        soft=run_summary(soft),
        hard=run_summary(hard),
        fleet_target=soft.summary.vehicles,
        extra_vehicles=hard.summary.vehicles - soft.summary.vehicles if same_stops else None,
        difficult_stops=_difficult_stops(state, soft_plan),
        saving=hard.summary.cost - soft.summary.cost if same_stops else None,
        proven_min_vehicles=state.fleet_bound(hard.spec.rules),
        skipped_cells=state.skipped_cells,
    )


def soft_and_hard_plans(state: WorkflowState, end: float) -> Rounds[tuple[Outcome, Outcome]]:
    hard_rules = state.rules.model_copy(update={"soft": False})
    soft_end = state.elapsed if state.earlier_under(hard_rules) else state.deadline(_SOFT_SHARE, end)
    soft = yield from best_plan(state, state.rules, soft_end)
    # The soft fleet says nothing about a hard plan that has fewer stops to serve.
    same_task = state.servable(hard_rules) == state.servable(state.rules)
    hard = yield from best_plan(state, hard_rules, end, soft.summary.vehicles if same_task else 0)
    return soft, hard


def _difficult_stops(state: WorkflowState, plan: Plan) -> list[DifficultStop]:
    """The furthest outside first."""
    stops = {stop.id: stop for stop in state.cache.problem.stops}
    missed = [
        (visit, route.day) for route in plan.routes for visit in route.visits if visit.early or visit.late
    ]
    missed.sort(key=lambda each: -each[0].early - each[0].late)
    saved = savings(state.cache.network, state.rules, plan, [visit.stop for visit, _ in missed])
    return [
        DifficultStop(
            stop=visit.stop,
            day=day,
            early=visit.early,
            late=visit.late,
            suggested_window=_widened(on_day(stops[visit.stop], day or "").windows, visit),
            saving=saved.get(visit.stop),
        )
        for visit, day in missed
    ]


def _widened(windows: list[tuple[float, float]], visit: Visit) -> tuple[float, float]:
    if visit.early:
        return visit.start, min(window for window in windows if window[0] > visit.start)[1]
    return max((w for w in windows if w[1] < visit.start), key=lambda window: window[1])[0], visit.start
