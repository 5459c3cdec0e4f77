"""The links that open one driver's or one stop's page of a day."""

import hmac
from base64 import urlsafe_b64encode
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Literal

from fastapi import Request

from softroute_api.days.live_day import LiveDay
from softroute_api.proxy import public_url_of
from softroute_resources.days import DayLinks, DriverLink, StopLink
from softroute_store.errors import NotFoundError

Kind = Literal["drivers", "stops"]

_TOKEN_BYTES = 18


def links_of(request: Request, live: LiveDay, seed: str) -> DayLinks:
    def url(kind: Kind, name: str) -> str:
        return link_to(request, live, seed, kind, name)

    return DayLinks(
        drivers=[DriverLink(driver=name, url=url("drivers", name)) for name in _names(live, "drivers")],
        stops=[StopLink(stop=name, url=url("stops", name)) for name in _names(live, "stops")],
    )


def link_to(request: Request, live: LiveDay, seed: str, kind: Kind, name: str) -> str:
    root = public_url_of(request, live.services.settings.public_url)
    return f"{root}/links/{kind}/{_token(live, seed, kind, name)}"


def customer_links(request: Request, live: LiveDay) -> Callable[[str], str]:
    """Give a way to write a stop's link, which begins the day's links if it has none yet."""
    seed = live.snapshot.standing.link_seed or live.services.store.days.link_seed(live.id)
    return partial(link_to, request, live, seed, "stops")


def opened_by(request: Request, kind: Kind, token: str) -> tuple[LiveDay, str] | None:
    """The day, and the driver or stop. The token is the key, whoever may be signed in on this phone."""
    with suppress(NotFoundError):
        live = LiveDay(request.app.state.services, token.partition(".")[0])
        if seed := live.snapshot.standing.link_seed:
            given = token.encode(errors="replace")
            for name in _names(live, kind):
                if hmac.compare_digest(given, _token(live, seed, kind, name).encode()):
                    return live, name
    return None


def _names(live: LiveDay, kind: Kind) -> Iterable[str]:
    return live.day.drivers if kind == "drivers" else (stop.id for stop in live.day.orders.problem.stops)


def _token(live: LiveDay, seed: str, kind: Kind, name: str) -> str:
    """Sign a driver or an order. A later order with the same id gets another token."""
    order = live.day.order_number(name) if kind == "stops" else 0
    digest = hmac.digest(seed.encode(), f"{kind}{order or ''} {name}".encode(), "sha256")
    return f"{live.id}.{urlsafe_b64encode(digest[:_TOKEN_BYTES]).decode()}"
