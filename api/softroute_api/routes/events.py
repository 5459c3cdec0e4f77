from collections.abc import AsyncIterator
from contextlib import suppress

import anyio
from fastapi import APIRouter
from sse_starlette import EventSourceResponse, ServerSentEvent

from softroute_api.services import ServicesDependency
from softroute_resources import Job
from softroute_store.errors import NotFoundError, UnavailableError
from softroute_store.jobs import Jobs

router = APIRouter(tags=["jobs"])

_POLL = 0.25


@router.get(
    "/v1/jobs/{job_id}/events",
    response_class=EventSourceResponse,
    responses={200: {"content": {"text/event-stream": {"schema": {"type": "string"}}}}},
)
def stream_events(services: ServicesDependency, job_id: str) -> EventSourceResponse:
    """`progress` and `end` carry the job, and `plan` a better plan's run and summary.

    Every stream begins with the present state, so a client may be late, or reconnect.
    """
    return EventSourceResponse(_events(services.store.jobs, services.store.jobs.get(job_id)))


async def _events(jobs: Jobs, job: Job) -> AsyncIterator[ServerSentEvent]:
    told = None
    seen = 0
    with suppress(UnavailableError, NotFoundError):  # The client reconnects, and is told then.
        while True:
            if job != told:
                yield ServerSentEvent(job.model_dump_json(), event="progress")
                improvements = await anyio.to_thread.run_sync(jobs.improvements, job.id, seen)
                for improvement in improvements if told else improvements[-1:]:
                    seen = improvement.number
                    yield ServerSentEvent(improvement.model_dump_json(), event="plan")
            if job.ended:
                yield ServerSentEvent(job.model_dump_json(), event="end")
                return
            await anyio.sleep(_POLL)
            told = job
            job = await anyio.to_thread.run_sync(jobs.get, job.id)
