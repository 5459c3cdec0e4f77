"""A slot's signs of life, and its watch over the others. A thread, so that no long step delays them."""

import logging
import threading
import time
from itertools import count

from softroute_service.broker import Broker
from softroute_store.errors import UnavailableError
from softroute_store.store import Store
from softroute_worker.executor import Executor

_BEAT = 1.0
_BEATS_TO_A_RECOVERY = 2
_BEATS_TO_A_TIDY = 600

_log = logging.getLogger("softroute.worker")


class Heartbeat(threading.Thread):
    def __init__(
        self, executor: Executor, store: Store, broker: Broker, worker: tuple[str, int], lease_seconds: float
    ) -> None:
        super().__init__(daemon=True)
        self._executor = executor
        self._store = store
        self._broker = broker
        self._worker = worker
        self._lease_seconds = lease_seconds
        self._grace_until = 0.0
        self.ended = threading.Event()

    def run(self) -> None:
        for beat in count():
            try:
                self._beat(beat)
            except UnavailableError as error:
                _log.warning("%s", error)
                # Nobody could beat during the outage, so the others get time to be heard again.
                self._grace_until = time.monotonic() + min(self._lease_seconds, 5 * _BEAT)
            except Exception:
                _log.exception("the heartbeat missed a beat")
            if self.ended.wait(_BEAT):
                return

    def _beat(self, beat: int) -> None:
        if (held := self._executor.held) and not self._store.queue.beat(held.claim):
            held.lost.set()
        self._executor.tend_set_aside()
        if beat % _BEATS_TO_A_RECOVERY == 0:
            self._store.slots.announce(self._executor.name, *self._worker)
            self._recover()
        if beat % _BEATS_TO_A_TIDY == 0:
            self._store.slots.forget_silent()

    def _recover(self) -> None:
        queue = self._store.queue
        if time.monotonic() >= self._grace_until:
            for job_id in queue.recover(silent_for=self._lease_seconds, cause="fell silent"):
                _log.warning("job=%s lost a slot, whose lease has been ended", job_id)
        if not self._executor.held and queue.has_ready_job():
            self._broker.wake()
