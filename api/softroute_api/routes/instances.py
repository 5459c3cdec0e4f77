from itertools import chain

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from softroute.model.preview import Preview
from softroute_api.bodies import new_instance, parse_off_loop, preview
from softroute_api.openapi import UPLOAD
from softroute_api.proxy import public_path
from softroute_api.services import Paged, ServicesDependency
from softroute_api.uploads import uploaded
from softroute_resources import Instance, InstanceWithProblem, Job, Page

router = APIRouter(tags=["instances"])


@router.post(
    "/v1/instances",
    status_code=201,
    responses={200: {"model": Instance, "description": "It was stored already."}},
    openapi_extra=UPLOAD,
)
async def upload_instance(request: Request, response: Response, services: ServicesDependency) -> Instance:
    """Store a problem: JSON, a table, or a VROOM or benchmark file, raw or as the form field `file`."""
    async with uploaded(request, services.store) as upload:
        new = await parse_off_loop(new_instance, *upload, services.settings)
    instance, added = await to_thread.run_sync(services.store.instances.add, new)
    response.status_code = 201 if added else 200
    response.headers["Location"] = public_path(request, f"/v1/instances/{instance.id}")
    return instance


@router.post("/v1/previews", openapi_extra=UPLOAD)
async def preview_instance(request: Request, services: ServicesDependency) -> Preview:
    """How a file would be read, with its doubts and faults. Nothing is stored."""
    async with uploaded(request, services.store) as upload:
        return await parse_off_loop(preview, *upload, services.settings)


@router.get("/v1/instances")
def list_instances(services: ServicesDependency, paging: Paged) -> Page[Instance]:
    return services.store.instances.page(paging)


@router.get("/v1/instances/{instance_id}", response_model=InstanceWithProblem)
def get_instance(services: ServicesDependency, instance_id: str) -> Response:
    head = services.store.instances.get(instance_id).model_dump_json().encode()
    problem = services.store.instances.problem_json(instance_id)
    return StreamingResponse(
        chain([head[:-1], b',"problem":'], problem, [b"}"]), media_type="application/json"
    )


@router.get("/v1/instances/{instance_id}/history")
def get_history(services: ServicesDependency, instance_id: str, paging: Paged) -> Page[Job]:
    """List the instance's jobs, newest first."""
    return services.store.jobs.page(paging, instance_id=services.store.instances.get(instance_id).id)


@router.delete("/v1/instances/{instance_id}", status_code=204)
def delete_instance(services: ServicesDependency, instance_id: str) -> None:
    """Delete an instance with its jobs, runs and plans. It is refused while one of its jobs is unfinished."""
    services.store.instances.delete(instance_id)
