from fastapi import APIRouter, Request

from softroute_api.proxy import public_url_of
from softroute_api.services import Services, ServicesDependency
from softroute_resources import Items, Link
from softroute_store.links import new_seed

router = APIRouter(tags=["drivers' links"])


@router.post("/v1/runs/{run_id}/links")
def make_links(request: Request, services: ServicesDependency, run_id: str) -> Items[Link]:
    """A new link for each route, which opens it without a key for seven days."""
    store = services.store
    plan = store.runs.plan(run_id)
    plan.require_one_day("A driver's link")
    tokens = store.links.make(run_id, len(plan.routes), new_seed())
    return Items(items=links_for(request, services, tokens))


def links_for(request: Request, services: Services, tokens: list[str]) -> list[Link]:
    root = public_url_of(request, services.settings.public_url)
    return [Link(route=route, url=f"{root}/links/{token}") for route, token in enumerate(tokens)]


@router.delete("/v1/runs/{run_id}/links", status_code=204)
def end_links(services: ServicesDependency, run_id: str) -> None:
    services.store.links.end(run_id)
