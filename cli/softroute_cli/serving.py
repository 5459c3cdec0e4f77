"""`serve` and `worker`: which processes they run, and what they say on the way."""

import fcntl
import logging
import os
import shutil
import socket
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import httpx

from softroute_cli import startup
from softroute_cli.errors import CommandError
from softroute_cli.local import COMPILING
from softroute_cli.supervisor import Child, Supervisor
from softroute_client import Client, SoftrouteError
from softroute_service.settings import Settings
from softroute_store.errors import UnavailableError
from softroute_store.store import Store

_CHILD = (sys.executable, "-P", "-m", startup.__name__)
_LONGEST_SOCKET_FOLDER = 60

_log = logging.getLogger("softroute.supervisor")


def serve(settings: Settings, listener: socket.socket, data_dir: Path, slots: int, *, demo: bool) -> None:
    address = startup.address(listener)
    with ExitStack() as stack:
        stack.enter_context(_alone_in(data_dir))
        os.environ["SOFTROUTE_DATABASE_URL"] = settings.database_url or startup.sqlite_url(data_dir)
        store = Store(os.environ["SOFTROUTE_DATABASE_URL"])
        store.database.migrate()
        if not settings.database_url:  # Then no other worker uses it, so there is no need to wait for leases.
            store.slots.forget_all()
            store.queue.recover(cause="was stopped along with its server")
        broker = [] if settings.broker_url else stack.enter_context(_own_broker())
        api = Child("API", (*_CHILD, "api", str(listener.fileno())), inherits=[listener.fileno()])
        _check_kernel_cache()
        supervisor = stack.enter_context(Supervisor([api, *_slots(store, slots)], broker))
        with httpx.Client(
            base_url=address, trust_env=False, timeout=0.5, headers={"Host": "localhost"}
        ) as probe:
            if not supervisor.run(until=lambda: _is_ready(probe)):
                return
        print(f"softroute is ready at {address}", flush=True)
        if demo:
            _submit_demo(Client(address, key=next(iter(settings.keys), None)))
        supervisor.run()


def work(slots: int) -> None:
    store = startup.checked_store(startup.settings("database_url", "broker_url"))
    _check_kernel_cache()
    with Supervisor(_slots(store, slots)) as supervisor:
        supervisor.run()


def _slots(store: Store, count: int) -> list[Child]:
    def release(pid: int, cause: str) -> None:
        """Sooner than the lease would run out."""
        name = f"{socket.gethostname()}:{pid}"
        with suppress(UnavailableError):
            store.slots.forget(name)
            for job_id in store.queue.recover(worker=name, cause=cause):
                _log.warning("job=%s lost the slot %s, which %s", job_id, name, cause)

    def on_death(pid: int, cause: str) -> None:
        # In a thread: the database may be locked by a frozen slot, which only the supervisor can end.
        threading.Thread(target=release, args=(pid, cause), daemon=True).start()

    worker_id = uuid.uuid4().hex
    return [Child("slot", (*_CHILD, "slot", worker_id, str(count)), on_death) for _ in range(count)]


def _check_kernel_cache() -> None:
    from softroute.compiling.caching import cache_folder, make_writable

    if not any(cache_folder("search").glob("*.nbi")):
        make_writable(cache_folder("search"))
        print(COMPILING, flush=True)


@contextmanager
def _alone_in(data_dir: Path) -> Iterator[None]:
    data_dir.mkdir(parents=True, exist_ok=True)
    with (data_dir / "serve.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(
                f"another `softroute serve` is already using the data folder {data_dir}"
            ) from None
        yield


@contextmanager
def _own_broker() -> Iterator[list[Child]]:
    """The machine's Valkey or Redis on a Unix socket, or without either a folder of messages.

    Both lie in a private folder, whose path has to be short for the socket's sake.
    """
    parent = tempfile.gettempdir() if len(tempfile.gettempdir()) <= _LONGEST_SOCKET_FOLDER else "/tmp"
    with tempfile.TemporaryDirectory(prefix="softroute-", dir=parent) as folder:
        if program := broker_program():
            os.environ["SOFTROUTE_BROKER_URL"] = f"redis+socket://{folder}/broker"
            flags = {
                "port": "0",
                "unixsocket": f"{folder}/broker",
                "dir": folder,
                "save": "",
                "logfile": os.devnull,
            }
            yield [Child("broker", [program, *(word for key in flags for word in (f"--{key}", flags[key]))])]
        else:
            os.environ["SOFTROUTE_BROKER_URL"] = f"filesystem://{quote(folder)}"
            yield []


def broker_program() -> str | None:
    return shutil.which("valkey-server") or shutil.which("redis-server")


def _is_ready(probe: httpx.Client) -> bool:
    try:
        return probe.get("/readyz").is_success
    except httpx.TransportError:
        return False


def _submit_demo(client: Client) -> None:
    example = (files("softroute_api") / "static/example.csv").read_bytes()
    soft = {"max_early": 30, "max_late": 30}
    with client:
        try:
            instance = client.upload(example, name="example", capacity=90)
            job = client.submit(instance, label="demo", workflow="soft_then_hard", soft=soft, time_limit=5)
        except SoftrouteError as error:
            _log.warning("the demo job was not submitted: %s", error)
        else:
            print(f"The demo job is at {client.url}/jobs/{job.id}", flush=True)
