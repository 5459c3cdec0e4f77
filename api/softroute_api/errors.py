"""Every refusal as an RFC 9457 problem document, or as a page for a browser that asked for one."""

import errno
from collections.abc import Mapping, Sequence
from http import HTTPStatus

from anyio import BrokenWorkerProcess
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from softroute.formats.limits import LimitError
from softroute.model.faults import Fault, InputError, quoted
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
    QuotaError: 429,
    RoadsError: 502,
    UnavailableError: 503,
    UnreadableError: 500,
    ClientDisconnect: 400,
}


class FaultEntry(BaseModel):
    path: str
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
    listed = InputError(faults).faults
    document = ProblemDocument(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=listed[0].message + (f" (and {len(listed) - 1} more)" if listed[1:] else ""),
        errors=[FaultEntry(path=path, message=message) for path, message in listed],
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
        faults = [
            Fault(str(e["loc"][-1]), f"{e['loc'][-1]}: {e['msg']}, not {quoted(e['input'])}")
            for e in error.errors()
        ]
        return refusal(request, 422, faults)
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
