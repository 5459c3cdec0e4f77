"""The dispatcher's pages of a live day."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from softroute.live.review.actuals import actuals_of
from softroute_api.days.links import links_of
from softroute_api.days.replans import day_with, is_in_force, objection_to
from softroute_api.pages.page import page, secret_page
from softroute_api.pages.plans.driver_sheets import is_local, qr_code
from softroute_api.pages.today.day_view import DayView
from softroute_api.pages.today.typed import typed_time, written_at
from softroute_api.routes.days import Live

router = APIRouter(include_in_schema=False)

_REPORTS_SHOWN = 30
_LATER_DAYS_OFFERED = 20


@router.get("/days/{day_id}")
def today(request: Request, live: Live, at: str = "") -> HTMLResponse:
    day = live.day
    shown = typed_time(day, at, "Show")
    return page(
        request,
        "today/today.html",
        view=DayView(day, live.view(shown)),
        reports=day.events_in_order[::-1][:_REPORTS_SHOWN],
        proofs=live.proofs(),
        later_days=live.services.store.days.after(live.snapshot.standing.head.date, _LATER_DAYS_OFFERED),
        asked_at=at,
        reports_at=written_at(day, shown, is_report=True),
        is_ahead=shown is not None and written_at(day, shown, is_report=False) is None,
    )


@router.get("/days/{day_id}/replans/{job_id}")
def replan(request: Request, live: Live, job_id: str) -> HTMLResponse:
    """Who would move and who would be late, before the plan is put in force."""
    store = live.services.store
    _, change = store.days.replan(live.id, job_id)
    job = store.jobs.get(job_id)
    before = DayView(live.day, live.view(change.at))
    is_taken = is_in_force(live, job.id)
    objection = objection_to(live, job.id) if job.best and not is_taken else None
    day = day_with(live, job.id) if job.best and not (is_taken or objection) else None
    after = day and DayView(day, live.view(change.at, day))
    standing = {"is_taken": is_taken, "objection": objection, "asked_at": request.query_params.get("at", "")}
    return page(request, "today/replan.html", 200, job=job, before=before, after=after, **standing)


@router.get("/days/{day_id}/actuals")
def actuals(request: Request, live: Live) -> HTMLResponse:
    view = DayView(live.day, live.view())
    return page(request, "today/actuals.html", view=view, actuals=actuals_of(live.day), proofs=live.proofs())


@router.post("/days/{day_id}/links")
def make_links(live: Live) -> Response:
    live.services.store.days.link_seed(live.id)
    return RedirectResponse("links", 303)


@router.get("/days/{day_id}/links")
def links(request: Request, live: Live) -> HTMLResponse:
    seed = live.snapshot.standing.link_seed
    made = links_of(request, live, seed) if seed else None
    view = DayView(live.day, live.view())
    warns = bool(made and any(is_local(link.url) for link in made.drivers[:1]))
    return secret_page(
        request, "today/day_links.html", view=view, links=made, qr_code=qr_code, is_local=warns
    )
