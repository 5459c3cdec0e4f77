from fastapi import APIRouter, BackgroundTasks, Request, Response

from softroute.model.base import Text
from softroute_api.bodies import new_job, parse_off_loop
from softroute_api.openapi import JOB
from softroute_api.proxy import public_path
from softroute_api.services import IdempotencyKey, Paged, ServicesDependency, Wait
from softroute_api.submitting import accept, ended
from softroute_resources import Job, Page, Status

router = APIRouter(tags=["jobs"])


@router.post("/v1/jobs", status_code=202, openapi_extra=JOB)
async def submit_job(
    request: Request,
    response: Response,
    afterwards: BackgroundTasks,
    services: ServicesDependency,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Once this is answered, the job will end with a valid plan or a stated cause."""
    new = await parse_off_loop(new_job, request.stream(), idempotency_key or None, services.settings)
    job = await accept(services, new)
    afterwards.add_task(services.broker.wake)
    response.headers["Location"] = public_path(request, f"/v1/jobs/{job.id}")
    return job


@router.get("/v1/jobs")
def list_jobs(
    services: ServicesDependency,
    paging: Paged,
    status: Status | None = None,
    instance_id: Text | None = None,
    label: Text | None = None,
    study_id: Text | None = None,
) -> Page[Job]:
    """Newest first."""
    return services.store.jobs.page(
        paging, status=status, instance_id=instance_id, label=label, study_id=study_id
    )


@router.get("/v1/jobs/{job_id}")
async def get_job(
    request: Request,
    services: ServicesDependency,
    job_id: str,
    wait: Wait = 0,
) -> Job:
    return await ended(request, services.store.jobs.get, job_id, wait)


@router.post("/v1/jobs/{job_id}/cancel")
def cancel_job(services: ServicesDependency, job_id: str) -> Job:
    """Stop it, and keep the best plan so far. A job that has ended stays as it is."""
    return services.store.jobs.cancel(job_id)


@router.delete("/v1/jobs/{job_id}", status_code=204)
def delete_job(services: ServicesDependency, job_id: str) -> None:
    """Delete a job with its runs and plans. It is refused while the job is unfinished."""
    services.store.jobs.delete(job_id)
