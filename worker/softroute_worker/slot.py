"""One worker slot: a process with a Celery consumer that takes one message at a time."""

import gc
import os
import socket
import warnings
from contextlib import suppress

from celery import signals
from celery.exceptions import SecurityWarning

from softroute.model.faults import InputError
from softroute.model.own_rules import rules_of_environment
from softroute.routes.rules.own import compiled
from softroute.workflows.warm_up import is_all_compiled, warm_up
from softroute_service.broker import WORK, Broker
from softroute_service.settings import Settings
from softroute_store.errors import UnavailableError
from softroute_store.store import Store
from softroute_worker.compiler import BackgroundCompiler
from softroute_worker.executor import Executor
from softroute_worker.heartbeat import Heartbeat


def run_slot(settings: Settings, worker: str, worker_size: int) -> None:
    """Do queued runs until the process is told to stop. An unfinished run then goes back to the queue."""
    warm_up()
    for own in rules_of_environment().values():
        with suppress(InputError):  # The API refuses the jobs that name it.
            compiled(own)
    # A large plan is many small objects, and each collection would look through all that Numba has loaded.
    gc.freeze()
    gc.set_threshold(50_000)
    store = Store(settings.database_url)
    broker = Broker(settings.broker_url)
    executor = Executor(f"{socket.gethostname()}:{os.getpid()}", store, broker, settings)
    compiler = BackgroundCompiler()
    heartbeat = Heartbeat(executor, store, broker, (worker, worker_size), settings.lease_seconds)

    @broker.celery.task(name=WORK)  # type: ignore[untyped-decorator]
    def drain() -> None:
        executor.drain()

    # Celery warns root because of pickled messages, which are refused here.
    warnings.simplefilter("ignore", SecurityWarning)
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: heartbeat.start(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: executor.stopping.set(), weak=False)
    alone = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
    try:
        if not is_all_compiled():
            compiler.start()
        broker.celery.Worker(
            pool_cls="solo", concurrency=1, quiet=True, redirect_stdouts=False, **alone
        ).start()
    finally:
        heartbeat.ended.set()
        if heartbeat.is_alive():
            heartbeat.join()
        compiler.stop()
        executor.stopping.set()
        with suppress(UnavailableError):
            executor.tend_set_aside()
            store.slots.forget(executor.name)
