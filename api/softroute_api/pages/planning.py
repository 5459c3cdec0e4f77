"""Turning the desk's form into a job, in one request that is safe to repeat."""

from anyio import to_thread
from fastapi import APIRouter, BackgroundTasks, Request

from softroute.formats.knowledge import Knowledge
from softroute.formats.reading import completed, raw_problem
from softroute.model.faults import InputError
from softroute_api.bodies import check_limits, parse_off_loop
from softroute_api.pages.habits import Lessons, learn, lessons_of
from softroute_api.pages.morning import Morning, posted_morning
from softroute_api.pages.wording import reworded
from softroute_api.services import IdempotencyKey, ServicesDependency
from softroute_api.submitting import accept
from softroute_api.uploads import chunks_of, knowledge_of
from softroute_resources import Job
from softroute_service.settings import Settings
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance

router = APIRouter(include_in_schema=False)


@router.post("/plan")
async def plan(
    request: Request,
    afterwards: BackgroundTasks,
    services: ServicesDependency,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    settings, store, broker, _ = services
    instance = lessons = None
    try:
        async with posted_morning(request, settings) as (morning, file):
            options = morning.job.options()
            check_limits(options, settings)
            if file:
                knowledge = await to_thread.run_sync(knowledge_of, store)
                instance, lessons = await parse_off_loop(
                    _read, chunks_of(file), morning, file.filename, knowledge, settings
                )
    except InputError as error:
        raise reworded(error) from None
    instance_id = instance.id if instance else morning.instance_id or ""
    new = NewJob(instance_id, options, instance, morning.label or None, idempotency_key=idempotency_key)
    job = await accept(services, new)
    afterwards.add_task(broker.wake)
    if not morning.is_example:
        await to_thread.run_sync(learn, store, morning, lessons)
    return job


def _read(
    content: bytes, morning: Morning, file_name: str | None, knowledge: Knowledge, settings: Settings
) -> tuple[NewInstance, Lessons]:
    sources = settings.limits, settings.geography
    raw = raw_problem(content, morning.reading_parameters(), file_name, *sources, morning.added_to(knowledge))
    reading = completed(raw, *sources)
    return NewInstance.of(*reading), lessons_of(morning, raw, reading.problem)
