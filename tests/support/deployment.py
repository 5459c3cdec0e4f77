"""A running softroute."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest
from sqlalchemy import text

from softroute_cli.serving import broker_program
from softroute_store.database import Database

SOFTROUTE = [sys.executable, "-m", "softroute_cli"]
ENDED = ("succeeded", "failed", "cancelled")

# Below those that the system hands to outgoing connections.
_FIRST_PORT = 20_000 + 500 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_PORTS = iter(range(_FIRST_PORT, _FIRST_PORT + 500))


def until(condition, patience=60):
    """The first true value of `condition`. The patience only keeps a broken test from hanging."""
    began = time.monotonic()
    while (waited := time.monotonic() - began) < patience:
        with suppress(httpx.TransportError):
            if value := condition():
                return value
        time.sleep(min(0.02 + waited / 10, 0.25))
    raise AssertionError("it never happened")


def free_port():
    """One that stays free until its server has started: it is in no other test process's range."""
    for port in _PORTS:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("this process has used up its ports")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def program(*names, otherwise):
    """The path of the first of these programs that the machine has. Without one, the test is skipped."""
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None) or pytest.skip(
        otherwise
    )


def broker_server():
    return broker_program() or pytest.skip("this tests the broker: put valkey-server or redis-server on PATH")


class Server:
    """What tests ask of a running softroute, whether it runs in their process or in its own."""

    def __init__(self, cluster, data_dir, database_url):
        self.cluster = cluster
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="sr-", dir="/tmp"))
        self.url = f"http://127.0.0.1:{self.port}"
        self.data_dir = data_dir or self.folder / "data"
        self.database_url = database_url or (
            cluster.new_database() if cluster else f"sqlite:///{self.data_dir}/softroute.db"
        )
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        self.http.close()
        print(self.log()[-5000:])
        shutil.rmtree(self.folder)

    def wait_until_ready(self):
        until(lambda: self.http.get("/readyz").is_success, patience=300)

    def log(self):
        return (self.folder / "log").read_text()

    @contextmanager
    def writing(self):
        with closing(Database(self.database_url)) as database, database.writing() as session:
            session.connection()
            yield session

    def sql(self, statement, **values):
        with self.writing() as session:
            result = session.execute(text(statement), values)
            return result.all() if result.returns_rows else None

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def submit(self, problem, **options):
        response = self.http.post("/v1/jobs", json={"problem": problem, **options})
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def ended(self, job_id):
        def look():
            job = self.http.get(f"/v1/jobs/{job_id}?wait=5").json()
            return job["status"] in ENDED and job

        return until(look, patience=120)

    def solved(self, problem, **options):
        job = self.ended(self.submit(problem, **options))
        assert job["status"] == "succeeded", job["error"]
        return job

    def metric(self, name):
        lines = self.http.get("/metrics").text.splitlines()
        (value,) = (line.split()[1] for line in lines if line.startswith(f"softroute_{name} "))
        return float(value)

    def runs(self, job_id):
        return self.get(f"/v1/jobs/{job_id}/runs", limit=500)["items"]

    def searching(self, job_id):
        """A search run that is being solved now."""
        return until(
            lambda: next(
                (r for r in self.runs(job_id) if (r["stage"], r["status"]) == ("search", "running")), None
            )
        )


class Deployment(Server):
    """Its real processes: `serve` on SQLite, or on PostgreSQL its separate parts and a broker."""

    def __init__(
        self, cluster=None, *, slots=2, data_dir=None, database_url=None, command=SOFTROUTE, **settings
    ):
        super().__init__(cluster, data_dir, database_url)
        self.command = command
        self.slots = slots
        if cluster:
            settings["database_url"] = self.database_url
            settings["broker_url"] = (
                f"redis+socket://{self.folder}/broker" if broker_program() else f"filesystem://{self.folder}"
            )
        self.environment = os.environ | {
            f"SOFTROUTE_{name.upper()}": str(value) for name, value in settings.items()
        }
        self.environment["TMPDIR"] = str(self.folder)
        self.processes = {}

    def start(self):
        port = f"--port={self.port}"
        slots = f"--workers={self.slots}"
        if self.cluster:
            self.migrate()
            self.launch("api", *self.command, "api", port)
            self.launch("worker", *self.command, "worker", slots)
            self.start_broker()
        else:
            self.launch("serve", *self.command, "serve", port, slots, f"--data-dir={self.data_dir}")
        self.wait_until_ready()

    def migrate(self):
        if self.command == SOFTROUTE:
            with closing(Database(self.database_url)) as database:
                database.migrate()
        else:
            assert self.launch("migrate", *self.command, "migrate").wait() == 0

    def start_broker(self):
        if server := broker_program():
            self.launch("broker", server, "--port", "0", "--unixsocket", self.folder / "broker", "--save", "")

    def launch(self, name, *command):
        if name in self.processes:
            self.processes[name].wait()
        with (self.folder / "log").open("ab") as log:
            self.processes[name] = subprocess.Popen(
                command, cwd=self.folder, env=self.environment, stdout=log, stderr=log
            )
        return self.processes[name]

    def stop(self):
        for process in self.processes.values():
            process.terminate()
            process.wait(30)

    def family(self):
        """Every process that it runs."""
        roots = [psutil.Process(process.pid) for process in self.processes.values() if process.poll() is None]
        return [
            process
            for root in roots
            for process in (root, *root.children(recursive=True))
            if is_alive(process)
        ]

    def slot_processes(self):
        return [process for process in self.family() if "slot" in process.cmdline()]

    def broker(self):
        return next(process for process in self.family() if process.name().endswith("-server"))

    def broker_socket(self):
        return str(next(self.folder.rglob("broker")))
