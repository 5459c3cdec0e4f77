from typing import Literal

from anyio import to_thread
from fastapi import APIRouter, BackgroundTasks, Request, Response

from softroute.formats.exports.study_table import study_csv
from softroute.model.options import MOST_SLOTS
from softroute_api.bodies import parse_off_loop, study_request
from softroute_api.openapi import STUDY
from softroute_api.proxy import public_path
from softroute_api.services import IdempotencyKey, Paged, ServicesDependency, Wait
from softroute_api.submitting import accept_study, ended
from softroute_resources import Page, Study, StudyHead

router = APIRouter(tags=["studies"])


@router.post("/v1/studies", status_code=202, openapi_extra=STUDY)
async def submit_study(
    request: Request,
    response: Response,
    afterwards: BackgroundTasks,
    services: ServicesDependency,
    idempotency_key: IdempotencyKey = None,
) -> Study:
    """Make a job for each instance, setting and seed: all of them, or none."""
    asked, digest = await parse_off_loop(study_request, request.stream(), services.settings)
    study = await accept_study(services, asked, idempotency_key or None, digest)
    afterwards.add_task(services.broker.wake, min(len(study.job_ids), MOST_SLOTS))
    response.headers["Location"] = public_path(request, f"/v1/studies/{study.id}")
    return study


@router.get("/v1/studies")
def list_studies(services: ServicesDependency, paging: Paged) -> Page[StudyHead]:
    """Newest first."""
    return services.store.studies.page(paging)


@router.get("/v1/studies/{study_id}", response_model=Study, responses={200: {"content": {"text/csv": {}}}})
async def get_study(
    request: Request,
    services: ServicesDependency,
    study_id: str,
    wait: Wait = 0,
    format: Literal["json", "csv"] = "json",
) -> Response:
    """Show a study and its figures. As CSV, it has a row for each job that has succeeded."""
    studies = services.store.studies
    await ended(request, studies.head, study_id, wait)
    study = await to_thread.run_sync(studies.get, study_id)
    if format == "json":
        return Response(study.model_dump_json(), media_type="application/json")
    table = study_csv([row.name for row in study.rows], await to_thread.run_sync(studies.trials, study_id))
    return Response(table, 200, {"Content-Disposition": 'attachment; filename="study.csv"'}, "text/csv")


@router.post("/v1/studies/{study_id}/cancel")
def cancel_study(services: ServicesDependency, study_id: str) -> Study:
    """Stop its unfinished jobs. The figures of the others stay."""
    return services.store.studies.cancel(study_id)


@router.delete("/v1/studies/{study_id}", status_code=204)
def delete_study(services: ServicesDependency, study_id: str) -> None:
    """Delete a study with its jobs. It is refused while the study is unfinished."""
    services.store.studies.delete(study_id)
