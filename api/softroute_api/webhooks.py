"""Calling webhooks, by the Standard Webhooks specification. The API does so, and never a worker slot."""

import logging
import re
import time
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import anyio
import httpx
from standardwebhooks import Webhook

from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute_service.settings import Settings
from softroute_store.deliveries import LEASE_SECONDS, Call, Deliveries, Failure
from softroute_store.errors import UnavailableError

_TIMEOUT = LEASE_SECONDS - 5
_MOST_AT_ONCE = 64
_POLL = 0.25
_SHORTEST_SECRET = 24

_log = logging.getLogger("softroute.webhooks")


def check_webhook(url: str | None, settings: Settings) -> None:
    """Refuse a URL that may not be called. The library that will call it parses it, so both see one host."""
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
        self._warn_of_short_secrets()
        limits = httpx.Limits(max_connections=None, max_keepalive_connections=0)
        authorities = httpx.create_ssl_context(trust_env=False)
        authorities.load_default_certs()  # The machine's own, or those in SSL_CERT_FILE and SSL_CERT_DIR.
        client = httpx.AsyncClient(
            verify=authorities, timeout=None, limits=limits, follow_redirects=False, trust_env=False
        )
        async with client, anyio.create_task_group() as calls:
            while True:
                with suppress(UnavailableError):
                    for call in await anyio.to_thread.run_sync(
                        self._deliveries.lease, _MOST_AT_ONCE - self._under_way
                    ):
                        self._under_way += 1
                        calls.start_soon(self._make, client, call)
                await anyio.sleep(_POLL)

    def _warn_of_short_secrets(self) -> None:
        teams = {None, *self._settings.teams_by_key.values()}
        if any(len(key) < _SHORTEST_SECRET for team in teams for key in self._settings.signing_keys(team)):
            _log.warning(
                "a webhook secret has fewer than %d bytes: make one with `openssl rand -base64 32`",
                _SHORTEST_SECRET,
            )

    async def _make(self, client: httpx.AsyncClient, call: Call) -> None:
        if failure := await self._failure_of(client, call):
            _log.warning("delivery=%s attempt %d failed: %s", call.id, call.attempt, failure.error)
        with suppress(UnavailableError):  # Then its lease runs out, and it is made again.
            await anyio.to_thread.run_sync(self._deliveries.report, call, failure)
        self._under_way -= 1

    async def _failure_of(self, client: httpx.AsyncClient, call: Call) -> Failure | None:
        """The answer's body is never read."""
        try:
            # The operator may since have taken its host off the list.
            check_webhook(call.url, self._settings)
            with anyio.fail_after(_TIMEOUT):
                async with client.stream(
                    "POST", call.url, content=call.body, headers=self._headers(call)
                ) as answer:
                    return None if answer.is_success else _refusal(answer)
        except InputError as error:
            return Failure(str(error))
        except TimeoutError:
            return Failure(f"the receiver did not answer within {_TIMEOUT} seconds")
        except Exception as error:  # No receiver may stop the calls to the others.
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                return Failure(
                    "the receiver's certificate is not trusted: name its authority in SSL_CERT_FILE"
                )
            return Failure(f"the receiver could not be reached ({type(error).__name__})")

    def _headers(self, call: Call) -> dict[str, str]:
        now = datetime.now(UTC).replace(microsecond=0)
        keys = self._settings.signing_keys(call.team)
        return {
            "Content-Type": "application/json",
            "webhook-id": call.id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": " ".join(
                Webhook(key).sign(call.id, now, call.body.decode()) for key in keys
            ),
        }


def _refusal(answer: httpx.Response) -> Failure:
    """Describe an answer that is no success. With 410 a receiver says that it wants no more calls."""
    wait = _seconds_in(answer.headers.get("retry-after", ""))
    return Failure(f"the receiver answered {answer.status_code}", wait, is_final=answer.status_code == 410)


def _seconds_in(retry_after: str) -> float:
    """Read a Retry-After header, which is a number of seconds or a date."""
    if re.fullmatch("[0-9]{1,12}", retry_after):
        return int(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
