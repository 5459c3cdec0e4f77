"""A file that comes as a request's body or in a form, with the parameters for reading it."""

from collections.abc import AsyncIterable, AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import NamedTuple

from anyio import to_thread
from fastapi import Request
from pydantic import Field
from starlette.datastructures import UploadFile

from softroute.formats.knowledge import NOTHING, Knowledge
from softroute.formats.parameters import Parameters
from softroute.model.complaints import quoted
from softroute.model.faults import InputError, validated
from softroute_store.store import Store

_CHUNK = 2**20


class UploadParameters(Parameters):
    remembered: bool | None = Field(default=None, description="Use the team's address book and layouts.")


class Upload(NamedTuple):
    content: AsyncIterable[bytes]
    parameters: Parameters
    file_name: str | None
    knowledge: Knowledge


@asynccontextmanager
async def uploaded(request: Request, store: Store) -> AsyncIterator[Upload]:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        yield await to_thread.run_sync(_upload, store, request.stream(), request.query_params, None)
        return
    async with request.form(max_files=1, max_fields=50) as form:
        if not isinstance(file := form.get("file"), UploadFile):
            raise InputError('the form needs a file in the field "file"', "file", code="missing")
        fields = {key: value for key, value in form.items() if isinstance(value, str)}
        yield await to_thread.run_sync(
            _upload, store, chunks_of(file), {**request.query_params, **fields}, file.filename
        )


def knowledge_of(store: Store) -> Knowledge:
    return NOTHING._replace(places=[*store.places.all().values()], layouts=[*store.layouts.all().values()])


def _upload(
    store: Store, content: AsyncIterable[bytes], given: Mapping[str, str], file_name: str | None
) -> Upload:
    parameters = validated(UploadParameters, {key: value for key, value in given.items() if value})
    if isinstance(name := parameters.fleet, str):
        if (fleet := store.fleets.find(name)) is None:
            raise InputError(
                f"fleet: it is no JSON, and no fleet is named {quoted(name)}", "fleet", code="unknown_id"
            )
        parameters = parameters.model_copy(update={"fleet": fleet})
    return Upload(content, parameters, file_name, knowledge_of(store) if parameters.remembered else NOTHING)


async def chunks_of(file: UploadFile) -> AsyncIterator[bytes]:
    while chunk := await file.read(_CHUNK):
        yield chunk
