"""The page that a driver's link opens, and the taps that it sends."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import Field

from softroute.live.driver_steps import plan_in_force
from softroute.live.forecast.drivers import forecasts_at
from softroute.model.base import Id, Model, Text
from softroute.model.faults import InputError, validated
from softroute.model.live import EventRequest
from softroute_api.bodies import body_as
from softroute_api.days.links import opened_by
from softroute_api.days.live_day import LiveDay, Phone
from softroute_api.pages.page import secret_page
from softroute_api.pages.plans.plan_view import PlanView
from softroute_api.pages.today.day_view import DayView
from softroute_store.errors import NotFoundError
from softroute_store.rows import digest_of

router = APIRouter(include_in_schema=False)

_USUAL_BREAKS = 15, 30, 45
"""In minutes."""


class _Tap(Model):
    """A button that was pressed on a phone."""

    id: Annotated[str, Field(pattern=r"^[\w-]{1,60}$")]
    kind: Literal["left", "arrived", "done", "failed", "break", "back"]
    stop: Id | None = None
    order: int = 0
    """How many earlier orders had that stop's id when the page was drawn."""
    trip: int | None = None
    minutes: Annotated[float, Field(gt=0, le=24 * 60)] | None = None
    """How long a break lasts."""
    note: Text | None = None
    event: Id | None = None
    """The one to take back, if it was not tapped on this phone."""
    made: Annotated[float, Field(ge=0, le=1e13)] | None = None
    """When, in milliseconds since 1970 by the server's clock as the phone last saw it."""


@router.get("/links/drivers/{token}")
def driver_page(request: Request, token: str) -> HTMLResponse:
    if (opened := opened_by(request, "drivers", token)) is None:
        return secret_page(request, "ended_link.html", 404, keeps_taps=True)
    live, name = opened
    day = live.day
    view = DayView(day, live.view())
    forecast = next(each for each in forecasts_at(day, view.state.at) if each.driver.name == name)
    loads = PlanView(view.problem, plan_in_force(day.with_only(name)), live.services.settings.geography)
    loads.load_names = live.snapshot.standing.load_names
    vehicle = loads.vehicles[forecast.driver.vehicle]
    lengths = [pause.duration for pause in vehicle.breaks] + [rest.duration for rest in vehicle.rests]
    due = {length * day.clock.unit / 60 for length in lengths}
    return secret_page(
        request,
        "live_driver.html",
        view=view,
        forecast=forecast,
        loads=loads,
        events=[event for event in day.counted_events if event.driver == name],
        break_minutes=sorted({*_USUAL_BREAKS, *(minutes for minutes in due if minutes <= 24 * 60)}),
    )


@router.post("/links/drivers/{token}/taps")
async def tap(request: Request, token: str) -> Response:
    """Store a tap and answer 204. A phone goes on to its next tap only after that, or after a `refusal`."""
    if (opened := await to_thread.run_sync(opened_by, request, "drivers", token)) is None:
        return JSONResponse({"ended": True}, 404)
    try:
        await to_thread.run_sync(_store, *opened, await body_as(_Tap, request))
    except InputError as error:
        return JSONResponse({"refusal": error.faults[0].message}, 422)
    return Response(status_code=204)


def _store(live: LiveDay, driver: str, tapped: _Tap) -> None:
    """Report a tap under an id of the driver's own, so that no phone can take up another's."""
    name = f"phone-{digest_of(driver)[:8]}-{tapped.id}"
    if tapped.kind == "back":
        with suppress(NotFoundError):  # The tap may never have arrived, or been taken back already.
            live.take_back(tapped.event or name, driver)
        return
    clock = live.day.clock
    at = live.day.moment()
    if clock.knows_now and tapped.made is not None:
        at = min(clock.at(datetime.fromtimestamp(tapped.made / 1000, UTC)), clock.now())
    until = tapped.minutes and at + tapped.minutes * 60 / clock.unit
    fields = tapped.model_dump(include={"kind", "stop", "note", "trip"})
    request = validated(EventRequest, fields | {"id": name, "driver": driver, "at": at, "until": until})
    live.report(request, Phone(driver, tapped.order))
