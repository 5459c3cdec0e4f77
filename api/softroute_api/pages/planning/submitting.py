"""Turning the desk's form into a job, in one request that is safe to repeat."""

from anyio import to_thread
from fastapi import APIRouter, BackgroundTasks, Request

from softroute.formats.knowledge import Knowledge
from softroute.formats.reading import completed, raw_problem
from softroute.model.base import Model
from softroute_api.bodies import check_limits, parse_off_loop
from softroute_api.pages.planning.planning_form import PlanningForm, posted_form
from softroute_api.pages.planning.saved_defaults import Findings, findings_of, fleet_to_save, remember
from softroute_api.pages.planning.saved_fleets import SeenFleet, seen
from softroute_api.pages.wording import in_the_desks_words
from softroute_api.services import IdempotencyKey, ServicesDependency
from softroute_api.submitting import accept
from softroute_api.uploads import chunks_of, knowledge_of
from softroute_service.settings import Settings
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance

router = APIRouter(include_in_schema=False)


class Planned(Model):
    """The job that a form has made, and the fleet that was saved with it."""

    id: str
    status: str
    saved_fleet: SeenFleet | None = None


@router.post("/plan")
async def plan(
    request: Request,
    afterwards: BackgroundTasks,
    services: ServicesDependency,
    idempotency_key: IdempotencyKey = None,
) -> Planned:
    settings, store, broker, _ = services
    instance = findings = None
    with in_the_desks_words():
        async with posted_form(request, settings) as (filled, file):
            if first := await to_thread.run_sync(store.jobs.repeated, idempotency_key, ""):
                return Planned(id=first.id, status=first.status)
            options = filled.job.options()
            check_limits(options, settings)
            if file:
                knowledge = await to_thread.run_sync(knowledge_of, store)
                instance, findings = await parse_off_loop(
                    _read, chunks_of(file), filled, file.filename, knowledge, settings
                )
    fleet = await to_thread.run_sync(fleet_to_save, store, filled, findings)
    instance_id = instance.id if instance else filled.instance_id or ""
    new = NewJob(instance_id, options, instance, filled.label or None, idempotency_key=idempotency_key)
    job = await accept(services, new)
    afterwards.add_task(broker.wake)
    if not filled.is_example:
        await to_thread.run_sync(remember, store, filled, findings, fleet)
    return Planned(id=job.id, status=job.status, saved_fleet=fleet and seen(filled.fleet_name, fleet))


def _read(
    content: bytes, filled: PlanningForm, file_name: str | None, knowledge: Knowledge, settings: Settings
) -> tuple[NewInstance, Findings]:
    sources = settings.limits, settings.geography
    raw = raw_problem(content, filled.reading_parameters(), file_name, *sources, filled.added_to(knowledge))
    reading = completed(raw, *sources)
    return NewInstance.of(*reading), findings_of(filled, raw, reading.problem)
