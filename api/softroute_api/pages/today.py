"""The dispatcher's pages of a live day."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from softroute.live.actuals import actuals_of
from softroute_api.days.links import links_of
from softroute_api.days.replans import day_with, is_in_force, objection_to
from softroute_api.pages.day_view import DayView
from softroute_api.pages.page import page
from softroute_api.pages.sending import SECRET, is_local, qr_code
from softroute_api.routes.days import At, Live

router = APIRouter(include_in_schema=False)

_REPORTS_SHOWN = 30


@router.get("/days/{day_id}")
def today(request: Request, live: Live, at: At) -> HTMLResponse:
    reports = sorted(live.day.events.values(), key=lambda event: -event.at)[:_REPORTS_SHOWN]
    view = DayView(live.day, live.view(at))
    return page(
        request, "today.html", view=view, reports=reports, asked_at=request.query_params.get("at", "")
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
    return page(request, "replan.html", 200, job=job, before=before, after=after, **standing)


@router.get("/days/{day_id}/actuals")
def actuals(request: Request, live: Live) -> HTMLResponse:
    return page(request, "actuals.html", view=DayView(live.day, live.view()), actuals=actuals_of(live.day))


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
    response = page(request, "day_links.html", view=view, links=made, qr_code=qr_code, is_local=warns)
    response.headers.update(SECRET)
    return response
