"""Accepting a job or a study, with the checks that need what is stored, and waiting for it."""

import logging
import time
from collections.abc import Callable
from itertools import product
from typing import TypeVar

from anyio import sleep, to_process, to_thread
from fastapi import Request

from softroute.model.faults import InputError
from softroute.model.options import GivenRoute, StartFrom, Sweep, check_routes
from softroute.model.own_rules import with_hashes
from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute.model.weeks.calendar import corresponding
from softroute_api.evaluating import Sources, refuse_broken_rules
from softroute_api.services import Services
from softroute_resources import Job, Study, StudyHead, StudyRequest
from softroute_store.jobs import NewJob
from softroute_store.runs import FEWEST_SWEEPS
from softroute_store.store import Store
from softroute_store.studies import NewStudy

Ending = TypeVar("Ending", Job, StudyHead)

_BEST_DELTAS = 6
_TOO_FEW_SWEEPS = Notice(
    code="too_few_sweeps",
    message=f'Fewer than {FEWEST_SWEEPS} sweeps of similar problems are stored, so "best" is "short".',
)

_log = logging.getLogger("softroute.api")


async def accept(services: Services, new: NewJob) -> Job:
    jobs = services.store.jobs
    if new.idempotency_key and (
        first := await to_thread.run_sync(jobs.repeated, new.idempotency_key, new.request_digest)
    ):
        return first
    job = await to_thread.run_sync(
        jobs.submit, await _prepared(services, new), services.settings.max_unfinished_jobs
    )
    _log.info("job=%s submitted for instance=%s", job.id, job.instance_id)
    return job


async def accept_study(
    services: Services, request: StudyRequest, idempotency_key: str | None, digest: str
) -> Study:
    jobs = []
    for instance_id, (number, (name, options)) in product(
        request.instance_ids, enumerate(request.settings.items())
    ):
        job = await _prepared(services, NewJob(instance_id, options))
        for seed in request.seeds:
            label = f"{request.label or 'Study'} · {name}"[:480] + f" · seed {seed}"
            jobs.append(
                (number, job._replace(label=label, options=job.options.model_copy(update={"seed": seed})))
            )
    new = NewStudy(request.label, list(request.settings), jobs, request.webhook, idempotency_key, digest)
    study = await to_thread.run_sync(
        services.store.studies.submit, new, services.settings.max_unfinished_jobs
    )
    _log.info("study=%s submitted with %d jobs", study.id, len(jobs))
    return study


async def ended(request: Request, look: Callable[[str], Ending], name: str, wait: float) -> Ending:
    """The job or study once it has ended, or `wait` seconds are up, or the caller has gone."""
    began = time.monotonic()
    while not (latest := await to_thread.run_sync(look, name)).ended:
        waited = time.monotonic() - began
        if waited >= wait or await request.is_disconnected():
            break
        await sleep(min(0.03 + waited / 10, 0.25, wait - waited))
    return latest


async def _prepared(services: Services, new: NewJob) -> NewJob:
    store = services.store
    new = new._replace(options=with_hashes(new.options))
    if new.options.locked or new.options.own_rules:
        if not new.instance:
            await to_thread.run_sync(store.instances.get, new.instance_id)
        await to_process.run_sync(refuse_broken_rules, Sources.of(services.settings), new)
    if new.options.start_from:
        new = await to_thread.run_sync(_with_start, store, new, new.options.start_from)
    if new.options.sweep.preset == "best":
        new = await to_thread.run_sync(_with_best_cells, store, new)
    return new


def _with_start(store: Store, new: NewJob, start: StartFrom) -> NewJob:
    problem = new.instance.problem() if new.instance else store.instances.problem(new.instance_id)
    if start.job_id is None:
        routes = start.routes or []
        check_routes(problem, routes, "start_from.routes", allow_unknown_stops=True)
    elif store.jobs.get(start.job_id).best is None:
        raise InputError(
            f'start_from: the job "{start.job_id}" has no plan', "start_from.job_id", code="conflict"
        )
    else:
        routes = store.runs.best_plan(start.job_id).as_start()
        if routes and not (
            corresponding(filter(None, (r.day for r in routes)), problem.days)
            if problem.days
            else not routes[0].day
        ):
            message = f'start_from: the plan of the job "{start.job_id}" is not of this problem\'s days'
            raise InputError(message, "start_from.job_id", code="contradiction")
    # An operator may start one team's job from another's, of which the first must learn nothing.
    is_foreign = bool(
        start.job_id and not new.instance and store.jobs.is_foreign_to(start.job_id, new.instance_id)
    )
    warnings = (*new.warnings, *_changes(problem, routes, may_name=not is_foreign))
    if is_foreign:
        routes = [route.model_copy(update={"name": None}) for route in routes]
    elif start.job_id:
        new = new._replace(based_on=start.job_id, based_on_run=store.jobs.get(start.job_id).best_run_id)
    return new._replace(start_routes=routes, warnings=warnings)


def _with_best_cells(store: Store, new: NewJob) -> NewJob:
    """Give a job the width that did best in runs like its own, and the weights that did best at it."""
    stop_count = (new.instance or store.instances.get(new.instance_id)).stop_count
    options = new.options
    rules = "soft" if options.soft or options.workflow != "solve" else "hard"
    kind = rules, options.ranking, options.completed(stop_count).sweep.rollout
    cells = [c for c in store.runs.best_cells(stop_count) if (c.rules, c.objective, c.rollout) == kind]
    if not cells:
        return new._replace(warnings=(*new.warnings, _TOO_FEW_SWEEPS))
    width = cells[0].width
    deltas = [cell.delta for cell in cells if cell.width == width][:_BEST_DELTAS]
    sweep = Sweep(deltas=deltas, widths=[width], rollout=new.options.sweep.rollout)
    return new._replace(options=new.options.model_copy(update={"sweep": sweep}))


def _changes(problem: Problem, routes: list[GivenRoute], *, may_name: bool) -> list[Notice]:
    known = {stop.id for stop in problem.stops}
    if not (gone := [*dict.fromkeys(stop for route in routes for stop in route.stops if stop not in known)]):
        return []
    names = ", ".join(f'"{stop}"' for stop in gone[:10])
    message = (
        f"The start names {len(gone)} stop(s) that the problem lacks: {names}."
        if may_name
        else "The start names stops that the problem lacks."
    )
    return [Notice(code="stops_dropped", message=message)]
