"""What a driver's page sends: taps, pictures and positions.

Each is answered with 204 once it is stored. A phone goes on to its next one only after that, or after a
`refusal`, which says why sending it again would not help.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from softroute.live.reports.checking import check_has_had
from softroute.model.base import Id, Model, Text
from softroute.model.faults import InputError, validated
from softroute.model.live import EventRequest, PositionRequest, Proof, ProofKind
from softroute_api.bodies import body_as
from softroute_api.days.links import opened_by
from softroute_api.days.live_day import LiveDay, Phone
from softroute_api.routes.doorstep import store_position, store_proof
from softroute_store.days.proofs import Order
from softroute_store.errors import NotFoundError
from softroute_store.rows import digest_of

router = APIRouter(include_in_schema=False)

_PhoneId = Annotated[str, Field(pattern=r"^[\w-]{1,60}$")]


class _Dated(Model):
    made: Annotated[float, Field(ge=0, le=1e13)] | None = None
    """When, in milliseconds since 1970 by the server's clock as the phone last saw it."""

    def moment(self, live: LiveDay) -> float:
        clock = live.day.clock
        if clock.knows_now and self.made is not None:
            return min(clock.at(datetime.fromtimestamp(self.made / 1000, UTC)), clock.now())
        return live.day.moment()


class _Tap(_Dated):
    """A button that was pressed on a phone."""

    id: _PhoneId
    kind: Literal["left", "arrived", "done", "failed", "break", "back"]
    stop: Id | None = None
    order: int = 0
    """How many earlier orders had that stop's id when the page was drawn."""
    trip: int | None = None
    minutes: Annotated[float, Field(gt=0, le=24 * 60)] | None = None
    """How long a break lasts."""
    note: Text | None = None
    received_by: Text | None = None
    event: Id | None = None
    """The one to take back, if it was not tapped on this phone."""


class _Picture(_Dated):
    id: _PhoneId
    kind: ProofKind
    stop: Id
    order: Annotated[int, Field(ge=0)] = 0


class _Fix(_Dated):
    lat: float
    lon: float


@router.post("/links/drivers/{token}/taps")
async def tap(request: Request, token: str) -> Response:
    async def store(live: LiveDay, driver: str) -> None:
        await to_thread.run_sync(_store_tap, live, driver, await body_as(_Tap, request))

    return await _settled(request, token, store)


@router.post("/links/drivers/{token}/proofs")
async def picture(request: Request, token: str) -> Response:
    async def store(live: LiveDay, driver: str) -> None:
        taken = validated(_Picture, dict(request.query_params))
        check_has_had(live.day, driver, taken.stop, taken.order)
        proof = Proof(id=_own_id(driver, taken.id), kind=taken.kind, at=taken.moment(live))
        await store_proof(request, live, Order(live.id, taken.stop, taken.order), proof)

    return await _settled(request, token, store)


@router.post("/links/drivers/{token}/position")
async def position(request: Request, token: str) -> Response:
    async def store(live: LiveDay, driver: str) -> None:
        fix = await body_as(_Fix, request)
        fields = {"driver": driver, "at": fix.moment(live), "lat": fix.lat, "lon": fix.lon}
        await to_thread.run_sync(store_position, live, validated(PositionRequest, fields))

    return await _settled(request, token, store)


async def _settled(
    request: Request, token: str, store: Callable[[LiveDay, str], Awaitable[None]]
) -> Response:
    if (opened := await to_thread.run_sync(opened_by, request, "drivers", token)) is None:
        return JSONResponse({"ended": True}, 404)
    try:
        await store(*opened)
    except InputError as error:
        return JSONResponse({"refusal": error.faults[0].message}, 422)
    return Response(status_code=204)


def _own_id(driver: str, sent: str) -> str:
    """Give an id that is the driver's own, so that no phone can take up another's."""
    return f"phone-{digest_of(driver)[:8]}-{sent}"


def _store_tap(live: LiveDay, driver: str, tapped: _Tap) -> None:
    name = _own_id(driver, tapped.id)
    if tapped.kind == "back":
        with suppress(NotFoundError):  # The tap may never have arrived, or been taken back already.
            live.take_back(tapped.event or name, driver)
        return
    at = tapped.moment(live)
    until = tapped.minutes and at + tapped.minutes * 60 / live.day.clock.unit
    fields = tapped.model_dump(include={"kind", "stop", "note", "trip", "received_by"})
    request = validated(EventRequest, fields | {"id": name, "driver": driver, "at": at, "until": until})
    live.report(request, Phone(driver, tapped.order))
