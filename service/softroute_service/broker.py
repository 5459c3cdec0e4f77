"""The Celery queue. A message only says that there may be work: SQL says what it is.

So a message that is lost, late or doubled does no harm, and nothing in one is trusted.
"""

import logging
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from celery import Celery
from kombu.transport import resolve_transport
from pydantic import PositiveFloat, PositiveInt, TypeAdapter, ValidationError

from softroute_service.errors import SettingError

QUEUE = "softroute"
WORK = "softroute.work"

_VERIFIED = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}
_OPTIONS: dict[str, Any] = {
    "socket_timeout": PositiveFloat,
    "socket_connect_timeout": PositiveFloat,
    "health_check_interval": PositiveInt,
    "max_connections": PositiveInt,
    "socket_keepalive": bool,
    "retry_on_timeout": bool,
}

_log = logging.getLogger("softroute.broker")


class Broker:
    """`url` is that of Redis or Valkey, or on one machine `filesystem:///a/folder`."""

    def __init__(self, url: str) -> None:
        self.celery = Celery("softroute", set_as_current=False, fixups=[])
        self.celery.conf.update(
            task_default_queue=QUEUE,
            task_serializer="json",
            accept_content=["json"],
            task_ignore_result=True,
            # Acknowledge early: Redis redelivers a late-acknowledged task that runs long.
            task_acks_late=False,
            task_publish_retry=False,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            **(_folder_settings(url) if url.startswith("filesystem://") else _server_settings(url)),
        )

    def wake(self, slots: int = 1) -> None:
        """Never fails: an idle slot that finds work waiting asks again."""
        try:
            for _ in range(slots):
                self.celery.send_task(WORK)
        except Exception as error:
            _log.warning("the broker did not take a message: %s", error)

    def trouble(self) -> str | None:
        """Why the broker cannot be used now, if it cannot."""
        try:
            with self.celery.connection_for_write() as connection:
                connection.default_channel.queue_declare(QUEUE, durable=True, auto_delete=False)
        except Exception as error:
            return str(error) or type(error).__name__
        return None


def _server_settings(url: str) -> dict[str, Any]:
    scheme, separator, _ = url.partition("://")
    try:
        resolve_transport(scheme.partition("+")[0] if separator else "")
    except KeyError:
        raise SettingError(
            "SOFTROUTE_BROKER_URL must start with redis://, rediss:// or redis+socket://"
        ) from None
    address = urlsplit(url)
    parameters = dict(parse_qsl(address.query))
    # Kombu would hand these on as text, which no socket takes.
    given = {name: _option(name, parameters.pop(name)) for name in _OPTIONS if name in parameters}
    for name in parameters:
        if not name.startswith(("ssl_", "virtual_host", "credential_provider")):
            _log.warning("the parameter %s of SOFTROUTE_BROKER_URL has no effect", name)
    if scheme == "rediss":  # Left to itself, Kombu would accept any certificate.
        parameters = _VERIFIED | parameters
    usual = {"max_retries": 0, "socket_timeout": 1, "socket_connect_timeout": 1}
    return {
        "broker_url": url.partition("?")[0] + (f"?{urlencode(parameters)}" if parameters else ""),
        "broker_transport_options": usual | given,
        "worker_disable_prefetch": True,
    }


def _option(name: str, text: str) -> object:
    try:
        return TypeAdapter(_OPTIONS[name]).validate_strings(text)
    except ValidationError:
        kind = "true or false" if _OPTIONS[name] is bool else "a number above 0"
        raise SettingError(f"SOFTROUTE_BROKER_URL: {name} must be {kind}") from None


def _folder_settings(url: str) -> dict[str, Any]:
    folder = Path(unquote(urlsplit(url).path))
    if not (folder.is_absolute() and folder.is_dir()):
        raise SettingError(f"SOFTROUTE_BROKER_URL names the folder {folder}, which is not there")
    return {
        "broker_url": "filesystem://localhost",
        "broker_transport": "softroute_service.folder_transport:Transport",
        "broker_transport_options": {
            **dict.fromkeys(("data_folder_in", "data_folder_out"), str(folder)),
            "control_folder": str(folder / "control"),
            "polling_interval": 0.05,
        },
    }
