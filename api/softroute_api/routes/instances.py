from anyio import to_thread
from fastapi import APIRouter, Request, Response
from starlette.datastructures import UploadFile

from softroute.formats.parameters import Parameters
from softroute.model.faults import InputError, validated
from softroute.model.resources import Instance, InstanceWithProblem, Job, Page
from softroute_api.intake import new_instance, read_aside
from softroute_api.openapi import UPLOAD
from softroute_api.services import Paged, Parts

router = APIRouter(tags=["instances"])


@router.post(
    "/v1/instances",
    status_code=201,
    responses={200: {"model": Instance, "description": "It was stored already."}},
    openapi_extra=UPLOAD,
)
async def upload_instance(request: Request, response: Response, parts: Parts) -> Instance:
    """Store a problem: JSON, a table, or a Solomon, VRPLIB or VROOM file, raw or as the form field `file`."""
    content, file_name, fields = await _uploaded(request)
    parameters = validated(
        Parameters, {key: value for key, value in {**request.query_params, **fields}.items() if value}
    )
    new = await read_aside(new_instance, content, parameters, file_name, parts.settings)
    instance, added = await to_thread.run_sync(parts.store.instances.add, new)
    response.status_code = 201 if added else 200
    response.headers["Location"] = f"/v1/instances/{instance.id}"
    return instance


@router.get("/v1/instances")
def list_instances(parts: Parts, paging: Paged) -> Page[Instance]:
    return parts.store.instances.page(paging)


@router.get("/v1/instances/{instance_id}", response_model=InstanceWithProblem)
def get_instance(parts: Parts, instance_id: str) -> Response:
    # The stored JSON goes out as it is: parsing a large matrix would stall other requests.
    head = parts.store.instances.get(instance_id)
    problem = parts.store.instances.problem_json(instance_id)
    return Response(
        b'%s,"problem":%s}' % (head.model_dump_json().encode()[:-1], problem), media_type="application/json"
    )


@router.get("/v1/instances/{instance_id}/history")
def get_history(parts: Parts, instance_id: str, paging: Paged) -> Page[Job]:
    """Its jobs, newest first."""
    return parts.store.jobs.page(paging, instance_id=parts.store.instances.get(instance_id).id)


@router.delete("/v1/instances/{instance_id}", status_code=204)
def delete_instance(parts: Parts, instance_id: str) -> None:
    """With its jobs, runs and plans. Refused while one of its jobs is unfinished."""
    parts.store.instances.delete(instance_id)


async def _uploaded(request: Request) -> tuple[bytes, str | None, dict[str, str]]:
    """The file, its name, and any other fields of a form."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await request.body(), None, {}
    async with request.form(max_files=1, max_fields=50) as form:
        if not isinstance(file := form.get("file"), UploadFile):
            raise InputError('the form needs a file in the field "file"', "file")
        return (
            await file.read(),
            file.filename,
            {key: value for key, value in form.items() if isinstance(value, str)},
        )
