"""The page that says how a plan holds on days that vary, and what more punctuality would cost."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from softroute.model.options import Options
from softroute.model.plan import Summary
from softroute.model.problem import Problem
from softroute.model.risk import USUAL_VARIATION, Reliability, Sampling, Variation
from softroute_api.evaluating import simulated
from softroute_api.pages.drawing.charts import punctuality_chart
from softroute_api.pages.page import page
from softroute_api.pages.plans.plan_view import PlanView
from softroute_api.services import ServicesDependency
from softroute_resources import Job
from softroute_store.rows import Paging
from softroute_store.store import Store

router = APIRouter(include_in_schema=False)

Percent = Annotated[float | None, Query(ge=0, le=200)]

CHANCES = (0.8, 0.9, 0.95, 0.99)
_JOBS_LOOKED_AT = 50


class Point(NamedTuple):
    """The latest job for one chance. It has no figures until it has succeeded."""

    job: Job
    summary: Summary | None
    reliability: Reliability | None


@router.get("/runs/{run_id}/punctuality")
def punctuality(
    request: Request,
    services: ServicesDependency,
    run_id: str,
    travel: Percent = None,
    service: Percent = None,
    day: Percent = None,
) -> HTMLResponse:
    store = services.store
    job = store.jobs.get(store.runs.get(run_id)[0].job_id)
    options = Options.model_validate(job.options)
    typed = {
        name: share / 100
        for name, share in zip(Variation.model_fields, (travel, service, day), strict=True)
        if share is not None
    }
    variation = (options.variation or USUAL_VARIATION).model_copy(update=typed)
    problem = store.instances.problem(job.instance_id)
    view = PlanView(problem, store.runs.plan(run_id), services.settings.geography, run_id=run_id)
    view.plan.require_one_day("This page")
    view.variation = variation
    points = dict(_points(store, job, problem, variation))
    if view.simulation and (options.on_time is None or options.variation == variation):
        points[options.on_time] = Point(job, view.plan.summary, view.simulation.reliability)
    done = [
        (p.reliability.on_time_share, p.summary.cost, p.job.id)
        for p in points.values()
        if p.summary and p.reliability
    ]
    asked = _without_risk(options).model_dump(mode="json") | {
        "instance_id": job.instance_id,
        "variation": dict(variation),
    }
    chart = punctuality_chart(sorted(done)) if len(done) > 1 else None
    chances = sorted({*CHANCES, *filter(None, points)})
    return page(
        request,
        "punctuality.html",
        job=job,
        view=view,
        points=points,
        chances=chances,
        asked=asked,
        plot=chart,
    )


def _without_risk(options: Options) -> Options:
    """Give the options for one plan from scratch under the same rules, but for days that do not vary."""
    soft = False if options.workflow == "soft_then_hard" else options.soft
    return options.model_copy(
        update={"on_time": None, "variation": None, "start_from": None, "workflow": "solve", "soft": soft}
    )


def _points(
    store: Store, job: Job, problem: Problem, variation: Variation
) -> Iterator[tuple[float | None, Point]]:
    """Simulate the problem's jobs that differ from this one in their chance alone, under this variation."""
    rules = _without_risk(Options.model_validate(job.options))
    seen = set()
    for other in store.jobs.page(Paging(_JOBS_LOOKED_AT), instance_id=job.instance_id).items:
        options = Options.model_validate(other.options)
        is_alike = not rules.differences(_without_risk(options)) and (
            not options.on_time or options.variation == variation
        )
        if (
            is_alike
            and options.on_time not in seen
            and other.status != "failed"
            and (other.best or not other.ended)
        ):
            seen.add(options.on_time)
            yield options.on_time, _point(store, other, problem, variation)


def _point(store: Store, job: Job, problem: Problem, variation: Variation) -> Point:
    if not job.ended:
        return Point(job, None, None)
    plan = store.runs.best_plan(job.id)
    return Point(job, plan.summary, simulated(problem, plan, Sampling(variation=variation)).reliability)
