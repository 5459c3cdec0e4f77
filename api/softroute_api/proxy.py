"""Life behind a proxy, which may speak TLS and put the service under a path prefix.

Pages link to each other by relative addresses, so they work under any prefix without being told of it.
"""

import re
from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import Headers
from starlette.types import Scope

_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)+", re.ASCII)


def under_prefix(scope: Scope, public_url: str) -> Scope:
    """Set `root_path` to the proxy's prefix, and have `path` begin with it even if the proxy took it off."""
    prefix = urlsplit(public_url).path or Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
    if not _PREFIX.fullmatch(prefix):
        return scope
    path = scope["path"]
    return {
        **scope,
        "root_path": prefix,
        "path": path if f"{path}/".startswith(f"{prefix}/") else prefix + path,
    }


def route_path(request: Request) -> str:
    """The request's path without the prefix."""
    return str(request.scope["path"]).removeprefix(request.scope.get("root_path", "")) or "/"


def public_path(request: Request, path: str) -> str:
    return f"{request.scope.get('root_path', '')}{path}"


def public_url_of(request: Request, public_url: str) -> str:
    """Give the address of the home page as users see it, without its last slash."""
    scheme = "https" if is_https(request, public_url) else "http"
    return public_url or f"{scheme}://{request.url.netloc}{public_path(request, '')}"


def way_to_root(request: Request) -> str:
    """The relative address of the home page."""
    return "../" * (route_path(request).count("/") - 1) or "./"


def is_https(request: Request, public_url: str) -> bool:
    """Any sign will do: a false one can only make a cookie stricter for whoever sent it."""
    headers = request.headers
    signs = request.url.scheme, public_url, headers.get("x-forwarded-proto", ""), headers.get("origin", "")
    return any(sign.lower().startswith("https") for sign in signs) or "proto=https" in headers.get(
        "forwarded", ""
    )
