"""What route handlers are given."""

from typing import Annotated, NamedTuple

from fastapi import Depends, Query, Request

from softroute_store.rows import Paging
from softroute_store.store import Store
from softroute_worker.broker import Broker
from softroute_worker.settings import Settings


class Platform(NamedTuple):
    settings: Settings
    store: Store
    broker: Broker


async def _platform(request: Request) -> Platform:
    platform: Platform = request.app.state.platform
    return platform


async def _paging(
    limit: Annotated[int, Query(ge=1, le=500)] = 100,
    cursor: Annotated[
        str | None, Query(pattern=r"^[0-9]{1,18}$", description="The `next` of the page before.")
    ] = None,
) -> Paging:
    return Paging(limit, None if cursor is None else int(cursor))


Parts = Annotated[Platform, Depends(_platform)]
Paged = Annotated[Paging, Depends(_paging)]
