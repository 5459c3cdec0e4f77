"""From the bodies of requests to what the store takes. A large one is read in another process."""

import hashlib
import json
from collections.abc import AsyncIterable, Callable
from pathlib import Path
from typing import Any, TypeVar, TypeVarTuple

from anyio import NamedTemporaryFile, to_process, to_thread
from fastapi import Request
from pydantic import BaseModel

from softroute.formats.json_text import parse_json
from softroute.formats.knowledge import NOTHING, Knowledge
from softroute.formats.limits import LimitError
from softroute.formats.parameters import Parameters
from softroute.formats.reading import inspect_problem, read_problem
from softroute.formats.tables.columns.fields import EXTRA, chosen_field
from softroute.formats.tables.grids.workbook import is_workbook
from softroute.formats.tables.vocabulary import fields_of
from softroute.model.complaints import quoted
from softroute.model.faults import Fault, InputError, MalformedError, validated
from softroute.model.kept import Fleet, KnownPlace, Layout
from softroute.model.options import Options
from softroute.model.preview import Preview
from softroute.model.problem import Problem
from softroute_api.webhooks import check_webhook
from softroute_resources import EvaluationRequest, JobRequest, StudyRequest
from softroute_service.settings import Settings
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)
Arguments = TypeVarTuple("Arguments")

_SMALL = 256 * 1024


async def parse_off_loop(
    parser: Callable[[bytes, *Arguments], T], body: AsyncIterable[bytes], *arguments: *Arguments
) -> T:
    """Parsing holds the GIL, which in a thread would stall every other request.

    So a large body goes to another process, by way of a file: this one never holds all of it.
    """
    chunks = aiter(body)
    opening = b""
    while len(opening) <= _SMALL and (chunk := await anext(chunks, None)) is not None:
        opening += chunk
    if len(opening) <= _SMALL and not is_workbook(opening):
        return await to_thread.run_sync(parser, opening, *arguments)
    async with NamedTemporaryFile(prefix="softroute-") as file:
        await file.write(opening)
        async for chunk in chunks:
            await file.write(chunk)
        await file.flush()
        return await to_process.run_sync(_parse_file, parser, Path(str(file.name)), arguments)


def _parse_file(parser: Callable[[bytes, *Arguments], T], path: Path, arguments: tuple[*Arguments]) -> T:
    return parser(path.read_bytes(), *arguments)


def new_instance(
    content: bytes | dict[str, Any],
    parameters: Parameters,
    file_name: str | None,
    knowledge: Knowledge,
    settings: Settings,
) -> NewInstance:
    return NewInstance.of(
        *read_problem(content, parameters, file_name, settings.limits, settings.geography, knowledge)
    )


def preview(
    content: bytes, parameters: Parameters, file_name: str | None, knowledge: Knowledge, settings: Settings
) -> Preview:
    return inspect_problem(
        content, parameters, file_name, settings.limits, settings.geography, knowledge
    ).preview


def new_job(body: bytes, idempotency_key: str | None, settings: Settings) -> NewJob:
    """Faults in the options and in the problem are listed together."""
    fields = json_object(body, settings)
    instance = None
    faults = list[Fault]()
    digest = digest_of_fields(fields) if idempotency_key else ""
    if isinstance(problem := fields.get("problem"), dict):
        try:
            instance = new_instance(problem, Parameters(), None, NOTHING, settings)
        except LimitError:
            raise
        except InputError as error:
            faults = [fault.inside("problem") for fault in error.faults]
    elif problem is not None:
        faults = [Fault("problem", "problem: must be an object", "wrong_type")]
    try:
        request = validated(JobRequest, fields)
    except InputError as error:
        raise InputError(error.faults + faults) from None
    if faults:
        raise InputError(faults)
    check_limits(request, settings)
    check_webhook(request.webhook, settings)
    return NewJob(
        instance_id=instance.id if instance else request.instance_id or "",
        options=Options(**{name: getattr(request, name) for name in Options.model_fields}),
        instance=instance,
        label=request.label,
        warnings=tuple(instance.warnings) if instance else (),
        idempotency_key=idempotency_key,
        request_digest=digest,
        webhook=request.webhook,
    )


