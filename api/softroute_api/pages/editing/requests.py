"""What the desk asks of the server while a plan is changed. These routes are private to the pages."""

from anyio import to_process, to_thread
from fastapi import APIRouter, BackgroundTasks, Request, Response

from softroute.model.faults import InputError, validated
from softroute.model.options import Options, StartFrom
from softroute_api.bodies import json_object, parse_off_loop
from softroute_api.evaluating import Sources
from softroute_api.pages.editing.drafts import Desk, Draft
from softroute_api.pages.editing.redrawing import evaluated, redrawn
from softroute_api.pages.weeks.redrawing import redrawn_week
from softroute_api.services import IdempotencyKey, Services, ServicesDependency
from softroute_api.submitting import accept
from softroute_resources import Job
from softroute_service.settings import Settings
from softroute_store.errors import ConflictError
from softroute_store.jobs import NewJob
from softroute_store.store import Store

router = APIRouter(include_in_schema=False)

_LONGEST_REPLAN = 60


@router.post("/runs/{run_id}/draft")
async def redraw(request: Request, services: ServicesDependency, run_id: str) -> Response:
    job, draft = await _asked(request, services, run_id)
    is_a_week = draft.move or any(route.day for route in draft.routes)
    answer = await to_process.run_sync(
        redrawn_week if is_a_week else redrawn, Sources.of(services.settings), job.instance_id, run_id, draft
    )
    return Response(answer, media_type="application/json")


@router.post("/runs/{run_id}/keep")
async def keep(
    request: Request, services: ServicesDependency, run_id: str, idempotency_key: IdempotencyKey = None
) -> Job:
    job, draft = await _asked(request, services, run_id)
    found = await to_process.run_sync(
        evaluated, Sources.of(services.settings), job.instance_id, run_id, draft
    )
    if found.broken:
        raise InputError("the plan breaks a rule: mend that, or re-plan", code="broken_rule")
    new = await to_thread.run_sync(_successor, services.store, job, run_id, draft, "changed")
    least = job.result.proven_min_vehicles if job.result else 0
    return await to_thread.run_sync(
        services.store.jobs.keep, new._replace(idempotency_key=idempotency_key), found.plan, least
    )


@router.post("/runs/{run_id}/replan")
async def replan(
    request: Request,
    afterwards: BackgroundTasks,
    services: ServicesDependency,
    run_id: str,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    job, draft = await _asked(request, services, run_id)
    new = await to_thread.run_sync(_successor, services.store, job, run_id, draft, "re-planned")
    afterwards.add_task(services.broker.wake)
    return await accept(services, new._replace(idempotency_key=idempotency_key))


async def _asked(request: Request, services: Services, run_id: str) -> tuple[Job, Draft]:
    job = await to_thread.run_sync(_ended_job, services.store, run_id)
    return job, await parse_off_loop(_draft, request.stream(), services.settings)


def _ended_job(store: Store, run_id: str) -> Job:
    if not (job := store.jobs.get(store.runs.get(run_id)[0].job_id)).ended:
        raise ConflictError("the job is unfinished, so its plan may still change")
    return job


def _draft(body: bytes, settings: Settings) -> Draft:
    return validated(Draft, json_object(body, settings))


def _successor(store: Store, job: Job, run_id: str, draft: Draft, how: str) -> NewJob:
    desk = Desk.of(store, run_id, store.instances.problem(job.instance_id))
    earlier = Options.model_validate(job.options)
    options = Options(
        **dict(desk.rules_for(draft)),
        time_limit=earlier.budget and min(earlier.budget, _LONGEST_REPLAN),
        start_from=StartFrom(routes=[route for route in draft.routes if route.stops]),
    )
    name = (job.label or job.instance_name or "Plan").removesuffix(", changed").removesuffix(", re-planned")
    return NewJob(
        job.instance_id, options, label=f"{name[:480]}, {how}", based_on=job.id, based_on_run=run_id
    )
