"""What goes to the drivers: sheets to print, and a page for each phone."""

import ipaddress
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import urlsplit

import segno
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from softroute_api.pages.backdrop import Backdrop
from softroute_api.pages.page import page
from softroute_api.pages.views import PlanView
from softroute_api.routes.links import make_links
from softroute_api.services import Services, ServicesDependency
from softroute_resources import Job, Link

router = APIRouter(include_in_schema=False)

_SECRET = {"Cache-Control": "no-store", "X-Robots-Tag": "noindex"}


@router.get("/runs/{run_id}/sheets")
def sheets(request: Request, services: ServicesDependency, run_id: str) -> HTMLResponse:
    return _sheets(request, services, run_id, [])


@router.post("/runs/{run_id}/sheets")
def sheets_with_links(request: Request, services: ServicesDependency, run_id: str) -> HTMLResponse:
    """Links are shown only as they are made, because the server keeps no more than their hashes."""
    response = _sheets(request, services, run_id, make_links(request, services, run_id).items)
    response.headers.update(_SECRET)
    return response


@router.get("/links/{token}")
def driver_page(request: Request, services: ServicesDependency, token: str) -> HTMLResponse:
    whole = request.app.state.services  # The token is the key, whoever may be signed in on this phone.
    if target := whole.store.links.target(token):
        run_id, number = target
        view = _job_and_view(whole, run_id)[1]
        backdrop = Backdrop(services.settings.geography.region, is_inline=True)
        response = page(request, "driver.html", view=view, lane=view.lanes[number], backdrop=backdrop)
    else:
        response = page(request, "ended_link.html", 404)
    response.headers.update(_SECRET | {"Referrer-Policy": "no-referrer"})
    return response


def _job_and_view(services: Services, run_id: str) -> tuple[Job, PlanView]:
    store = services.store
    job = store.jobs.get(store.runs.get(run_id)[0].job_id)
    problem = store.instances.problem(job.instance_id)
    return job, PlanView(problem, store.runs.plan(run_id), services.settings.geography, run_id=run_id)


def _sheets(request: Request, services: Services, run_id: str, links: Sequence[Link]) -> HTMLResponse:
    job, view = _job_and_view(services, run_id)
    return page(
        request,
        "sheets.html",
        job=job,
        view=view,
        links=[
            (link.url, segno.make(link.url, error="m").svg_data_uri(border=4, light="#fff", omitsize=True))
            for link in links
        ],
        live_links=services.store.links.count(run_id),
        is_local=any(_is_local(link.url) for link in links[:1]),
    )


def _is_local(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"
