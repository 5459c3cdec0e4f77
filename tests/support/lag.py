"""A slow and uneven network between browsers and the server, which brings races to light."""

import asyncio
import random


class Lag:
    """Holds up each request of a browser, and its answer, for up to `seconds`: mostly for much less."""

    def __init__(self, app, seconds):
        self._app = app
        self._seconds = seconds

    async def __call__(self, scope, receive, send):
        async def send_late(message):
            if message["type"] == "http.response.start":
                await self._pause()
            await send(message)

        if b"Mozilla" not in dict(scope.get("headers", ())).get(b"user-agent", b""):
            return await self._app(scope, receive, send)
        await self._pause()
        return await self._app(scope, receive, send_late)

    async def _pause(self):
        await asyncio.sleep(self._seconds * random.random() ** 3)
