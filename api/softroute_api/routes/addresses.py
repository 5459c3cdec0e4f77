from typing import Annotated

from fastapi import APIRouter, Query

from softroute.model.faults import InputError
from softroute_api.services import ServicesDependency
from softroute_resources import Address, Items

router = APIRouter(tags=["addresses"])


@router.get("/v1/addresses")
def find_addresses(
    services: ServicesDependency, q: Annotated[str, Query(min_length=1, max_length=500)]
) -> Items[Address]:
    """The places in the server's region that an address may mean, the best first."""
    if (region := services.settings.geography.region) is None:
        raise InputError(
            "addresses are not set up: the operator has to set SOFTROUTE_REGION", "q", code="not_set_up"
        )
    candidates = region.geocoder.look_up([q])[q].candidates
    return Items(
        items=[
            Address(label=label, lat=lat, lon=lon, exact=not doubt)
            for label, _, (lon, lat), doubt in candidates
        ]
    )
