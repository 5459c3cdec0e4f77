import re
from typing import Any, Literal

from anyio import to_process, to_thread
from fastapi import APIRouter, Request, Response

from softroute.formats.exports import EXPORTS, Format, written
from softroute.model.plan import Evaluation, Plan
from softroute.model.resources import Page, Run
from softroute_api.intake import evaluation_json, evaluation_request, read_aside
from softroute_api.openapi import EVALUATION
from softroute_api.services import Paged, Parts
from softroute_store.store import Store

router = APIRouter(tags=["runs and plans"])

_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {export.media_type: {} for export in EXPORTS.values()}}
}


@router.get("/v1/jobs/{job_id}/solution", response_model=Plan, responses=_FILES)
def get_job_solution(parts: Parts, job_id: str, format: Literal["json", Format] = "json") -> Response:
    """The best plan so far. 409 while there is none."""
    return _served(parts.store, job_id, parts.store.runs.best_plan_json(job_id), format)


@router.get("/v1/jobs/{job_id}/runs")
def list_runs(parts: Parts, job_id: str, paging: Paged) -> Page[Run]:
    return parts.store.runs.page(job_id, paging)


@router.get("/v1/runs/{run_id}")
def get_run(parts: Parts, run_id: str) -> Run:
    return parts.store.runs.get(run_id)[0]


@router.get("/v1/runs/{run_id}/solution", response_model=Plan, responses=_FILES)
def get_run_solution(parts: Parts, run_id: str, format: Literal["json", Format] = "json") -> Response:
    return _served(
        parts.store, parts.store.runs.get(run_id)[0].job_id, parts.store.runs.plan_json(run_id), format
    )


@router.post("/v1/evaluations", response_model=Evaluation, openapi_extra=EVALUATION)
async def evaluate_routes(request: Request, parts: Parts) -> Response:
    """The best schedule for routes of one's own, and each rule they break. Nothing is stored."""
    asked = await read_aside(evaluation_request, await request.body(), parts.settings)
    problem = await to_thread.run_sync(parts.store.instances.problem_json, asked.instance_id)
    return Response(await to_process.run_sync(evaluation_json, problem, asked), media_type="application/json")


def _served(store: Store, job_id: str, plan: bytes, format: str) -> Response:
    if format == "json":
        return Response(plan, media_type="application/json")
    problem = store.instances.problem(store.jobs.get(job_id).instance_id)
    export = EXPORTS[format]
    name = re.sub(r"[^A-Za-z0-9]+", "-", f"{problem.name or ''} plan"[-80:]).strip("-")
    attachment = {"Content-Disposition": f'attachment; filename="{name}{export.suffix}"'}
    return Response(
        written(problem, Plan.model_validate_json(plan), format), 200, attachment, export.media_type
    )
