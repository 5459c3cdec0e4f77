"""Accepting a job: the checks that need what is stored."""

from softroute.model.faults import InputError
from softroute.model.options import GivenRoute, check_routes
from softroute.model.plan import Notice
from softroute.model.problem import Problem
from softroute_resources import Job
from softroute_store.jobs import NewJob
from softroute_store.store import Store


def submit(store: Store, new: NewJob) -> Job:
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
