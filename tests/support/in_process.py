"""A softroute in the tests' own process, which starts in a tenth of the time that its processes take."""

import logging
import os
import threading

import uvicorn

from softroute.workflows.warm_up import compile_all
from softroute_api.app import create_app
from softroute_service.settings import Settings
from softroute_store.store import Store
from softroute_worker.executor import Executor
from softroute_worker.heartbeat import Heartbeat
from tests.support.deployment import Server
from tests.support.lag import Lag


class _Bell(threading.Semaphore):
    """In place of the broker, whose messages only wake a slot."""

    def wake(self, slots=1):
        if slots:
            self.release(slots)

    def trouble(self):
        return None


class InProcess(Server):
    """The real API, database and slots, as threads. For what needs no process to be killed or watched."""

    def __init__(self, cluster=None, *, slots=2, data_dir=None, database_url=None, **settings):
        super().__init__(cluster, data_dir, database_url)
        self.data_dir.mkdir(exist_ok=True)
        self._slots = slots
        self._settings = Settings(database_url=self.database_url, broker_url="redis://unused", **settings)
        self._bell = _Bell(0)
        self._stores = []
        self._threads = []
        self._stopping = []
        self._log = logging.FileHandler(self.folder / "log")

    def start(self):
        logging.getLogger("softroute").addHandler(self._log)
        logging.getLogger("softroute").setLevel(self._settings.log_level)
        compile_all()
        app = create_app(self._settings)
        if lag := os.environ.get("SOFTROUTE_TEST_LAG"):
            app.add_middleware(Lag, seconds=float(lag))
        app.state.services = app.state.services._replace(broker=self._bell)
        self._stores.append(app.state.services.store)
        self._stores[0].database.migrate()
        self._api = uvicorn.Server(
            uvicorn.Config(
                app, port=self.port, log_config=None, access_log=False, timeout_graceful_shutdown=2
            )
        )
        self._threads.append(threading.Thread(target=self._api.run, daemon=True))
        for number in range(self._slots):
            self._add_slot(f"thread:{number}")
        for thread in self._threads:
            thread.start()
        self.wait_until_ready()

    def _add_slot(self, name):
        self._stores.append(store := Store(self.database_url))
        executor = Executor(name, store, self._bell, self._settings)
        heartbeat = Heartbeat(
            executor, store, self._bell, ("threads", self._slots), self._settings.lease_seconds
        )

        def work():
            while self._bell.acquire() and not executor.stopping.is_set():
                executor.drain()

        self._threads += [threading.Thread(target=work, daemon=True), heartbeat]
        self._stopping += [executor.stopping, heartbeat.ended]

    def stop(self):
        if self._threads:
            self._api.should_exit = True
        for event in self._stopping:
            event.set()
        self._bell.wake(self._slots)
        for thread in self._threads:
            thread.join(30)
        for store in self._stores:
            store.database.close()
        logging.getLogger("softroute").removeHandler(self._log)
        self._log.close()
