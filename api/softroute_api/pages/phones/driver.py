"""The page that a driver's link to a live day opens."""

from importlib.resources import files

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from softroute.live.driver_steps import plan_in_force
from softroute.live.forecast.drivers import forecasts_at
from softroute_api.days.links import opened_by
from softroute_api.pages.phones.phone_page import phone_page
from softroute_api.pages.plans.plan_view import PlanView
from softroute_api.pages.today.day_view import DayView

router = APIRouter(include_in_schema=False)

_USUAL_BREAKS = 15, 30, 45
"""In minutes."""


@router.get("/links/drivers/service-worker.js")
def service_worker() -> Response:
    """Serve the script that keeps pages for use offline. A browser lets it act only below its own address."""
    script = files("softroute_api") / "static" / "phones" / "service-worker.js"
    return Response(script.read_bytes(), media_type="text/javascript")


@router.get("/links/drivers/{token}")
def driver_page(request: Request, token: str) -> HTMLResponse:
    if (opened := opened_by(request, "drivers", token)) is None:
        return phone_page(request, "ended_link.html", 404, keeps_taps=True)
    live, name = opened
    day = live.day
    view = DayView(day, live.view())
    forecast = next(each for each in forecasts_at(day, view.state.at) if each.driver.name == name)
    loads = PlanView(view.problem, plan_in_force(day.with_only(name)), live.services.settings.geography)
    loads.load_names = live.snapshot.standing.load_names
    vehicle = loads.vehicles[forecast.driver.vehicle]
    lengths = [pause.duration for pause in vehicle.breaks] + [rest.duration for rest in vehicle.rests]
    due = {length * day.clock.unit / 60 for length in lengths}
    return phone_page(
        request,
        "live_driver.html",
        view=view,
        forecast=forecast,
        loads=loads,
        events=[event for event in day.counted_events if event.driver == name],
        proofs=live.proofs(),
        break_minutes=sorted({*_USUAL_BREAKS, *(minutes for minutes in due if minutes <= 24 * 60)}),
    )
