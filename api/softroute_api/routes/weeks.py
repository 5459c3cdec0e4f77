"""Taking one day out of a week's plan."""

from fastapi import APIRouter, Request, Response

from softroute.model.base import Text
from softroute.model.options import Options
from softroute.routes.weeks.taking_a_day import day_of_week
from softroute_api.evaluating import rules_of_run
from softroute_api.proxy import public_path
from softroute_api.services import ServicesDependency
from softroute_resources import Job
from softroute_store.errors import ConflictError, NotFoundError
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance

router = APIRouter(tags=["jobs"])


@router.post("/v1/jobs/{job_id}/days/{day:path}", status_code=201, responses={200: {"model": Job}})
def take_day(
    request: Request,
    response: Response,
    services: ServicesDependency,
    job_id: str,
    day: str,
    run_id: Text | None = None,
) -> Job:
    """Make a finished job of one day of a week's plan, to send out, change by hand or follow live.

    `run_id` chooses another of the job's plans than its best. Asking again gives the same job, with 200.
    """
    store = services.store
    week = store.jobs.get(job_id)
    if not (week.ended and (run_id := run_id or week.best_run_id)):
        raise ConflictError(f"the job is {week.status}, and has no finished plan")
    if store.runs.get(run_id)[0].job_id != week.id:
        raise NotFoundError("run of this job", run_id)
    problem = store.instances.problem(week.instance_id)
    if day not in (problem.days or ()):
        raise NotFoundError("day of this job", day)
    key = f"day {day} of run {run_id}"
    if job := store.jobs.repeated(key, ""):
        response.status_code = 200
    else:
        alone, rules, plan = day_of_week(
            problem, rules_of_run(store, run_id, problem), store.runs.plan(run_id), day
        )
        instance, _ = store.instances.add(
            NewInstance.of(alone, [], None, store.instances.load_names(week.instance_id))
        )
        new = NewJob(
            instance.id, Options(**rules.rule_fields), label=alone.name, idempotency_key=key, based_on=week.id
        )
        job = store.jobs.keep(new, plan, 0)
    response.headers["Location"] = public_path(request, f"/v1/jobs/{job.id}")
    return job
