from contextlib import suppress
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, BackgroundTasks, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from softroute.formats.exports.actuals import actuals_csv, actuals_workbook
from softroute.formats.exports.files import Format, export_plan
from softroute.live.driver_steps import plan_in_force
from softroute.live.review.actuals import actuals_of
from softroute.model.live import Actuals, Booking, Carried, Event, EventRequest, Offers
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute_api import openapi
from softroute_api.bodies import body_as, parse_off_loop
from softroute_api.days.links import customer_links, links_of
from softroute_api.days.live_day import LiveDay
from softroute_api.days.replans import day_with, put_in_force, replan_job, replan_request
from softroute_api.days.starting import day_request, started
from softroute_api.proxy import public_path
from softroute_api.routes.plans import FILES, download
from softroute_api.services import IdempotencyKey, Paged, ServicesDependency
from softroute_api.submitting import accept
from softroute_resources import Items, Job, Page
from softroute_resources.days import (
    BookingRequest,
    CarryRequest,
    Date,
    Day,
    DayHead,
    DayLinks,
    MoveRequest,
    OfferRequest,
    PlanRequest,
)
from softroute_store.problems import problem_chunks

router = APIRouter(tags=["live days"])


def _at(
    at: Annotated[str | None, Query(description="The moment to speak of. By default now.")] = None,
) -> Any:
    with suppress(ValueError):
        return float(at) if at else None
    return at


def _live_day(services: ServicesDependency, day_id: str) -> LiveDay:
    return LiveDay(services, day_id)


At = Annotated[Any, Depends(_at)]
Live = Annotated[LiveDay, Depends(_live_day)]
With = Annotated[
    str | None, Query(alias="with", description="A re-plan's job, to see the day as it would be.")
]


def _as_json(answer: BaseModel, status: int = 200) -> Response:
    return Response(answer.model_dump_json(), status, media_type="application/json")


@router.post("/v1/days", status_code=201, response_model=Day, openapi_extra=openapi.DAY)
async def start_day(
    request: Request, services: ServicesDependency, idempotency_key: IdempotencyKey = None
) -> Response:
    """Put a plan in force. A `problem` with stops is solved first, and one without starts an empty day."""
    asked = await parse_off_loop(day_request, request.stream(), services.settings)
    head = await started(request, services, asked, idempotency_key or None)
    response = _as_json(await to_thread.run_sync(lambda: LiveDay(services, head.id).view()), 201)
    response.headers["Location"] = public_path(request, f"/v1/days/{head.id}")
    return response


@router.get("/v1/days")
def list_days(services: ServicesDependency, paging: Paged, date: Date | None = None) -> Page[DayHead]:
    """List the days, or those of one `date`, the newest first."""
    return services.store.days.page(paging, date)


@router.get("/v1/days/{day_id}", response_model=Day)
def get_day(live: Live, at: At, job_id: With = None) -> Response:
    """Show each driver's visits, with their real or expected times."""
    return _as_json(live.view(at, day_with(live, job_id) if job_id else None))


@router.delete("/v1/days/{day_id}", status_code=204)
def delete_day(services: ServicesDependency, day_id: str) -> None:
    """Delete a day with its events, plans and links. Its jobs stay."""
    services.store.days.delete(day_id)


@router.get("/v1/days/{day_id}/problem", response_model=Problem)
def get_day_problem(live: Live) -> Response:
    """Give the day's problem with what was booked and added, and without what was cancelled."""
    return StreamingResponse(problem_chunks(live.day.orders.problem), media_type="application/json")


@router.get("/v1/days/{day_id}/solution", response_model=Plan, responses=FILES)
def get_day_solution(live: Live, format: Literal["json", Format] = "json") -> Response:
    """The plan in force."""
    problem = live.day.orders.problem
    plan = plan_in_force(live.day)
    if format == "json":
        return _as_json(plan)
    content = export_plan(problem, plan, format, live.services.settings.geography, live.day.clock.times)
    return download(content, f"{live.snapshot.standing.head.date} plan", format)


@router.post("/v1/days/{day_id}/offers", openapi_extra=openapi.OFFERS)
async def make_offers(request: Request, live: Live) -> Offers:
    """Price a new stop in each window, at the cheapest place that makes no other stop late, or later.

    Nothing is stored.
    """
    return await to_thread.run_sync(live.offers, await body_as(OfferRequest, request))


@router.post("/v1/days/{day_id}/bookings", status_code=201, openapi_extra=openapi.BOOKING)
async def book_stop(request: Request, live: Live, idempotency_key: IdempotencyKey = None) -> Booking:
    """Add the stop where it costs least. 409 if there is no room."""
    asked = await body_as(BookingRequest, request)
    return await to_thread.run_sync(
        lambda: live.book(asked, idempotency_key, link=customer_links(request, live))
    )


