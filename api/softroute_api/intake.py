"""From the bodies of requests to what the store takes. A large one is read in another process."""

import hashlib
import json
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from anyio import to_process, to_thread

from softroute.formats.draft import LimitError
from softroute.formats.json_text import parse_json
from softroute.formats.parameters import Parameters
from softroute.formats.reading import read_problem
from softroute.formats.text import decode
from softroute.formats.workbook import is_workbook
from softroute.model.faults import Fault, InputError, validated
from softroute.model.options import Options
from softroute.model.problem import Problem
from softroute.model.resources import EvaluationRequest, JobRequest
from softroute_store.instances import NewInstance
from softroute_store.jobs import NewJob
from softroute_worker.settings import Settings

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_SMALL = 256 * 1024


async def read_aside(reader: Callable[[bytes, *Arguments], T], body: bytes, *arguments: *Arguments) -> T:
    """Reading holds the GIL, which in a thread would stall every other request."""
    if len(body) > _SMALL or is_workbook(body):
        return await to_process.run_sync(reader, body, *arguments)
    return await to_thread.run_sync(reader, body, *arguments)


def new_instance(
    content: bytes | dict[str, Any], parameters: Parameters, file_name: str | None, settings: Settings
) -> NewInstance:
    return NewInstance.of(*read_problem(content, parameters, file_name, settings.limits, settings.osrm))


def new_job(body: bytes, idempotency_key: str | None, settings: Settings) -> NewJob:
    """Faults in the options and in the problem are listed together."""
    fields = _json_object(body, settings)
    instance = None
    faults = list[Fault]()
    digest = (
        hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest() if idempotency_key else ""
    )
    if isinstance(problem := fields.get("problem"), dict):
        try:
            instance = new_instance(problem, Parameters(), None, settings)
        except LimitError:
            raise
        except InputError as error:
            faults = [Fault(f"problem.{path}".rstrip("."), message) for path, message in error.faults]
    elif problem is not None:
        faults = [Fault("problem", "problem: must be an object")]
    try:
        request = validated(JobRequest, fields)
    except InputError as error:
        raise InputError(error.faults + faults) from None
    if faults:
        raise InputError(faults)
    _check_limits(request, settings)
    return NewJob(
        instance_id=instance.id if instance else request.instance_id or "",
        options=Options(**{name: getattr(request, name) for name in Options.model_fields}),
        instance=instance,
        label=request.label,
        warnings=tuple(instance.warnings) if instance else (),
        idempotency_key=idempotency_key,
        request_digest=digest,
    )


def evaluation_request(body: bytes, settings: Settings) -> EvaluationRequest:
    return validated(EvaluationRequest, _json_object(body, settings))


def evaluation_json(problem: bytes, request: EvaluationRequest) -> str:
    """For another process, so that the API's own never loads the kernels."""
    from softroute.routes.plans import evaluation

    return evaluation(Problem.model_validate_json(problem), request).model_dump_json()


def _json_object(body: bytes, settings: Settings) -> dict[str, Any]:
    text, guessed = decode(body)
    if guessed:
        raise InputError("the body is not valid Unicode: send it as UTF-8")
    if not isinstance(fields := parse_json(text, settings.limits), dict):
        raise InputError("the body must be a JSON object")
    return fields


def _check_limits(options: Options, settings: Settings) -> None:
    faults = []
    cells = len(options.sweep.deltas or ()) * len(options.sweep.widths or ())
    if cells > settings.max_sweep_cells:
        faults.append(
            Fault(
                "sweep", f"the sweep has {cells:,} cells; max_sweep_cells allows {settings.max_sweep_cells:,}"
            )
        )
    if (options.time_limit or 0) > settings.max_time_limit:
        most = f"{settings.max_time_limit:,.0f} seconds ({settings.max_time_limit / 3600:g} hours)"
        faults.append(Fault("time_limit", f"time_limit is longer than the {most} that max_time_limit allows"))
    if faults:
        raise InputError(faults)
