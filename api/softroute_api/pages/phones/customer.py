"""The page that a stop's link opens."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from softroute_api.days.links import opened_by
from softroute_api.pages.phones.phone_page import phone_page
from softroute_api.pages.today.day_view import DayView

router = APIRouter(include_in_schema=False)


@router.get("/links/stops/{token}")
def customer_page(request: Request, token: str) -> HTMLResponse:
    """Show when to expect the van, and nothing of any other stop, of the driver, or of where the van is."""
    from softroute.live.forecast.arrival_ranges import range_of

    if (opened := opened_by(request, "stops", token)) is None:
        return phone_page(request, "ended_stop.html", 404)
    live, stop = opened
    view = DayView(live.day, live.view())
    call = view.latest_calls.get(stop)
    is_waiting = any(entry.stop == stop for entry in view.state.unassigned)
    visit = None if call is None or is_waiting else call.visit
    expected = range_of(live.day, view.state.at, stop) if visit and visit.status == "open" else None
    return phone_page(request, "customer.html", view=view, stop=stop, visit=visit, expected=expected)
