"""Calling webhooks, by the Standard Webhooks specification. The API does so, and never a worker slot."""

import base64
import hmac
import logging
import time
from contextlib import suppress

import anyio
import httpx

from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute_service.settings import Settings
from softroute_store.deliveries import LEASE_SECONDS, Call, Deliveries
from softroute_store.errors import UnavailableError

_TIMEOUT = LEASE_SECONDS - 5
_MOST_AT_ONCE = 64
_POLL = 0.25

_log = logging.getLogger("softroute.webhooks")


def check_webhook(url: str | None, settings: Settings) -> None:
    """It is parsed by the library that will call it, so the two cannot disagree on its host."""
    if url is None:
        return
    try:
        address = httpx.URL(url)
        is_usable = address.scheme in ("http", "https") and address.host and 0 < (address.port or 80) < 2**16
    except (httpx.InvalidURL, ValueError):
        is_usable = False
    if not is_usable:
        raise InputError(f"webhook: {quoted(url)} is not an http or https URL", "webhook")
    if address.host not in settings.callable_hosts:
        raise InputError(
            f"webhook: the host {quoted(address.host)} is not in the operator's SOFTROUTE_WEBHOOK_HOSTS",
            "webhook",
            code="not_set_up",
        )


class Caller:
    def __init__(self, deliveries: Deliveries, settings: Settings) -> None:
        self._deliveries = deliveries
        self._settings = settings
        self._under_way = 0

    async def run(self) -> None:
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
        client = httpx.AsyncClient(timeout=None, limits=limits, follow_redirects=False, trust_env=False)
        async with client, anyio.create_task_group() as calls:
            while True:
                with suppress(UnavailableError):
                    for call in await anyio.to_thread.run_sync(
                        self._deliveries.lease, _MOST_AT_ONCE - self._under_way
                    ):
                        self._under_way += 1
                        calls.start_soon(self._make, client, call)
                await anyio.sleep(_POLL)

    async def _make(self, client: httpx.AsyncClient, call: Call) -> None:
        if error := await self._error_of(client, call):
            _log.warning("delivery=%s attempt %d failed: %s", call.id, call.attempt, error)
        with suppress(UnavailableError):  # Then its lease runs out, and it is made again.
            await anyio.to_thread.run_sync(self._deliveries.report, call, error)
        self._under_way -= 1

    async def _error_of(self, client: httpx.AsyncClient, call: Call) -> str | None:
        """The answer's body is never read."""
        try:
            check_webhook(
                call.url, self._settings
            )  # The operator may since have taken its host off the list.
            with anyio.fail_after(_TIMEOUT):
                async with client.stream(
                    "POST", call.url, content=call.body, headers=self._headers(call)
                ) as answer:
                    return None if answer.is_success else f"the receiver answered {answer.status_code}"
        except InputError as error:
            return str(error)
        except TimeoutError:
            return f"the receiver did not answer within {_TIMEOUT} seconds"
        except Exception as error:  # No receiver may stop the calls to the others.
            return f"the receiver could not be reached ({type(error).__name__})"

    def _headers(self, call: Call) -> dict[str, str]:
        timestamp = str(int(time.time()))
        signature = hmac.digest(
            self._settings.signing_key, f"{call.id}.{timestamp}.".encode() + call.body, "sha256"
        )
        return {
            "Content-Type": "application/json",
            "webhook-id": call.id,
            "webhook-timestamp": timestamp,
            "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
        }
