"""Every refusal as an RFC 9457 problem document, or as a page for a browser that asked for one."""

import errno
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any, get_args

from anyio import BrokenWorkerProcess
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from softroute.formats.limits import LimitError
from softroute.live.day import ContradictionError
from softroute.model.complaints import complaint_of
from softroute.model.fault_codes import Code
from softroute.model.faults import Fault, InputError
from softroute.roads.errors import RoadsError
from softroute_api.pages.rendering import render
from softroute_api.proxy import route_path, way_to_root
from softroute_store.errors import ConflictError, NotFoundError, QuotaError, UnavailableError, UnreadableError

MEDIA_TYPE = "application/problem+json"
_SECONDS_TO_RETRY = {429: 10, 503: 2}

_STATUSES: dict[type[Exception], int] = {
    LimitError: 413,
    InputError: 422,
    NotFoundError: 404,
    ConflictError: 409,
    ContradictionError: 409,
    QuotaError: 429,
    RoadsError: 502,
    UnavailableError: 503,
    UnreadableError: 500,
    ClientDisconnect: 400,
}
_CODES: dict[int, Code] = {
    401: "unauthorized",
    403: "forbidden",
    404: "not_found",
    409: "conflict",
    413: "over_limit",
    429: "over_quota",
    500: "internal",
    502: "roads_failed",
    503: "unavailable",
}
"""Of a refusal that is about the request as a whole."""


class FaultEntry(BaseModel):
    path: str
    code: str = Field(description=f"One of {', '.join(get_args(Code))}. Later releases may add more.")
    message: str


class ProblemDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FaultEntry]


def refusal(
    request: Request, status: int, faults: str | Sequence[Fault], headers: Mapping[str, str] | None = None
) -> Response:
    listed = InputError(faults, code=_CODES.get(status, "bad_request")).faults
    document = ProblemDocument(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=listed[0].message + (f" (and {len(listed) - 1} more)" if listed[1:] else ""),
        errors=[FaultEntry(path=fault.path, code=fault.code, message=fault.message) for fault in listed],
    )
    if status in _SECONDS_TO_RETRY:
        headers = {"Retry-After": str(_SECONDS_TO_RETRY[status]), **(headers or {})}
    if wants_a_page(request):
        return Response(
            render("error.html", problem=document, root=way_to_root(request)), status, headers, "text/html"
        )
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def wants_a_page(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "") and not route_path(request).startswith("/v1/")


def handle_errors(app: FastAPI) -> None:
    for kind in (
        *_STATUSES,
        RequestValidationError,
        HTTPException,
        MemoryError,
        BrokenWorkerProcess,
        Exception,
    ):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return refusal(request, 422, [_parameter_fault(detail) for detail in error.errors()])
    if isinstance(error, HTTPException):
        return refusal(request, error.status_code, error.detail, error.headers)
    if isinstance(error, MemoryError | BrokenWorkerProcess):
        return refusal(
            request, 413, "the request needs more memory than the server has, or stopped its reader"
        )
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return refusal(request, 503, "the server's disk is full")
    if status := next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), None):
        return refusal(request, status, error.faults if isinstance(error, InputError) else str(error))
    return refusal(request, 500, "softroute has a bug here; the server's log has the details")


def _parameter_fault(detail: Mapping[str, Any]) -> Fault:
    name = str(detail["loc"][-1])
    code, complaint = complaint_of(detail)
    return Fault(name, f"{name}: {complaint}", code)
