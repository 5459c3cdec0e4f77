"""What every request passes before its route: the access rules, and the limit on its size."""

from functools import partial

import anyio
from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from softroute.formats.limits import LimitError
from softroute_api.access import check_access
from softroute_api.errors import refusal
from softroute_api.proxy import route_path, under_prefix
from softroute_service.settings import Settings
from softroute_store.errors import UnavailableError

_DISCARD_FOR = 3.0
_DISCARD_PAUSE = 0.5


class AccessMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._too_large = (
            f"the body is larger than the {settings.max_body_bytes:,} bytes that max_body_bytes allows"
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        scope = under_prefix(scope, self._settings.public_url)
        if scope["method"] == "HEAD":  # The server leaves the body out.
            scope = {**scope, "method": "GET"}
        request = Request(scope)
        try:
            answer = await check_access(request, self._settings)
        except UnavailableError as error:
            request.state.team = None
            answer = refusal(request, 503, str(error))
        send = partial(
            _with_caching, "no-cache" if route_path(request).startswith("/static/") else "no-store", send
        )
        declared = int(request.headers.get("content-length", 0))
        if answer is None and declared > self._settings.max_body_bytes:
            answer = refusal(request, 413, self._too_large)
        if answer is None:
            await self._app(scope, self._limited(receive), send)
            return
        if declared and "expect" not in request.headers:
            await _discard(receive)
        await answer(scope, receive, send)

    def _limited(self, receive: Receive) -> Receive:
        """Count a body's bytes as they come, as it may not declare its length, and refuse it
        past the limit.
        """
        received = 0

        async def limited() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._settings.max_body_bytes:
                if message.get("more_body"):
                    await _discard(receive)
                raise LimitError(self._too_large)
            return message

        return limited


async def _with_caching(rule: str, send: Send, message: Message) -> None:
    """Send an answer with this rule for caches, unless it has one.

    A browser would otherwise show a team's pages after signing out, and run old scripts after an upgrade.
    """
    if message["type"] == "http.response.start":
        MutableHeaders(scope=message).setdefault("Cache-Control", rule)
    await send(message)


async def _discard(receive: Receive) -> None:
    """Many clients read no answer until they have sent their whole body."""
    more = True
    with anyio.move_on_after(_DISCARD_FOR):
        while more:
            more = False
            with anyio.move_on_after(_DISCARD_PAUSE):
                more = bool((await receive()).get("more_body"))
