"""What the API does unasked, for as long as it runs. Several processes may do so side by side."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

import anyio
from fastapi import FastAPI

from softroute_api.webhooks import Caller
from softroute_service.settings import seconds_in_age
from softroute_store.errors import UnavailableError
from softroute_store.store import Store

_LONGEST_PAUSE = 600
_PAUSE_AFTER_A_FAULT = 5

_log = logging.getLogger("softroute.api")


@asynccontextmanager
async def chores(app: FastAPI) -> AsyncIterator[None]:
    settings, store, _ = app.state.services
    async with anyio.create_task_group() as tasks:
        if settings.webhook_hosts:
            tasks.start_soon(_forever, lambda: Caller(store.deliveries, settings).run())
        if settings.keep_for:
            tasks.start_soon(_forever, partial(_prune, store, seconds_in_age(settings.keep_for)))
        yield
        tasks.cancel_scope.cancel()


async def _forever(chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await chore()
        except Exception:
            _log.exception("a chore failed, and will be done again")
            await anyio.sleep(_PAUSE_AFTER_A_FAULT)


async def _prune(store: Store, age: float) -> None:
    with suppress(UnavailableError):
        if any(pruned := await anyio.to_thread.run_sync(store.prune, age, abandon_on_cancel=True)):
            _log.info("pruned %d job(s) and %d instance(s)", *pruned)
    await anyio.sleep(min(max(age / 10, 1), _LONGEST_PAUSE))
