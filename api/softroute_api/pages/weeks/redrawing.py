"""Moving a visit in a week's draft, and drawing the grid again. This runs in another process."""

from typing import Any

from pydantic_core import to_json

from softroute.model.options import check_routes
from softroute_api.evaluating import Sources
from softroute_api.pages.editing.drafts import Draft
from softroute_api.pages.editing.redrawing import desk_at, evaluated
from softroute_api.pages.rendering import macros_of
from softroute_api.pages.weeks.week_view import WeekView


def redrawn_week(sources: Sources, instance_id: str, run_id: str, draft: Draft) -> bytes:
    """Give JSON with the draft's routes after its `move`, and the part of the page that shows them."""
    from softroute.routes.weeks.moving import with_visit_moved

    desk = desk_at(sources, instance_id, run_id)
    rules = desk.rules_for(draft)
    if move := draft.move:
        check_routes(desk.problem, draft.routes, "routes", allow_unknown_stops=False)
        targets = [move.to.model_copy(update={"stops": [move.stop], "reloads": []})] if move.to else []
        check_routes(desk.problem, targets, "move", allow_unknown_stops=False)
        to = move.to and move.to.model_copy(update={"stops": [], "reloads": []})
        routes = with_visit_moved(desk.problem, rules, draft.routes, move.stop, move.day, to)
        draft = draft.model_copy(update={"routes": routes})
    found = evaluated(sources, instance_id, run_id, draft)
    view = WeekView(desk.problem, found.plan, sources.geography, rules)
    view.is_editable = True
    view.broken_rules = found.broken
    parts: Any = macros_of("week_parts.html")
    return to_json(
        {"routes": draft.routes, "html": parts.grid(view, desk.plan.summary), "is_valid": not found.broken}
    )
