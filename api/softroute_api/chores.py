"""What the API does unasked, for as long as it runs. Several processes may do so side by side."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

import anyio
from fastapi import FastAPI

from softroute.live.day import Day
from softroute_api.days.live_day import LiveDay
from softroute_api.days.packing import pack
from softroute_api.days.warm import WarmDays
from softroute_api.services import Services
from softroute_api.webhooks import Caller
from softroute_service.settings import seconds_in_age
from softroute_store.days.log import NewEntry
from softroute_store.errors import NotFoundError, UnavailableError
from softroute_store.store import Store

_LONGEST_PAUSE = 600
_PAUSE_AFTER_A_FAULT = 5
_BETWEEN_LOOKS = 60
_BETWEEN_PACKING_STEPS = 0.5
_LONGEST_SILENCE = 3 * 3600
"""A day of which nothing has been heard for so long is taken to be over."""

_log = logging.getLogger("softroute.api")


@asynccontextmanager
async def chores(app: FastAPI) -> AsyncIterator[None]:
    settings, store, _, warm_days = app.state.services
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(_forever, partial(_pack_days, app.state.services))
        if settings.webhook_hosts:
            tasks.start_soon(_forever, lambda: Caller(store.deliveries, settings).run())
            tasks.start_soon(_forever, partial(_watch_the_clock, store, warm_days))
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


async def _watch_the_clock(store: Store, warm_days: WarmDays) -> None:
    """A stop also moves when nothing is reported, as its driver is overdue."""

    def tell(day_id: str) -> None:
        try:
            warm_days.append(
                store, day_id, lambda snapshot: NewEntry(None) if _is_running(snapshot.day) else None
            )
        except (NotFoundError, UnavailableError):
            return
        except Exception:  # One day must not keep the others from being told.
            _log.exception("day=%s cannot be followed", day_id)

    await anyio.sleep(_BETWEEN_LOOKS)
    with suppress(UnavailableError):
        for day_id in await anyio.to_thread.run_sync(store.days.with_webhooks, _LONGEST_SILENCE):
            await anyio.to_thread.run_sync(tell, day_id)


def _is_running(day: Day) -> bool:
    return (
        bool(day.events)
        and day.clock.knows_now
        and (day.moment() - day.latest) * day.clock.unit < _LONGEST_SILENCE
    )


async def _pack_days(services: Services) -> None:
    def step(day_id: str, team: str) -> None:
        store = services.store.of_team(team or None)
        try:
            pack(LiveDay(services._replace(store=store), day_id))
        except (NotFoundError, UnavailableError):  # Another process was first, or the next step tries again.
            return
        except Exception:  # The day is left as it is until its next bookings, and other days go on.
            _log.exception("day=%s cannot be packed", day_id)
            store.days.note_packed(day_id, store.days.standing(day_id).head.revision)

    await anyio.sleep(_BETWEEN_PACKING_STEPS)
    with suppress(UnavailableError):
        for due in await anyio.to_thread.run_sync(
            services.store.days.due_for_packing, abandon_on_cancel=True
        ):
            await anyio.to_thread.run_sync(step, *due, abandon_on_cancel=True)


async def _prune(store: Store, age: float) -> None:
    with suppress(UnavailableError):
        if any(pruned := await anyio.to_thread.run_sync(store.prune, age, abandon_on_cancel=True)):
            _log.info("pruned %d job(s) and %d instance(s)", *pruned)
    await anyio.sleep(min(max(age / 10, 1), _LONGEST_PAUSE))
