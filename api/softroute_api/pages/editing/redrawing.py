"""Evaluating a draft, and drawing what has changed. Like `evaluating`, this runs in another process."""

import math
from functools import lru_cache
from typing import Any

from pydantic_core import to_json

from softroute.model.plan import Evaluation
from softroute_api.evaluating import Sources, problem_at, store_at
from softroute_api.pages.drawing.charts import time_axis
from softroute_api.pages.editing.drafts import Desk, Draft, with_spare_routes
from softroute_api.pages.plans.changes import Changes
from softroute_api.pages.plans.plan_view import Edits, PlanView
from softroute_api.pages.rendering import macros_of

_BY_HAND = "It was taken out by hand."


def evaluated(sources: Sources, instance_id: str, run_id: str, draft: Draft) -> Evaluation:
    from softroute.routes.evaluation import evaluation_under

    desk = desk_at(sources, instance_id, run_id)
    scenario = problem_at(sources, instance_id, None).scenario(desk.rules_for(draft))
    found = evaluation_under(scenario, draft.routes)
    reasons = {left.stop: left for left in desk.plan.unassigned}
    unassigned = [
        reasons.get(left.stop) or left.model_copy(update={"detail": _BY_HAND})
        for left in found.plan.unassigned
    ]
    return found.model_copy(update={"plan": found.plan.model_copy(update={"unassigned": unassigned})})


def redrawn(sources: Sources, instance_id: str, run_id: str, draft: Draft) -> bytes:
    """JSON with the draft as it now stands, and the parts of the page to replace."""
    desk = desk_at(sources, instance_id, run_id)
    found = evaluated(sources, instance_id, run_id, draft)
    shown = draft.shown
    draft = with_spare_routes(desk.problem, draft)
    edits = Edits(draft.routes, draft.locks, found.broken)
    view = PlanView(desk.problem, found.plan, sources.geography, edits=edits)
    view.variation = desk.rules.variation
    view.on_time = desk.rules.on_time
    view.axis = time_axis(desk.problem, desk.plan, found.plan)
    shifted = Changes(PlanView(desk.problem, desk.plan, sources.geography), view, are_related=True).shifted()
    parts: Any = macros_of("plan_parts.html")
    lanes = {
        lane.position: [parts.lane(view, lane, "desk"), parts.line(view, lane) if view.map else ""]
        for lane in view.lanes
        if shown.get(str(lane.position)) != lane.digest(view.axis)
    }
    lateness = _lateness_to_accept(found, draft)
    summary = parts.figures(view, desk.plan.summary) + parts.attention(view, "desk", lateness, shifted)
    left_out = parts.left_out(view) if view.map else ""
    answer = {"routes": draft.routes, "lanes": lanes, "summary": summary, "left_out": left_out}
    return to_json(answer | {"ticks": parts.ticks(view), "is_valid": not found.broken})


def _lateness_to_accept(found: Evaluation, draft: Draft) -> float | None:
    """What would mend the stops that are too late, unless it has been tried."""
    too_late = {rule.stop for rule in found.broken if rule.rule in ("windows", "max_late")}
    visits = [visit for route in found.plan.routes for visit in route.visits if visit.late]
    if not any(visit.stop in too_late for visit in visits):
        return None
    needed = math.ceil(max(visit.late for visit in visits))
    return needed if needed > (draft.max_late or 0) else None


@lru_cache(maxsize=4)
def desk_at(sources: Sources, instance_id: str, run_id: str) -> Desk:
    """The plan of a job that has ended never changes."""
    return Desk.of(store_at(sources.database_url), run_id, problem_at(sources, instance_id, None).problem)
