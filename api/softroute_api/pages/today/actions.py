"""What the dispatcher does on today's page. These routes are private to it, and take what was typed."""

import json
from typing import Literal

from anyio import to_thread
from fastapi import APIRouter, BackgroundTasks, Request
from pydantic import Field

from softroute.live.forecast.drivers import forecasts_at
from softroute.model.base import Id, Positive, Text
from softroute.model.faults import validated
from softroute.model.live import Booking, EventRequest
from softroute_api.bodies import body_as, check_limits
from softroute_api.days.carrying import carry
from softroute_api.days.live_day import LiveDay
from softroute_api.days.replans import replan_job
from softroute_api.pages.questions import Question
from softroute_api.pages.rendering import counted
from softroute_api.pages.today.day_view import DayView
from softroute_api.pages.today.typed import Dated, TypedOrder, typed_time
from softroute_api.pages.wording import in_the_desks_words
from softroute_api.routes.days import Live
from softroute_api.services import IdempotencyKey
from softroute_api.submitting import accept
from softroute_resources import Job
from softroute_resources.days import BookingRequest, CarryRequest, ReplanRequest
from softroute_store.jobs import NewJob

router = APIRouter(include_in_schema=False)

_AS_AGREED = 120
"""The seconds by which a time may differ from the one agreed to, as the clock runs on meanwhile."""


class _Report(Dated):
    id: Id
    driver: Id
    kind: Literal["arrived", "done", "failed", "cancelled", "break", "held", "out"]
    stop: Id | None = None
    until: Text = ""
    note: Text = ""


class _Rush(Dated):
    order: TypedOrder


class _Replan(Dated):
    order: TypedOrder | None = None
    retry: list[Id] = Field(default_factory=list)
    time_limit: Positive


class _Carry(Dated):
    day_id: Id


@router.post("/days/{day_id}/report")
async def report(request: Request, live: Live) -> dict[str, str]:
    with in_the_desks_words():
        await to_thread.run_sync(_report, live, await body_as(_Report, request))
    return {}


def _report(live: LiveDay, form: _Report) -> None:
    if form.kind == "cancelled":
        live.cancel(form.stop or "", form.moment(live.day, is_report=False))
        return
    until = typed_time(live.day, form.until, "Until")
    fields = form.model_dump(include={"id", "driver", "kind", "stop"}) | {"note": form.note or None}
    event = validated(EventRequest, fields | {"at": form.moment(live.day, is_report=True), "until": until})
    others = _assumed_beside(live, event) if event.stop else []
    if others and form.answer is None:
        names = DayView(live.day, live.view(event.at)).name
        raise Question(
            f"{form.driver} has reported nothing, so {counted(len(others), 'other stop')} counted as done."
            " Is that so?",
            {"as planned": "Yes, as planned", "open": "No, still open"},
            [names(other.stop or "") for other in others],
        )
    for each in [event, *others] if form.answer == "as planned" else [event]:
        live.report(each)


def _assumed_beside(live: LiveDay, event: EventRequest) -> list[EventRequest]:
    """Give the reports that would keep a silent driver's other stops as they were assumed to be."""
    at = live.day.moment(event.at)
    own = (each for each in forecasts_at(live.day, at) if each.driver.name == event.driver)
    assumed = (each for forecast in own for each in forecast.record.history if each.status == "assumed")
    return [
        EventRequest(
            id=f"{event.id}-{number}",
            driver=event.driver,
            stop=visit.step.place,
            kind="done" if visit.end <= at else "arrived",
            at=visit.end if visit.end <= at else visit.start,
            estimated=True,
        )
        for number, visit in enumerate(assumed)
        if visit.step.kind == "serve" and visit.step.place != event.stop
    ]


@router.post("/days/{day_id}/rush")
async def rush(request: Request, live: Live, idempotency_key: IdempotencyKey = None) -> dict[str, str]:
    with in_the_desks_words():
        return {"said": await to_thread.run_sync(_book, live, await body_as(_Rush, request), idempotency_key)}


def _book(live: LiveDay, form: _Rush, idempotency_key: str | None) -> str:
    """Book a rush order once the dispatcher has agreed to all that it moves, and say what was done."""
    at = form.moment(live.day, is_report=False)
    view = DayView(live.day, live.view(at))
    name = form.order.name

    def check(booking: Booking) -> None:
        changes = _changes(view, booking)
        agreed = json.loads(form.answer or "{}")
        leeway = _AS_AGREED / live.day.clock.unit
        if any(key not in agreed or abs(agreed[key] - time) > leeway for key, (time, _) in changes.items()):
            raise Question(
                f"{booking.driver} can take {name} at {view.moment(booking.start)}. That would move:",
                {json.dumps({key: time for key, (time, _) in changes.items()}): "Fit it in all the same"},
                [words for _, words in changes.values()],
            )

    asked = BookingRequest(at=at, stop=form.order.stop(live.day, view.state.at))
    booking = live.book(asked, idempotency_key, form.order.model_dump_json(), check)
    taken = f"{booking.driver} takes {name} at {view.moment(booking.start)}."
    return " ".join([taken, *(warning.message for warning in booking.warnings)])


def _changes(view: DayView, booking: Booking) -> dict[str, tuple[float, str]]:
    """List the times that a booking changes by enough to show, each with its new value and in words."""
    times = {f"stop {move.stop}": (view.name(move.stop), move.was, move.expected) for move in booking.moved}
    if earlier := booking.leaves_earlier:
        times = {"departure": (f"{earlier.driver} leaves", earlier.was, earlier.expected)} | times
    return {
        key: (new, f"{what}: {view.moment(new)} instead of {view.moment(was)}")
        for key, (what, was, new) in times.items()
        if view.moment(new) != view.moment(was)
    }


@router.post("/days/{day_id}/carry")
async def carry_over(request: Request, live: Live) -> dict[str, str]:
    with in_the_desks_words():
        form = await body_as(_Carry, request)
        carried = await to_thread.run_sync(carry, live, CarryRequest(day_id=form.day_id))
    if not (carried.booked or carried.refused):
        return {"said": "No stop has failed or is left without a driver."}
    refusals = (f"{entry.stop} stays here. {entry.detail}" for entry in carried.refused)
    return {"said": " ".join([f"{counted(len(carried.booked), 'stop')} carried over.", *refusals])}


@router.post("/days/{day_id}/replan")
async def replan(
    request: Request, afterwards: BackgroundTasks, live: Live, idempotency_key: IdempotencyKey = None
) -> Job:
    with in_the_desks_words():
        new = await to_thread.run_sync(_replan_job, live, await body_as(_Replan, request))
    afterwards.add_task(live.services.broker.wake)
    return await accept(live.services, new._replace(idempotency_key=idempotency_key))


def _replan_job(live: LiveDay, form: _Replan) -> NewJob:
    at = form.moment(live.day, is_report=False)
    stops = [form.order.stop(live.day, live.day.moment(at))] if form.order else []
    fields = {"at": at, "add": {"stops": stops}, "retry": form.retry, "time_limit": form.time_limit}
    asked = validated(ReplanRequest, fields)
    check_limits(asked, live.services.settings)
    return replan_job(live, asked)
