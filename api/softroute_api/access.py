"""Who may call: holders of a key, or without keys only programs and pages of this machine."""

import hashlib
import hmac
import re
from collections.abc import Iterable
from urllib.parse import quote, unquote, urlsplit

from anyio import to_thread
from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from softroute_api.errors import refusal, wants_a_page
from softroute_api.proxy import route_path, way_to_root
from softroute_service.settings import Settings

COOKIE = "softroute"
SIGNED_IN_FOR = 12 * 3600

_OPEN = re.compile(
    r"/healthz?|/v1/vroom/health|/readyz|/sign-in|/sign-out|/static/.*|/links/[^/]*"
    r"|/links/(drivers|stops)/[^/]*(/taps|/proofs|/position)?"
)
_ANOTHER_TEAM = (
    "This page was opened for another team than this browser is now signed in as, so nothing was done."
    " Sign in as that team again, or reload the page."
)
_LOOPBACK = re.compile(r"localhost|127(\.\d{1,3}){3}|\[::1\]")


async def check_access(request: Request, settings: Settings) -> Response | None:
    """The answer to a request that may not go on. One that may is given `state.team`."""
    bearer = _bearer_key(request, settings.keys)
    key = bearer or await _signed_in_key(request, settings.keys)
    request.state.team = settings.teams_by_key[key] if key else None
    host = request.headers.get("host", "").lower()
    origin = request.headers.get("origin")
    name = re.sub(r":\d+$", "", host)
    public = urlsplit(settings.public_url.lower())
    if not (settings.keys or _LOOPBACK.fullmatch(name) or {name, "*"} & {*settings.hosts, public.hostname}):
        return refusal(
            request, 403, "this Host is not served: set SOFTROUTE_API_KEYS or SOFTROUTE_ALLOWED_HOSTS"
        )
    if bearer:
        return None
    if origin and origin.lower() in settings.origins and route_path(request).startswith("/v1/"):
        key = request.state.team = None  # The page of another site is not signed in by the user's cookie.
    elif origin is not None and origin.lower().partition("://")[2] not in (host, public.netloc or host):
        return refusal(request, 403, "requests from another Origin are refused")
    if key and not _is_for_team(request):
        return refusal(request, 409, _ANOTHER_TEAM)
    if key or not settings.keys or _OPEN.fullmatch(route_path(request)):
        return None
    if wants_a_page(request):
        wanted = quote(route_path(request)) + (f"?{query}" if (query := request.url.query) else "")
        return RedirectResponse(f"{way_to_root(request)}sign-in?then={quote(wanted, safe='')}", 303)
    return refusal(
        request, 401, "send an API key as `Authorization: Bearer KEY`", {"WWW-Authenticate": "Bearer"}
    )


def _is_for_team(request: Request) -> bool:
    """Whether the page that asks was made for the team that is signed in. All tabs share one cookie."""
    made_for = request.headers.get("softroute-team")
    return made_for is None or unquote(made_for) == (request.state.team or "")


def is_among(secret: str, known: Iterable[str]) -> bool:
    """Compare a secret with the known ones in constant time. Hashing first hides the lengths as well."""
    given = _digest(secret)
    matches = [hmac.compare_digest(given, _digest(other)) for other in known]
    return any(matches)


def session_cookie(key: str, nonce: str) -> str:
    """The cookie's value. It does not hold the key, and dies with it."""
    return (
        f"{nonce}.{hmac.new(key.encode(), f'sign-in {nonce}'.encode(errors='replace'), 'sha256').hexdigest()}"
    )


def _bearer_key(request: Request, keys: list[str]) -> str | None:
    scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
    return bearer.strip() if scheme.lower() == "bearer" and is_among(bearer.strip(), keys) else None


async def _signed_in_key(request: Request, keys: list[str]) -> str | None:
    """Raises UnavailableError while the database, which knows who has signed out, is away."""
    cookie = request.cookies.get(COOKIE, "")
    signed = [key for key in keys if is_among(cookie, [session_cookie(key, cookie.partition(".")[0])])]
    if not signed or route_path(request).startswith(("/static/", "/links/", "/sign-out", "/health")):
        return None
    return (
        signed[0]
        if await to_thread.run_sync(request.app.state.services.store.sign_ins.holds, cookie)
        else None
    )


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()
