"""A file that comes as a request's body or in a form, with the parameters for reading it."""

from collections.abc import AsyncIterable, AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import NamedTuple

from fastapi import Request
from starlette.datastructures import UploadFile

from softroute.formats.parameters import Parameters
from softroute.model.faults import InputError, validated

_CHUNK = 2**20


class Upload(NamedTuple):
    content: AsyncIterable[bytes]
    parameters: Parameters
    file_name: str | None


@asynccontextmanager
async def uploaded(request: Request) -> AsyncIterator[Upload]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        yield Upload(request.stream(), _parameters(request.query_params), None)
        return
    async with request.form(max_files=1, max_fields=50) as form:
        if not isinstance(file := form.get("file"), UploadFile):
            raise InputError('the form needs a file in the field "file"', "file", code="missing")
        fields = {key: value for key, value in form.items() if isinstance(value, str)}
        yield Upload(_chunks(file), _parameters({**request.query_params, **fields}), file.filename)


def _parameters(given: Mapping[str, str]) -> Parameters:
    return validated(Parameters, {key: value for key, value in given.items() if value})


async def _chunks(file: UploadFile) -> AsyncIterator[bytes]:
    while chunk := await file.read(_CHUNK):
        yield chunk
