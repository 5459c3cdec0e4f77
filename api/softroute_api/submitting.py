"""Accepting a job, with the checks that need what is stored, and waiting for it."""

import logging
import time

from anyio import sleep, to_process, to_thread
from fastapi import Request

from softroute.model.faults import InputError
from softroute.model.options import GivenRoute, check_routes
from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute_api.evaluating import refuse_broken_locks
from softroute_api.services import Services
from softroute_resources import Job
from softroute_store.jobs import NewJob
from softroute_store.store import Store

_log = logging.getLogger("softroute.api")


async def accept(services: Services, new: NewJob) -> Job:
    if new.options.locked:
        if not new.instance:
            await to_thread.run_sync(services.store.instances.get, new.instance_id)
        await to_process.run_sync(refuse_broken_locks, services.settings.database_url, new)
    job = await to_thread.run_sync(_submit, services.store, new)
    _log.info("job=%s submitted for instance=%s", job.id, job.instance_id)
    return job


async def ended(request: Request, store: Store, job_id: str, wait: float) -> Job:
    """The job once it has ended, or `wait` seconds are up, or the caller has gone."""
    began = time.monotonic()
    while not (job := await to_thread.run_sync(store.jobs.get, job_id)).ended:
        waited = time.monotonic() - began
        if waited >= wait or await request.is_disconnected():
            break
        await sleep(min(0.03 + waited / 10, 0.25, wait - waited))
    return job


def _submit(store: Store, new: NewJob) -> Job:
    if first := store.jobs.repeated(new.idempotency_key, new.request_digest):
        return first
    if not (start := new.options.start_from):
        return store.jobs.submit(new)
    problem = new.instance.problem() if new.instance else store.instances.problem(new.instance_id)
    if start.job_id is None:
        routes = start.routes or []
        check_routes(problem, routes, "start_from.routes", allow_unknown_stops=True)
    elif store.jobs.get(start.job_id).best is None:
        raise InputError(f'start_from: the job "{start.job_id}" has no plan', "start_from.job_id")
    else:
        routes = store.runs.best_plan(start.job_id).as_routes()
    return store.jobs.submit(
        new._replace(start_routes=routes, warnings=(*new.warnings, *_changes(problem, routes)))
    )


def _changes(problem: Problem, routes: list[GivenRoute]) -> list[Notice]:
    known = {stop.id for stop in problem.stops}
    if not (gone := [stop for route in routes for stop in route.stops if stop not in known]):
        return []
    names = ", ".join(f'"{stop}"' for stop in gone[:10])
    return [
        Notice(
            code="stops_dropped",
            message=f"The start names {len(gone)} stop(s) that the problem lacks: {names}.",
        )
    ]
