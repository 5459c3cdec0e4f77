"""A template as an answer, with what every page needs."""

from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse

from softroute_api.pages.drawing.backdrop import Backdrop
from softroute_api.pages.rendering import render
from softroute_api.proxy import way_to_root


def page(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    settings = request.app.state.services.settings
    images = "'self' data: https: http:" if settings.tile_url else "'self' data:"
    policy = (
        f"default-src 'self'; img-src {images}; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )
    shared = {
        "root": way_to_root(request),
        "backdrop": Backdrop(settings.geography.region, settings.tile_url, settings.tile_credit),
        "has_keys": bool(settings.keys),
        "team": request.state.team,
        "version": request.app.version,
    }
    return HTMLResponse(render(template, **shared | context), status, {"Content-Security-Policy": policy})


def secret_page(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    """Answer with a page that shows links or is opened by one, which no crawler or other site
    may learn of.
    """
    response = page(request, template, status, **context)
    response.headers.update({"X-Robots-Tag": "noindex", "Referrer-Policy": "same-origin"})
    return response
