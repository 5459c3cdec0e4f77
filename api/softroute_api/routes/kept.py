from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Path, Request, Response

from softroute.model.kept import FLEET_NAME
from softroute_api.bodies import kept_fleet, kept_layout, kept_place, parse_off_loop
from softroute_api.openapi import FLEET, LAYOUT, PLACE
from softroute_api.services import Paged, ServicesDependency
from softroute_resources import NamedFleet, Page, StoredLayout, StoredPlace
from softroute_store.kept import id_of

router = APIRouter(tags=["what a team keeps"])

FleetName = Annotated[str, Path(pattern=FLEET_NAME)]


@router.put(
    "/v1/fleets/{name}",
    responses={201: {"model": NamedFleet, "description": "It is new."}},
    openapi_extra=FLEET,
)
async def keep_fleet(
    request: Request, response: Response, services: ServicesDependency, name: FleetName
) -> NamedFleet:
    """Depots and vehicles, which an upload takes with `fleet=NAME`. It gets a copy."""
    fleet = await parse_off_loop(kept_fleet, request.stream(), services.settings)
    response.status_code = 201 if await to_thread.run_sync(services.store.fleets.put, name, fleet) else 200
    return NamedFleet(name=name, **dict(fleet))


@router.get("/v1/fleets")
def list_fleets(services: ServicesDependency, paging: Paged) -> Page[NamedFleet]:
    found, cursor = services.store.fleets.page(paging)
    return Page(items=[NamedFleet(name=name, **dict(fleet)) for name, fleet in found.items()], next=cursor)


@router.get("/v1/fleets/{name}")
def get_fleet(services: ServicesDependency, name: str) -> NamedFleet:
    return NamedFleet(name=name, **dict(services.store.fleets.get(name)))


@router.delete("/v1/fleets/{name}", status_code=204)
def delete_fleet(services: ServicesDependency, name: str) -> None:
    services.store.fleets.delete(name)


@router.post(
    "/v1/places",
    status_code=201,
    responses={
        200: {"model": StoredPlace, "description": "It replaces the one for that address and customer."}
    },
    openapi_extra=PLACE,
)
async def keep_place(request: Request, response: Response, services: ServicesDependency) -> StoredPlace:
    """What a written address means, in uploads with `remembered=true`."""
    place = await parse_off_loop(kept_place, request.stream(), services.settings)
    is_new = await to_thread.run_sync(services.store.places.put, id_of(place.key), place)
    response.status_code = 201 if is_new else 200
    return StoredPlace(id=id_of(place.key), **dict(place))


@router.get("/v1/places")
def list_places(services: ServicesDependency, paging: Paged) -> Page[StoredPlace]:
    found, cursor = services.store.places.page(paging)
    return Page(items=[StoredPlace(id=id, **dict(place)) for id, place in found.items()], next=cursor)


@router.get("/v1/places/{place_id}")
def get_place(services: ServicesDependency, place_id: str) -> StoredPlace:
    return StoredPlace(id=place_id, **dict(services.store.places.get(place_id)))


@router.delete("/v1/places/{place_id}", status_code=204)
def delete_place(services: ServicesDependency, place_id: str) -> None:
    services.store.places.delete(place_id)


@router.post(
    "/v1/layouts",
    status_code=201,
    responses={200: {"model": StoredLayout, "description": "It replaces the one for those headers."}},
    openapi_extra=LAYOUT,
)
async def keep_layout(request: Request, response: Response, services: ServicesDependency) -> StoredLayout:
    """How a table with these headers is read, in uploads with `remembered=true`."""
    layout = await parse_off_loop(kept_layout, request.stream(), services.settings)
    is_new = await to_thread.run_sync(services.store.layouts.put, id_of(layout.key), layout)
    response.status_code = 201 if is_new else 200
    return StoredLayout(id=id_of(layout.key), **dict(layout))


@router.get("/v1/layouts")
def list_layouts(services: ServicesDependency, paging: Paged) -> Page[StoredLayout]:
    found, cursor = services.store.layouts.page(paging)
    return Page(items=[StoredLayout(id=id, **dict(layout)) for id, layout in found.items()], next=cursor)


@router.get("/v1/layouts/{layout_id}")
def get_layout(services: ServicesDependency, layout_id: str) -> StoredLayout:
    return StoredLayout(id=layout_id, **dict(services.store.layouts.get(layout_id)))


@router.delete("/v1/layouts/{layout_id}", status_code=204)
def delete_layout(services: ServicesDependency, layout_id: str) -> None:
    services.store.layouts.delete(layout_id)