@router.put("/v1/days/{day_id}/bookings", operation_id="move_stop_by_query", openapi_extra=openapi.MOVE)
@router.put("/v1/days/{day_id}/bookings/{stop:path}", openapi_extra=openapi.MOVE)
async def move_stop(request: Request, live: Live, stop: str) -> Booking:
    """Move a booked stop to other windows. If there is no room, the answer is 409 and it stays as it was."""
    asked = await body_as(MoveRequest, request)
    return await to_thread.run_sync(lambda: live.move(stop, asked, customer_links(request, live)))


@router.post("/v1/days/{day_id}/carry", openapi_extra=openapi.CARRY)
async def carry_stops(request: Request, live: Live) -> Carried:
    """Book stops into another day: by default all that failed or were not served, and none of them twice."""
    from softroute_api.days.carrying import carry

    return await to_thread.run_sync(carry, live, await body_as(CarryRequest, request))


@router.delete("/v1/days/{day_id}/bookings", status_code=204, operation_id="cancel_stop_by_query")
@router.delete("/v1/days/{day_id}/bookings/{stop:path}", status_code=204)
def cancel_stop(live: Live, stop: str, at: At) -> None:
    """Cancel any stop that has not been reported done or failed. The other end of its shipment goes with it.

    In the query, no id can be mistaken for part of the path, as ".." can.
    """
    live.cancel(stop, at)


@router.post(
    "/v1/days/{day_id}/events",
    status_code=201,
    responses={200: {"model": Event, "description": "Its id was known already."}},
    openapi_extra=openapi.EVENT,
)
async def report_event(request: Request, response: Response, live: Live) -> Event:
    """Events may come late and in any order. They count by their `at`."""
    event, is_new = await to_thread.run_sync(live.report, await body_as(EventRequest, request))
    response.status_code = 201 if is_new else 200
    return event


@router.get("/v1/days/{day_id}/events")
def list_events(live: Live) -> Items[Event]:
    """List the events that have not been taken back, in the order in which they count."""
    return Items(items=live.day.events_in_order)


@router.delete("/v1/days/{day_id}/events", status_code=204, operation_id="take_event_back_by_query")
@router.delete("/v1/days/{day_id}/events/{event_id:path}", status_code=204)
def take_event_back(live: Live, event_id: str) -> None:
    """Take a wrong event back. It no longer counts, even if it is sent again."""
    live.take_back(event_id)


@router.post("/v1/days/{day_id}/replans", status_code=202, openapi_extra=openapi.REPLAN)
async def replan_day(
    request: Request,
    response: Response,
    afterwards: BackgroundTasks,
    live: Live,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Plan what is left of the day, as an ordinary job. Nothing changes until its plan is put in force."""
    services = live.services
    asked, digest = await parse_off_loop(replan_request, request.stream(), live.id, services.settings)
    key = idempotency_key or None
    if (job := await to_thread.run_sync(services.store.jobs.repeated, key, digest)) is None:
        new = await to_thread.run_sync(replan_job, live, asked)
        job = await accept(services, new._replace(idempotency_key=key, request_digest=digest))
    afterwards.add_task(services.broker.wake)
    response.headers["Location"] = public_path(request, f"/v1/jobs/{job.id}")
    return job


@router.post("/v1/days/{day_id}/plan", response_model=Day, openapi_extra=openapi.PLAN)
async def put_plan_in_force(request: Request, live: Live) -> Response:
    """Put a re-plan's routes in force, with what has been booked, moved and cancelled since it was begun.

    The answer is 409 if one of those no longer fits, or a report contradicts the routes.
    """
    await to_thread.run_sync(put_in_force, live, (await body_as(PlanRequest, request)).job_id)
    return _as_json(await to_thread.run_sync(live.view))


@router.post("/v1/days/{day_id}/links")
def make_day_links(request: Request, live: Live) -> DayLinks:
    """One for each driver and each stop, and the same ones each time until they are ended."""
    return links_of(request, live, live.services.store.days.link_seed(live.id))


@router.delete("/v1/days/{day_id}/links", status_code=204)
def end_day_links(services: ServicesDependency, day_id: str) -> None:
    services.store.days.end_links(day_id)


@router.get("/v1/days/{day_id}/actuals", response_model=Actuals, responses=FILES)
def get_actuals(live: Live, format: Literal["json", "csv", "xlsx"] = "json") -> Response:
    """Plan against actual, by stop and by driver."""
    actuals = actuals_of(live.day, live.proofs())
    if format == "json":
        return _as_json(actuals)
    content = (actuals_csv if format == "csv" else actuals_workbook)(actuals, live.day.clock.times)
    return download(content, f"{live.snapshot.standing.head.date} actuals", format)
