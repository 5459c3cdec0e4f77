"""Trading an API key for a cookie, so that a browser can use the dashboard."""

import re
import time

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from softroute_api.access import COOKIE, SIGNED_IN_FOR, is_among, ticket
from softroute_api.pages.dashboard import page
from softroute_api.services import Parts

router = APIRouter(include_in_schema=False)

_LONGEST_FORM = 4096


@router.get("/sign-in")
def sign_in_page(parts: Parts) -> Response:
    return page(parts, "sign_in.html", refused=False) if parts.settings.keys else RedirectResponse("/", 303)


@router.post("/sign-in")
async def sign_in(request: Request, parts: Parts, then: str = "/") -> Response:
    key = ""
    if 0 < int(request.headers.get("content-length", 0)) <= _LONGEST_FORM:
        key = str((await request.form(max_files=0)).get("key", "")).strip()
    if not is_among(key, parts.settings.keys):
        return page(parts, "sign_in.html", 401, refused=True)
    response = RedirectResponse(then if re.fullmatch(r"/\w[\w/?=,&%-]*", then) else "/", 303)
    value = ticket(key, int(time.time()) + SIGNED_IN_FOR)
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, value, SIGNED_IN_FOR, secure=secure, httponly=True, samesite="strict")
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response
