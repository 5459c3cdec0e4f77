"""Requests to a server, tried again while it is away or busy."""

import time
import uuid
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

import httpx
from pydantic_core import to_json

from softroute.model.faults import InputError
from softroute_client.errors import RefusedError, UnreachableError

_PASSING_TROUBLE = (429, 502, 503, 504)
_LONGEST_PAUSE = 10.0


class Connection:
    def __init__(self, url: str, key: str | None, retries: int, timeout: float) -> None:
        self._url = url
        self._retries = retries
        local = httpx.URL(url).host in ("127.0.0.1", "localhost", "::1")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._http = httpx.Client(
            base_url=url,
            headers=headers,
            timeout=timeout,
            verify=httpx.create_ssl_context(),
            trust_env=not local,
        )

    def close(self) -> None:
        self._http.close()

    def create(self, path: str, body: Mapping[str, Any], idempotency_key: str | None) -> bytes:
        """A POST that the server does once, however often it is tried."""
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex, "Content-Type": "application/json"}
        return self.call("POST", path, content=to_json(body), headers=headers)

    def call(self, method: str, path: str, query: Mapping[str, Any] | None = None, **request: Any) -> bytes:
        given = {name: value for name, value in (query or {}).items() if value is not None}
        attempt = 0
        while True:
            pause = 0.25 * 2**attempt
            last = attempt == self._retries
            try:
                response = self._http.request(method, f"/v1/{path}", params=given, **request)
            except httpx.TransportError as error:
                if last or isinstance(error, httpx.UnsupportedProtocol):
                    raise UnreachableError(f"no softroute server answers at {self._url}: {error}") from error
            else:
                # A repeated DELETE finds nothing if the first got through.
                if response.is_success or (attempt and method == "DELETE" and response.status_code == 404):
                    return response.content
                if last or response.status_code not in _PASSING_TROUBLE:
                    raise RefusedError(response)
                pause = (
                    int(asked) if (asked := response.headers.get("Retry-After", "")).isdecimal() else pause
                )
            time.sleep(min(pause, _LONGEST_PAUSE))
            attempt += 1


def in_path(id: str) -> str:
    """Write an id as one part of a path. Raises InputError for one that would lead to another route."""
    if not id or {".", ".."} & set(id.split("/")):
        raise InputError(f"{id!r} cannot be the id of anything that a server keeps", code="unknown_id")
    return quote(id, safe="")
