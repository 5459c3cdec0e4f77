"""What route handlers are given."""

from typing import Annotated, NamedTuple

from fastapi import Depends, Header, Query, Request

from softroute_api.days.warm import WarmDays
from softroute_service.broker import Broker
from softroute_service.settings import Settings
from softroute_store.rows import Paging
from softroute_store.store import Store


class Services(NamedTuple):
    settings: Settings
    store: Store
    broker: Broker
    warm_days: WarmDays


async def _services(request: Request) -> Services:
    """Give the services, with the store as the caller's team sees it."""
    platform: Services = request.app.state.services
    team = request.state.team
    return platform._replace(store=platform.store.of_team(team)) if team else platform


async def _paging(
    limit: Annotated[int, Query(ge=1, le=500)] = 100,
    cursor: Annotated[
        str | None, Query(pattern=r"^[0-9]{1,18}$", description="The `next` of the page before.")
    ] = None,
) -> Paging:
    return Paging(limit, None if cursor is None else int(cursor))


ServicesDependency = Annotated[Services, Depends(_services)]
Paged = Annotated[Paging, Depends(_paging)]
IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="Repeating it gives the first answer.")
]
Wait = Annotated[float, Query(ge=0, le=3600, description="Seconds to wait for its end.")]
