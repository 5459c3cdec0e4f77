"""The Celery queue. A message only says that there may be work: SQL says what it is.

So a message that is lost, late or doubled does no harm, and nothing in one is trusted.
"""

import logging

from celery import Celery

QUEUE = "softroute"
WORK = "softroute.work"

_log = logging.getLogger("softroute.broker")


class Broker:
    def __init__(self, url: str) -> None:
        self.celery = Celery("softroute", broker=url, set_as_current=False, fixups=[])
        self.celery.conf.update(
            task_default_queue=QUEUE,
            task_serializer="json",
            accept_content=["json"],
            task_ignore_result=True,
            # Acknowledge early: Redis redelivers a late-acknowledged task that runs long.
            task_acks_late=False,
            task_publish_retry=False,
            worker_prefetch_multiplier=1,
            worker_disable_prefetch=True,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_transport_options={"max_retries": 0, "socket_timeout": 1, "socket_connect_timeout": 1},
        )

    def wake(self, slots: int = 1) -> None:
        """Never fails: an idle slot that finds work waiting asks again."""
        try:
            for _ in range(slots):
                self.celery.send_task(WORK)
        except Exception as error:
            _log.warning("the broker did not take a message: %s", error)

    def is_up(self) -> bool:
        try:
            with self.celery.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except Exception:
            return False
