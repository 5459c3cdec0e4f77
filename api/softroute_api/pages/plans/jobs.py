"""The pages of jobs, instances and comparisons."""

import math
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse

from softroute.formats.exports.cards import cards_of
from softroute.model.options import Options
from softroute.model.problem import Problem
from softroute.model.runs import SoftThenHard, Tradeoff
from softroute.roads.view import View
from softroute.views.heat_maps import JobRuns, heat_maps
from softroute_api.comparing import compare
from softroute_api.evaluating import rules_of_run
from softroute_api.pages.drawing.backdrop import Backdrop
from softroute_api.pages.drawing.charts import frontier_chart, improvement_charts
from softroute_api.pages.drawing.maps import projection_of
from softroute_api.pages.editing.drafts import Desk, first_draft
from softroute_api.pages.page import page
from softroute_api.pages.planning.saved_defaults import defaults_of
from softroute_api.pages.planning.saved_fleets import form_of
from softroute_api.pages.plans.changes import Changes
from softroute_api.pages.plans.pagination import MOST_STOPS_ON_A_PAGE
from softroute_api.pages.plans.plan_view import Edits, PlanView
from softroute_api.pages.weeks.changes import WeekChanges
from softroute_api.pages.weeks.week_view import WeekView
from softroute_api.pages.wording import rules_in_words
from softroute_api.services import Paged, Services, ServicesDependency
from softroute_resources import Job
from softroute_store.errors import NotFoundError
from softroute_store.rows import Paging
from softroute_store.store import Store

router = APIRouter(include_in_schema=False)

Pixels = Annotated[float, Query(ge=1, le=8192)]
Cursor = Annotated[int | None, Query(ge=0, le=10**18)]

_JOBS_ON_A_PAGE = 25
_STUDIES_SHOWN = 10
_DAYS_SHOWN = 7
_MOST_CELLS = 1000
_MOST_MAPS = 4


@router.get("/")
def home(
    request: Request,
    services: ServicesDependency,
    paging: Paged,
    studies: Cursor = None,
    days: Cursor = None,
    start_from: str | None = None,
) -> HTMLResponse:
    store = services.store
    return page(
        request,
        "home.html",
        jobs=store.jobs.page(paging._replace(limit=_JOBS_ON_A_PAGE), with_studies=False),
        studies=store.studies.page(Paging(_STUDIES_SHOWN, studies)),
        days=store.days.page(Paging(_DAYS_SHOWN, days)),
        defaults=defaults_of(store),
        fleets={name: form_of(fleet) for name, fleet in store.fleets.all().items()},
        earlier_week=store.jobs.get(start_from) if start_from else None,
        has_roads=services.settings.geography.has_roads,
    )


@router.get("/jobs/{job_id}")
def job_page(
    request: Request,
    services: ServicesDependency,
    job_id: str,
    run: str | None = None,
    route: int = 1,
    day: str | None = None,
) -> HTMLResponse:
    store = services.store
    job = services.store.jobs.get(job_id)
    problem = store.instances.problem(job.instance_id)
    options = Options.model_validate(job.options)
    cells = store.runs.page(job_id, Paging(_MOST_CELLS), cells_only=True)
    views = [_view(services, problem, *shown, route) for shown in _shown_plans(store, job, run)]
    for view in views:
        view.variation = options.variation
        view.on_time = options.on_time
    draft = None
    if job.ended and len(views) == 1 and not views[0].portion:
        desk = Desk.of(store, views[0].run_id or "", problem)
        draft = first_draft(desk)
        if isinstance(views[0], WeekView):
            views[0].is_editable = True
        else:
            views[0].edits = Edits(draft.routes, draft.locks, [])
    return page(
        request,
        "job.html",
        job=job,
        times=problem.times,
        warnings=[*dict.fromkeys([*store.instances.get(job.instance_id).warnings, *job.warnings])],
        rules=rules_in_words(problem, options.rules(problem)),
        views=views,
        draft=draft,
        original=_original(store, job),
        chosen=run,
        day=day,
        frontier=frontier_chart(job.result.frontier) if isinstance(job.result, Tradeoff) else None,
        improvements=improvement_charts(store.jobs.improvements(job_id)),
        heat_maps=heat_maps([JobRuns(cells.items, options.ranking)]),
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
        defaults=defaults_of(store),
        map=projection_of(problem),
        drawn=problem.stops[:: math.ceil(len(problem.stops) / MOST_STOPS_ON_A_PAGE)],
        cards=cards_of(problem.places),
        jobs=store.jobs.page(paging._replace(limit=_JOBS_ON_A_PAGE), instance_id=instance_id),
        cells=store.runs.cell_records(instance_id, Paging(10)).items,
    )


