import math
import time
from functools import partial

from anyio import to_thread
from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from softroute.formats.limits import LimitError
from softroute.model.faults import InputError
from softroute.roads.errors import RoadsError
from softroute_api.bodies import parse_off_loop
from softroute_api.openapi import VROOM
from softroute_api.proxy import public_path
from softroute_api.queries import refuse_repeats
from softroute_api.services import ServicesDependency
from softroute_api.submitting import accept, ended
from softroute_api.vroom import answer_of, call_of

router = APIRouter(tags=["VROOM"])

_INTERNAL, _INPUT, _ROUTING, _TOO_LARGE = range(1, 5)


def _outcome(error: InputError) -> tuple[int, int]:
    """The code and the status that vroom-express has for it."""
    if isinstance(error, LimitError):
        return _TOO_LARGE, 413
    return (_ROUTING, 500) if all(fault.code == "off_the_map" for fault in error.faults) else (_INPUT, 400)


@router.get("/health", include_in_schema=False)
@router.get("/v1/vroom/health")
async def get_vroom_health() -> dict[str, str]:
    """Give a sign of life at the address where clients of vroom-express look for one."""
    return {"status": "alive"}


@router.post("/v1/vroom", openapi_extra=VROOM)
async def solve_as_vroom(request: Request, services: ServicesDependency) -> JSONResponse:
    """Solve a VROOM request as a stored job, and answer as VROOM does. `Location` names the job."""
    store = services.store
    began = time.monotonic()
    try:
        refuse_repeats(request.query_params)
        call = await parse_off_loop(call_of, request.stream(), dict(request.query_params), services.settings)
        job = await accept(services, call.job)
    except InputError as error:
        code, status = _outcome(error)
        return JSONResponse({"code": code, "error": str(error)}, status)
    except RoadsError as error:
        return JSONResponse({"code": _ROUTING, "error": str(error)}, 500)
    loading = time.monotonic() - began
    await to_thread.run_sync(services.broker.wake)
    job = await ended(request, store.jobs.get, job.id, math.inf)
    location = {"Location": public_path(request, f"/v1/jobs/{job.id}")}
    if job.status != "succeeded":
        job = await to_thread.run_sync(store.jobs.cancel, job.id)  # If the caller has gone.
        return JSONResponse({"code": _INTERNAL, "error": job.error or "the job was cancelled"}, 500, location)
    plan = await to_thread.run_sync(store.runs.best_plan, job.id)
    answer = partial(
        answer_of,
        store,
        job,
        plan,
        geometry=services.settings.geography if call.geometry else None,
        loading=loading,
    )
    return JSONResponse(await to_thread.run_sync(answer), headers=location)
