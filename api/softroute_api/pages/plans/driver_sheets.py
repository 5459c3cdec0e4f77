"""What goes to the drivers: sheets to print, and a page for each phone."""

import ipaddress
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import segno
from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from softroute.model.weeks.one_day import weekday_in_name
from softroute_api.pages.drawing.backdrop import Backdrop
from softroute_api.pages.page import secret_page
from softroute_api.pages.phones.phone_page import phone_page
from softroute_api.pages.plans.plan_view import PlanView
from softroute_api.proxy import is_https
from softroute_api.routes.links import links_for
from softroute_api.services import Services, ServicesDependency
from softroute_resources import Job, Link
from softroute_store.links import LIFETIME, new_seed

router = APIRouter(include_in_schema=False)

_SEED = "softroute-links"


@router.get("/runs/{run_id}/sheets")
def sheets(request: Request, services: ServicesDependency, run_id: str) -> HTMLResponse:
    return _sheets(request, services, run_id, [])


@router.post("/runs/{run_id}/sheets")
def send(request: Request, services: ServicesDependency, run_id: str) -> Response:
    """The server keeps only the links' hashes. So this browser keeps their seed, to see them again."""
    response = RedirectResponse("links", 303)
    if not _links_made_here(request, services, run_id):
        seed = new_seed()
        services.store.links.make(run_id, len(services.store.runs.plan(run_id).routes), seed)
        secure = is_https(request, services.settings.public_url)
        # Without a path it goes only to this run's pages, wherever a proxy has put them.
        response.set_cookie(_SEED, seed, LIFETIME, path=None, secure=secure, httponly=True, samesite="lax")
    return response


@router.get("/runs/{run_id}/links")
def sheets_with_links(request: Request, services: ServicesDependency, run_id: str) -> HTMLResponse:
    links = links_for(request, services, _links_made_here(request, services, run_id))
    return _sheets(request, services, run_id, links)


def _links_made_here(request: Request, services: Services, run_id: str) -> list[str]:
    plan = services.store.runs.plan(run_id)
    plan.require_one_day("A driver's link")
    return services.store.links.made_from(run_id, len(plan.routes), request.cookies.get(_SEED, ""))


@router.get("/links/{token}")
def driver_page(request: Request, services: ServicesDependency, token: str) -> HTMLResponse:
    whole = request.app.state.services  # The token is the key, whoever may be signed in on this phone.
    if target := whole.store.links.target(token):
        run_id, number = target
        job, view = _job_and_view(whole, run_id)
        news: dict[str, Any] = {
            "planned_at": job.created_at,
            "weekday": weekday_in_name(view.problem),
            "is_replaced": whole.store.jobs.is_replaced(job.id),
        }
        backdrop = Backdrop(services.settings.geography.region, is_inline=True)
        response = phone_page(
            request, "driver.html", view=view, lane=view.lanes[number], backdrop=backdrop, **news
        )
    else:
        response = phone_page(request, "ended_link.html", 404)
    response.headers["Referrer-Policy"] = "no-referrer"
    return response


def _job_and_view(services: Services, run_id: str) -> tuple[Job, PlanView]:
    store = services.store
    job = store.jobs.get(store.runs.get(run_id)[0].job_id)
    problem = store.instances.problem(job.instance_id)
    view = PlanView(problem, store.runs.plan(run_id), services.settings.geography, run_id=run_id)
    view.plan.require_one_day("A driver's sheet")
    view.load_names = store.instances.load_names(job.instance_id)
    return job, view


def _sheets(request: Request, services: Services, run_id: str, links: Sequence[Link]) -> HTMLResponse:
    job, view = _job_and_view(services, run_id)
    return secret_page(
        request,
        "sheets.html",
        job=job,
        view=view,
        links=[(link.url, qr_code(link.url)) for link in links],
        live_links=services.store.links.count(run_id),
        is_local=any(is_local(link.url) for link in links[:1]),
    )


def qr_code(url: str) -> str:
    """Draw a link's QR code, as a data URL for an image."""
    return segno.make(url, error="m").svg_data_uri(border=4, light="#fff", omitsize=True)


def is_local(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"
