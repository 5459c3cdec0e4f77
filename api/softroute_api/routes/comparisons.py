from typing import Annotated

from fastapi import APIRouter, Query

from softroute_api.comparing import compare
from softroute_api.services import Paged, ServicesDependency
from softroute_resources import CellRecord, Comparison, Page

router = APIRouter(tags=["comparing"])

Ids = Annotated[str | None, Query(description="Ids, with commas between them.")]


@router.get("/v1/comparisons")
def get_comparison(services: ServicesDependency, jobs: Ids = None, runs: Ids = None) -> Comparison:
    return compare(services.store, jobs, runs)


@router.get("/v1/parameters")
def list_parameters(
    services: ServicesDependency, paging: Paged, instance_id: str | None = None
) -> Page[CellRecord]:
    """How each (Δ, W) has done, the smallest mean gap first."""
    return services.store.runs.cell_records(instance_id, paging)
