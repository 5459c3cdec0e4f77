"""The pages."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from softroute.model.options import Options
from softroute.model.problem import Problem
from softroute.model.runs import SoftThenHard, Tradeoff
from softroute_api.comparing import compare
from softroute_api.pages.charts import frontier_chart, heat_maps, improvement_charts
from softroute_api.pages.maps import projection_of
from softroute_api.pages.rendering import render
from softroute_api.pages.views import PlanView, rules_in_words
from softroute_api.proxy import way_to_root
from softroute_api.services import Paged, ServicesDependency
from softroute_resources import Job
from softroute_store.errors import NotFoundError
from softroute_store.rows import Paging
from softroute_store.store import Store

router = APIRouter(include_in_schema=False)

_JOBS_ON_A_PAGE = 25
_MOST_CELLS = 1000
_MOST_MAPS = 4


def page(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    settings = request.app.state.services.settings
    images = "'self' data: https: http:" if settings.tile_url else "'self' data:"
    policy = (
        f"default-src 'self'; img-src {images}; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )
    shared = {
        "root": way_to_root(request),
        "tile_url": settings.tile_url,
        "tile_credit": settings.tile_credit,
        "has_keys": bool(settings.keys),
    }
    return HTMLResponse(render(template, **shared, **context), status, {"Content-Security-Policy": policy})


@router.get("/")
def home(request: Request, services: ServicesDependency, paging: Paged) -> HTMLResponse:
    jobs = services.store.jobs.page(paging._replace(limit=_JOBS_ON_A_PAGE))
    return page(request, "home.html", jobs=jobs, has_roads=bool(services.settings.osrm))


@router.get("/jobs/{job_id}")
def job_page(
    request: Request, services: ServicesDependency, job_id: str, run: str | None = None
) -> HTMLResponse:
    store = services.store
    job = services.store.jobs.get(job_id)
    problem = store.instances.problem(job.instance_id)
    options = Options.model_validate(job.options)
    cells = store.runs.page(job_id, Paging(_MOST_CELLS), cells_only=True)
    return page(
        request,
        "job.html",
        job=job,
        times=problem.times,
        warnings=[*dict.fromkeys([*store.instances.get(job.instance_id).warnings, *job.warnings])],
        rules=rules_in_words(problem, options.rules(problem)),
        views=[_view(store, problem, *shown) for shown in _shown_plans(store, job, run)],
        chosen=run,
        frontier=frontier_chart(job.result.frontier) if isinstance(job.result, Tradeoff) else None,
        improvements=improvement_charts(store.jobs.improvements(job_id)),
        heat_maps=heat_maps(cells.items, options.ranking),
        more_cells=bool(cells.next),
    )


@router.get("/instances/{instance_id}")
def instance_page(
    request: Request, services: ServicesDependency, instance_id: str, paging: Paged
) -> HTMLResponse:
    store = services.store
    problem = services.store.instances.problem(instance_id)
    return page(
        request,
        "instance.html",
        instance=store.instances.get(instance_id),
        problem=problem,
        map=projection_of(problem),
        jobs=store.jobs.page(paging._replace(limit=_JOBS_ON_A_PAGE), instance_id=instance_id),
        cells=store.runs.cell_records(instance_id, Paging(10)).items,
    )


@router.get("/compare")
def compare_page(request: Request, services: ServicesDependency, jobs: str | None = None) -> HTMLResponse:
    store = services.store
    comparison = compare(services.store, jobs, None)
    rows = comparison.rows
    views = []
    names = [f"{number}. {row.label or 'Job ' + row.id[:6]}" for number, row in enumerate(rows, 1)]
    for row, name in zip(rows[:_MOST_MAPS], names, strict=False):
        if run_id := store.jobs.get(row.id).best_run_id:
            views.append(_view(store, store.instances.problem(row.instance_id), run_id, name))
    differing = [
        key for key, value in rows[0].options.items() if any(row.options.get(key) != value for row in rows)
    ]
    return page(request, "compare.html", comparison=comparison, names=names, differing=differing, views=views)


def _shown_plans(store: Store, job: Job, chosen: str | None) -> list[tuple[str, str]]:
    """Each as its run's id and a title."""
    if chosen:
        run = store.runs.get(chosen)[0]
        if run.job_id != job.id:
            raise NotFoundError("run of this job", chosen)
        return [(run.id, f"Plan of one run ({run.stage}, {run.rules} windows)")]
    if isinstance(job.result, SoftThenHard):
        return [(job.result.soft.run_id, "With soft windows"), (job.result.hard.run_id, "With hard windows")]
    title = (
        "Best plan so far"
        if job.result is None
        else "Smallest fleet"
        if isinstance(job.result, Tradeoff)
        else "Plan"
    )
    return [(job.best_run_id, title)] if job.best_run_id else []


def _view(store: Store, problem: Problem, run_id: str, title: str) -> PlanView:
    return PlanView(problem, store.runs.plan(run_id), title, f"v1/runs/{run_id}/solution")
