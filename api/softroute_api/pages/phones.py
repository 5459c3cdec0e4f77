"""What a day's links open: a driver's page with its buttons, and a customer's."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from pydantic import Field

from softroute.live.forecast import courses_at
from softroute.live.steps import plan_in_force
from softroute.model.base import Id, Model, Text
from softroute.model.faults import validated
from softroute.model.live import EventRequest
from softroute_api.bodies import body_as
from softroute_api.days.links import opened_by
from softroute_api.days.live_day import LiveDay
from softroute_api.pages.day_view import DayView
from softroute_api.pages.page import page
from softroute_api.pages.sending import SECRET
from softroute_api.pages.views import PlanView
from softroute_store.errors import NotFoundError
from softroute_store.rows import digest_of

router = APIRouter(include_in_schema=False)


class _Tap(Model):
    """A button that was pressed so many seconds ago. That holds even if the phone's clock is wrong."""

    id: Annotated[str, Field(pattern=r"^[\w-]{1,60}$")]
    kind: Literal["left", "arrived", "done", "failed", "back"]
    stop: Id | None = None
    note: Text | None = None
    event: Id | None = None
    """The one to take back, if it was not tapped on this phone."""
    ago: Annotated[float, Field(ge=0, le=30 * 86_400)] = 0


@router.get("/links/drivers/{token}")
def driver_page(request: Request, token: str) -> HTMLResponse:
    if (opened := opened_by(request, "drivers", token)) is None:
        return _secret(request, "ended_link.html", 404)
    live, name = opened
    day = live.day
    view = DayView(day, live.view())
    course = next(course for course in courses_at(day, view.state.at) if course.driver.name == name)
    loads = PlanView(view.problem, plan_in_force(day.with_only(name)), live.services.settings.geography)
    loads.load_names = live.snapshot.standing.load_names
    events = sorted(
        (event for event in day.events.values() if event.driver == name), key=lambda event: event.at
    )
    return _secret(request, "live_driver.html", view=view, course=course, loads=loads, events=events)


@router.post("/links/drivers/{token}/taps", status_code=204)
async def tap(request: Request, token: str) -> None:
    if (opened := await to_thread.run_sync(opened_by, request, "drivers", token)) is None:
        raise NotFoundError("link", token[:16])
    await to_thread.run_sync(_do, *opened, await body_as(_Tap, request))


def _do(live: LiveDay, driver: str, tapped: _Tap) -> None:
    """Ids are the driver's own, so that no phone can take up another's."""
    name = f"phone-{digest_of(driver)[:8]}-{tapped.id}"
    if tapped.kind == "back":
        with suppress(NotFoundError):  # The tap may never have arrived, or been taken back already.
            live.take_back(tapped.event or name, driver)
        return
    clock = live.day.clock
    at = clock.at(datetime.now(UTC)) - tapped.ago / clock.unit if clock.knows_now else None
    fields = tapped.model_dump(include={"kind", "stop", "note"}) | {"id": name, "driver": driver, "at": at}
    live.report(validated(EventRequest, fields), driver)


@router.get("/links/stops/{token}")
def customer_page(request: Request, token: str) -> HTMLResponse:
    """It says nothing of any other stop, of the driver, or of where the vehicle is."""
    from softroute.live.ranges import range_of

    if (opened := opened_by(request, "stops", token)) is None:
        return _secret(request, "ended_stop.html", 404)
    live, stop = opened
    view = DayView(live.day, live.view())
    call = view.latest_calls.get(stop)
    is_waiting = any(entry.stop == stop for entry in view.state.unassigned)
    visit = None if call is None or is_waiting else call.visit
    expected = range_of(live.day, view.state.at, stop) if visit and visit.status == "open" else None
    return _secret(request, "customer.html", view=view, stop=stop, visit=visit, expected=expected)


def _secret(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    response = page(request, template, status, **context)
    response.headers.update(SECRET | {"Referrer-Policy": "same-origin"})
    return response
