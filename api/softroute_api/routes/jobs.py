import logging
import time
from typing import Annotated

import anyio
from fastapi import APIRouter, BackgroundTasks, Header, Query, Request, Response

from softroute.model.base import Text
from softroute.model.resources import Job, Page, Status
from softroute_api.intake import new_job, read_aside
from softroute_api.openapi import JOB
from softroute_api.services import Paged, Parts
from softroute_api.submitting import submit

router = APIRouter(tags=["jobs"])

_LONGEST_WAIT = 3600
_log = logging.getLogger("softroute.api")


@router.post("/v1/jobs", status_code=202, openapi_extra=JOB)
async def submit_job(
    request: Request,
    response: Response,
    afterwards: BackgroundTasks,
    parts: Parts,
    idempotency_key: Annotated[
        str | None, Header(max_length=255, description="Repeating it gives the first job.")
    ] = None,
) -> Job:
    """Once this is answered, the job will end with a valid plan or a stated cause."""
    new = await read_aside(new_job, await request.body(), idempotency_key or None, parts.settings)
    job = await anyio.to_thread.run_sync(submit, parts.store, new)
    _log.info("job=%s submitted for instance=%s", job.id, job.instance_id)
    afterwards.add_task(parts.broker.wake)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.get("/v1/jobs")
def list_jobs(
    parts: Parts,
    paging: Paged,
    status: Status | None = None,
    instance_id: Text | None = None,
    label: Text | None = None,
) -> Page[Job]:
    """Newest first."""
    return parts.store.jobs.page(paging, status=status, instance_id=instance_id, label=label)


@router.get("/v1/jobs/{job_id}")
async def get_job(
    request: Request,
    parts: Parts,
    job_id: str,
    wait: Annotated[
        float, Query(ge=0, le=_LONGEST_WAIT, description="Seconds to wait for the job to end.")
    ] = 0,
) -> Job:
    began = time.monotonic()
    while not (job := await anyio.to_thread.run_sync(parts.store.jobs.get, job_id)).ended:
        waited = time.monotonic() - began
        if waited >= wait or await request.is_disconnected():
            break
        await anyio.sleep(min(0.03 + waited / 10, 0.25, wait - waited))
    return job


@router.post("/v1/jobs/{job_id}/cancel")
def cancel_job(parts: Parts, job_id: str) -> Job:
    """Stop it, and keep the best plan so far. A job that has ended stays as it is."""
    return parts.store.jobs.cancel(job_id)


@router.delete("/v1/jobs/{job_id}", status_code=204)
def delete_job(parts: Parts, job_id: str) -> None:
    """With its runs and plans. Refused while it is unfinished."""
    parts.store.jobs.delete(job_id)
