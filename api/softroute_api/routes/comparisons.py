from typing import Annotated

from fastapi import APIRouter, Query

from softroute.model.resources import CellRecord, Comparison, Page
from softroute_api.comparing import compare
from softroute_api.services import Paged, Parts

router = APIRouter(tags=["comparing"])

Ids = Annotated[str | None, Query(description="Ids, with commas between them.")]


@router.get("/v1/comparisons")
def get_comparison(parts: Parts, jobs: Ids = None, runs: Ids = None) -> Comparison:
    return compare(parts.store, jobs, runs)


@router.get("/v1/parameters")
def list_parameters(parts: Parts, paging: Paged, instance_id: str | None = None) -> Page[CellRecord]:
    """How each (Δ, W) has done, the smallest mean gap first."""
    return parts.store.runs.cell_records(instance_id, paging)