def study_request(body: bytes, settings: Settings) -> tuple[StudyRequest, str]:
    """Read a study's request, and give it with its digest, in which the order of the settings counts."""
    fields = json_object(body, settings)
    request = validated(StudyRequest, fields)
    jobs = len(request.instance_ids) * len(request.settings) * len(request.seeds)
    if jobs > settings.max_study_jobs:
        raise InputError(
            f"the study has {jobs:,} jobs; max_study_jobs allows {settings.max_study_jobs:,}",
            code="over_limit",
        )
    for name, options in request.settings.items():
        try:
            check_limits(options, settings)
        except InputError as error:
            owner = f"settings.{name}"
            raise InputError(fault.inside(owner, f"{owner}: ") for fault in error.faults) from None
    check_webhook(request.webhook, settings)
    return request, digest_of_fields(fields | {"order": list(request.settings)})


def evaluation_request(body: bytes, settings: Settings) -> EvaluationRequest:
    request = validated(EvaluationRequest, json_object(body, settings))
    if faults := list(settings.limits.soft_faults(request.soft)):
        raise InputError(faults)
    return request


def kept_fleet(body: bytes, settings: Settings) -> Fleet:
    return checked_fleet(validated(Fleet, json_object(body, settings)), settings)


def checked_fleet(fleet: Fleet, settings: Settings) -> Fleet:
    """The stop that makes a problem of it only repeats its depot's faults."""
    try:
        faults = list(settings.limits.problem_faults(validated(Problem, fleet.as_problem())))
    except InputError as error:
        faults = [fault for fault in error.faults if not fault.path.startswith("stops")] or error.faults
    if faults:
        raise InputError(faults)
    return fleet


def kept_place(body: bytes, settings: Settings) -> KnownPlace:
    return validated(KnownPlace, json_object(body, settings))


def kept_layout(body: bytes, settings: Settings) -> Layout:
    layout = validated(Layout, json_object(body, settings))
    known = [*fields_of("stops"), EXTRA]
    for header, field in layout.columns.items():
        if chosen_field(field)[0] not in known:
            message = f"columns gives {quoted(header)} the field {quoted(field)}, which is not one of"
            raise InputError(f"{message} {', '.join(known)}", "columns", code="invalid_value")
    return layout


def digest_of_fields(fields: dict[str, Any]) -> str:
    """Hash a request's fields as sorted JSON. A large matrix stands in it as the hash of its cells."""
    text = json.dumps(fields, sort_keys=True, default=lambda matrix: hashlib.sha256(matrix.cells).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()


def json_object(body: bytes, settings: Settings) -> dict[str, Any]:
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError:
        raise MalformedError("the body is not valid Unicode: send it as UTF-8") from None
    if not isinstance(fields := parse_json(text, settings.limits), dict):
        raise MalformedError("the body must be a JSON object")
    return fields


def check_limits(options: Options, settings: Settings) -> None:
    faults = list(settings.limits.soft_faults(options.soft))
    cells = len(options.sweep.deltas or ()) * len(options.sweep.widths or ())
    if cells > settings.max_sweep_cells:
        faults.append(
            Fault(
                "sweep",
                f"the sweep has {cells:,} cells; max_sweep_cells allows {settings.max_sweep_cells:,}",
                "over_limit",
            )
        )
    if (options.time_limit or 0) > settings.max_time_limit:
        most = f"{settings.max_time_limit:,.0f} seconds ({settings.max_time_limit / 3600:g} hours)"
        faults.append(
            Fault(
                "time_limit", f"time_limit is longer than the {most} that max_time_limit allows", "over_limit"
            )
        )
    if faults:
        raise InputError(faults)


async def body_as(model: type[M], request: Request) -> M:
    return validated(
        model, await parse_off_loop(json_object, request.stream(), request.app.state.services.settings)
    )
