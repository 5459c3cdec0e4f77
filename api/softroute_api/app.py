"""Puts the service together."""

from importlib.metadata import version

from anyio import Lock
from fastapi import Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from softroute_api.chores import chores
from softroute_api.days.warm import WarmDays
from softroute_api.errors import handle_errors
from softroute_api.middleware import AccessMiddleware
from softroute_api.openapi import complete_openapi
from softroute_api.pages import sign_in
from softroute_api.pages.editing import requests as editing
from softroute_api.pages.phones import customer, driver, from_the_road
from softroute_api.pages.planning import kept as kept_page
from softroute_api.pages.planning import preview, submitting
from softroute_api.pages.plans import driver_sheets, punctuality
from softroute_api.pages.plans import jobs as job_pages
from softroute_api.pages.plans import studies as study_pages
from softroute_api.pages.questions import Question, ask
from softroute_api.pages.today import actions, dispatcher
from softroute_api.queries import check_query
from softroute_api.routes import (
    addresses,
    comparisons,
    days,
    doorstep,
    events,
    health,
    instances,
    jobs,
    kept,
    links,
    plans,
    risk,
    rules,
    studies,
    vroom,
    weeks,
)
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
        lifespan=chores,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services = Services(
        settings, Store(settings.database_url), Broker(settings.broker_url), WarmDays()
    )
    app.state.decoding = Lock()
    for resource in (
        instances,
        jobs,
        weeks,
        events,
        plans,
        links,
        comparisons,
        studies,
        addresses,
        kept,
        days,
        doorstep,
        risk,
        rules,
    ):
        app.include_router(resource.router, dependencies=[Depends(check_query)])
    for other in (
        vroom,
        health,
        job_pages,
        preview,
        submitting,
        kept_page,
        editing,
        driver_sheets,
        dispatcher,
        actions,
        driver,
        from_the_road,
        customer,
        punctuality,
        study_pages,
        sign_in,
    ):
        app.include_router(other.router)
    app.mount("/static/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    app.mount("/static", StaticFiles(packages=[("softroute_api", "static")]))
    app.add_middleware(GZipMiddleware, minimum_size=2000, compresslevel=3)
    app.add_middleware(AccessMiddleware, settings=settings)
    if settings.origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Location", "Retry-After"],
        )
    handle_errors(app)
    app.add_exception_handler(Question, ask)
    app.state.paths = complete_openapi(app)["paths"]
    return app