@router.get("/compare")
def compare_page(
    request: Request, services: ServicesDependency, jobs: str | None = None, runs: str | None = None
) -> HTMLResponse:
    store = services.store
    comparison = compare(services.store, jobs, runs)
    rows = comparison.rows
    compared = [store.jobs.get(store.runs.get(row.id)[0].job_id if runs else row.id) for row in rows]
    run_ids = [
        row.id if runs and row.summary else job.best_run_id for row, job in zip(rows, compared, strict=True)
    ]
    names = [f"{number}. {job.label or job.instance_name or 'Job'}" for number, job in enumerate(compared, 1)]
    shown = [
        (job, _view(services, store.instances.problem(job.instance_id), run_id, name))
        for job, run_id, name in zip(compared[:_MOST_MAPS], run_ids, names, strict=False)
        if run_id
    ]
    views = [view for _, view in shown]
    keys = dict.fromkeys(key for row in rows for key in row.options)
    differing = [key for key in keys if any(row.options.get(key) != rows[0].options.get(key) for row in rows)]
    changes = [
        (WeekChanges if view.problem.days else Changes)(
            views[0], view, are_related=_comes_from(store, job, views[0].run_id)
        )
        for job, view in shown[1:]
        if type(view) is type(views[0])
    ]
    return page(
        request,
        "compare.html",
        comparison=comparison,
        names=names,
        compared=compared,
        differing=differing,
        views=views,
        changes=changes,
    )


@router.get("/streets.svg")
def streets(
    services: ServicesDependency,
    left: Annotated[float, Query(ge=-100, le=100)],
    top: Annotated[float, Query(ge=-100, le=100)],
    scale: Annotated[float, Query(ge=1, le=2**32)],
    width: Pixels,
    height: Pixels,
) -> Response:
    if (region := services.settings.geography.region) is None:
        raise NotFoundError("region", "SOFTROUTE_REGION")
    drawn = Backdrop(region).streets(View(left, top, scale, width, height))
    return Response(drawn, 200, {"Cache-Control": "private, max-age=3600"}, "image/svg+xml")


def _original(store: Store, job: Job) -> Job | None:
    with suppress(NotFoundError):
        return store.jobs.get(job.based_on) if job.based_on else None
    return None


def _comes_from(store: Store, job: Job, run_id: str | None) -> bool:
    """Whether its plan was made from that run's, by however many steps."""
    step: Job | None = job
    while step and step.based_on_run != run_id:
        step = _original(store, step)
    return step is not None


def _best_of_any_rules(store: Store, job: Job) -> list[tuple[str, str]]:
    """Find a plan to show for a soft-then-hard job that ended before it had one with hard windows."""
    ranking = Options.model_validate(job.options).ranking
    ranks = {run.id: run.summary.rank(ranking) for run in store.runs.with_plans(job.id) if run.summary}
    return [(min(ranks, key=ranks.__getitem__), "Best plan so far, with soft windows")] if ranks else []


def _shown_plans(store: Store, job: Job, chosen: str | None) -> list[tuple[str, str]]:
    """List the plans on a job's page, each as its run's id and a title."""
    if chosen:
        run = store.runs.get(chosen)[0]
        if run.job_id != job.id:
            raise NotFoundError("run of this job", chosen)
        return [(run.id, f"Plan of one run ({run.stage}, {run.rules} windows)")]
    if isinstance(job.result, SoftThenHard):
        return [(job.result.soft.run_id, "With soft windows"), (job.result.hard.run_id, "With hard windows")]
    if job.ended and not job.best_run_id:
        return _best_of_any_rules(store, job)
    title = (
        "Best plan so far"
        if job.result is None
        else "Smallest fleet"
        if isinstance(job.result, Tradeoff)
        else "Plan"
    )
    return [(job.best_run_id, title)] if job.best_run_id else []


def _view(services: Services, problem: Problem, run_id: str, title: str, route: int = 1) -> PlanView:
    store = services.store
    geography = services.settings.geography
    if not problem.days:
        return PlanView(problem, store.runs.plan(run_id), geography, title, run_id, route=route)
    view = WeekView(
        problem, store.runs.plan(run_id), geography, rules_of_run(store, run_id, problem), title, run_id
    )
    view.load_names = store.instances.load_names(store.jobs.get(store.runs.get(run_id)[0].job_id).instance_id)
    return view
