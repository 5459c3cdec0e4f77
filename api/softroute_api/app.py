"""Puts the service together."""

from importlib.metadata import version

from fastapi import Depends, FastAPI, Request
from fastapi.staticfiles import StaticFiles

from softroute.model.faults import Fault, InputError, unknown_key
from softroute_api.errors import handle_errors
from softroute_api.middleware import AccessMiddleware
from softroute_api.openapi import complete_openapi
from softroute_api.pages import dashboard, sign_in
from softroute_api.routes import comparisons, events, health, instances, jobs, plans, vroom
from softroute_api.services import Services
from softroute_service.broker import Broker
from softroute_service.settings import Settings
from softroute_store.store import Store


def create_app(settings: Settings) -> FastAPI:
    app = FastAPI(
        title="softroute",
        summary="Vehicle routing with hard and soft time windows",
        version=version("softroute"),
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services = Services(settings, Store(settings.database_url), Broker(settings.broker_url))
    for resource in (instances, jobs, events, plans, comparisons):
        app.include_router(resource.router, dependencies=[Depends(_known_parameters)])
    for other in (vroom, health, dashboard, sign_in):
        app.include_router(other.router)
    app.mount("/static", StaticFiles(packages=[("softroute_api", "static")]))
    app.add_middleware(AccessMiddleware, settings=settings)
    handle_errors(app)
    app.state.paths = complete_openapi(app)["paths"]
    return app


async def _known_parameters(request: Request) -> None:
    """FastAPI would pass over a mistyped filter, and all but the last of a repeated one, in silence."""
    if not (given := request.query_params):
        return
    operation = request.app.state.paths[request.scope["route"].path][request.method.lower()]
    known = [parameter["name"] for parameter in operation.get("parameters", ()) if parameter["in"] == "query"]
    faults = [Fault(key, unknown_key(key, known)) for key in list(given)[:100] if key not in known]
    faults += [Fault(key, f"{key} is given more than once") for key in known if len(given.getlist(key)) > 1]
    if faults:
        raise InputError(faults)
