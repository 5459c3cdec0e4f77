import re
from typing import Any, Literal

from anyio import to_process, to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from softroute.formats.exports.csv_text import csv_of
from softroute.formats.exports.files import EXPORTS, Format, export_plan
from softroute.formats.exports.run_table import run_table
from softroute.model.plan import Evaluation, Plan
from softroute_api.bodies import evaluation_request, parse_off_loop
from softroute_api.evaluating import Sources, evaluation_json, proposal_of
from softroute_api.openapi import EVALUATION
from softroute_api.services import Paged, Services, ServicesDependency
from softroute_api.vroom import answer_of
from softroute_resources import Page, Run

router = APIRouter(tags=["runs and plans"])

FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {export.media_type: {} for export in EXPORTS.values()}}
}


@router.get("/v1/jobs/{job_id}/solution", response_model=Plan, responses=FILES)
def get_job_solution(
    services: ServicesDependency, job_id: str, format: Literal["json", "vroom", Format] = "json"
) -> Response:
    """The best plan so far. 409 while there is none."""
    return _served(services, job_id, services.store.runs.best_plan(job_id), format)


@router.get(
    "/v1/jobs/{job_id}/runs", response_model=Page[Run], responses={200: {"content": {"text/csv": {}}}}
)
def list_runs(
    services: ServicesDependency, job_id: str, paging: Paged, format: Literal["json", "csv"] = "json"
) -> Page[Run] | Response:
    """List a job's runs in order. As CSV, they all come at once."""
    if format == "json":
        return services.store.runs.page(job_id, paging)
    table = csv_of(run_table(services.store.runs.of_job(job_id)))
    return Response(table, 200, {"Content-Disposition": 'attachment; filename="runs.csv"'}, "text/csv")


@router.get("/v1/runs/{run_id}")
def get_run(services: ServicesDependency, run_id: str) -> Run:
    return services.store.runs.get(run_id)[0]


@router.get("/v1/runs/{run_id}/solution", response_model=Plan, responses=FILES)
def get_run_solution(
    services: ServicesDependency, run_id: str, format: Literal["json", "vroom", Format] = "json"
) -> Response:
    return _served(
        services,
        services.store.runs.get(run_id)[0].job_id,
        services.store.runs.plan(run_id),
        format,
    )


@router.post("/v1/evaluations", response_model=Evaluation, openapi_extra=EVALUATION)
async def evaluate_routes(request: Request, services: ServicesDependency) -> Response:
    """The best schedule for routes of one's own or a job's, and each rule they break. Nothing is stored."""
    asked = await parse_off_loop(evaluation_request, request.stream(), services.settings)
    instance_id, proposal = await to_thread.run_sync(proposal_of, services.store, asked)
    sources = Sources.of(services.settings)
    answer = await to_process.run_sync(evaluation_json, sources, instance_id, asked.traffic, proposal)
    return Response(answer, media_type="application/json")


def _served(services: Services, job_id: str, plan: Plan, format: str) -> Response:
    store = services.store
    if format == "json":
        return Response(plan.model_dump_json(), media_type="application/json")
    if format == "vroom":
        return JSONResponse(answer_of(store, store.jobs.get(job_id), plan))
    problem = store.instances.problem(store.jobs.get(job_id).instance_id)
    return download(
        export_plan(problem, plan, format, services.settings.geography), f"{problem.name or ''} plan", format
    )


def download(content: bytes, title: str, format: str) -> Response:
    export = EXPORTS[format]
    name = re.sub(r"[^A-Za-z0-9]+", "-", title[-80:]).strip("-")
    attachment = {"Content-Disposition": f'attachment; filename="{name}{export.suffix}"'}
    return Response(content, 200, attachment, export.media_type)
