"""Trading an API key for a cookie, so that a browser can use the dashboard."""

import re
import secrets

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from softroute_api.access import COOKIE, SIGNED_IN_FOR, is_among, session_cookie
from softroute_api.pages.page import page
from softroute_api.proxy import is_https
from softroute_api.services import ServicesDependency

router = APIRouter(include_in_schema=False)

_LONGEST_FORM = 4096


@router.get("/sign-in")
def sign_in_page(request: Request, services: ServicesDependency) -> Response:
    return (
        page(request, "sign_in.html", refused=False)
        if services.settings.keys
        else RedirectResponse("./", 303)
    )


@router.post("/sign-in")
async def sign_in(request: Request, services: ServicesDependency, then: str = "/") -> Response:
    key = ""
    if 0 < int(request.headers.get("content-length", 0)) <= _LONGEST_FORM:
        key = str((await request.form(max_files=0)).get("key", "")).strip()
    if not is_among(key, services.settings.keys):
        return page(request, "sign_in.html", 401, refused=True)
    response = RedirectResponse(f".{then}" if re.fullmatch(r"/\w[\w/?=,&%-]*", then) else "./", 303)
    value = session_cookie(key, secrets.token_urlsafe(18))
    await to_thread.run_sync(services.store.sign_ins.add, value, SIGNED_IN_FOR)
    secure = is_https(request, services.settings.public_url)
    response.set_cookie(COOKIE, value, SIGNED_IN_FOR, secure=secure, httponly=True, samesite="lax")
    return response


@router.post("/sign-out")
def sign_out(request: Request, services: ServicesDependency) -> Response:
    if cookie := request.cookies.get(COOKIE):
        services.store.sign_ins.end(cookie)
    response = RedirectResponse("./sign-in", 303)
    response.delete_cookie(COOKIE)
    return response
