"""The page on which a team sees, changes and deletes what it keeps."""

from anyio import to_thread
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from pydantic import Field

from softroute.formats.knowledge import settled_fields
from softroute.formats.thousands import typed
from softroute.model.amounts import as_list
from softroute.model.base import Model, Text
from softroute.model.faults import InputError, validated
from softroute.model.kept import FLEET_NAME, Fields, Fleet
from softroute_api.bodies import checked_fleet, json_object, parse_off_loop
from softroute_api.pages.page import page
from softroute_api.pages.planning.fleet_form import TypedVehicle, vehicles_of
from softroute_api.pages.planning.preview import field_menu
from softroute_api.pages.planning.saved_fleets import SeenFleet, form_of, should_save
from softroute_api.pages.wording import in_the_desks_words
from softroute_api.services import Paged, ServicesDependency
from softroute_service.settings import Settings

router = APIRouter(include_in_schema=False)


class _ChangedFleet(Model):
    fleet_name: str = Field(pattern=FLEET_NAME)
    types: list[TypedVehicle] = Field(min_length=1)
    depots: list[Fields]
    """As they were kept."""
    depot: Text
    hours: Text
    seen_fleet: SeenFleet
    answer: Text | None = None


@router.get("/kept")
def kept_page(
    request: Request, services: ServicesDependency, paging: Paged, fleet: str | None = None
) -> HTMLResponse:
    store = services.store
    places, more = store.places.page(paging)
    changed = store.fleets.get(fleet) if fleet else None
    return page(
        request,
        "kept.html",
        fleets=store.fleets.all(),
        changed=changed and form_of(changed) | {"name": fleet, "kept_depots": changed.depots},
        places=places,
        more=more,
        layouts=store.layouts.all(),
        field_menu=field_menu,
    )


@router.post("/kept/fleet")
async def change_fleet(request: Request, services: ServicesDependency) -> Fleet:
    store = services.store
    form, fleet = await parse_off_loop(_changed_fleet, request.stream(), services.settings)
    if await to_thread.run_sync(should_save, store, form.fleet_name, fleet, form.seen_fleet, form.answer):
        await to_thread.run_sync(store.fleets.put, form.fleet_name, fleet)
    return fleet


def _changed_fleet(body: bytes, settings: Settings) -> tuple[_ChangedFleet, Fleet]:
    with in_the_desks_words():
        form = validated(_ChangedFleet, json_object(body, settings))
        vehicles = vehicles_of(form.types, 1)
        if unsure := [
            a for v in vehicles for a in as_list(v.get("capacity")) if isinstance(a, str) and typed(a) != a
        ]:
            message = f"write the capacity {unsure[0]} without a mark for thousands, or with a fourth decimal"
            raise InputError(message, "capacity", code="invalid_value")
        return form, checked_fleet(Fleet(depots=_depots(form), vehicles=vehicles), settings)


def _depots(form: _ChangedFleet) -> list[Fields]:
    if len(form.depots) > 1:
        return form.depots
    if not form.depot.strip():
        return []
    earlier = form.depots[0] if form.depots else {"id": "depot"}
    place = settled_fields(form.depot.strip())
    if earlier.get("x") is not None and "lat" in place:
        place = {"x": place["lat"], "y": place["lon"]}
    window = [edge.strip() for edge in form.hours.replace("–", "-").split("-")]
    return [{"id": earlier["id"], **place} | ({"window": window} if form.hours.strip() else {})]
