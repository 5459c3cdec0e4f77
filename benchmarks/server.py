"""A real `softroute serve` in a scratch folder."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import softroute
from softroute_client import Client, Job


class Server(NamedTuple):
    client: Client
    pid: int
    folder: str
    seconds_to_start: float


@contextmanager
def served(slots: int = 2, python: str = sys.executable, **settings: str) -> Iterator[Server]:
    """`python` may be that of another release."""
    environment = os.environ | {"SOFTROUTE_LOG_LEVEL": "WARNING"} | settings
    with tempfile.TemporaryDirectory() as folder:
        command = [
            python,
            "-m",
            "softroute_cli",
            "serve",
            "--port=0",
            f"--workers={slots}",
            f"--data-dir={folder}",
        ]
        began = time.perf_counter()
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
            try:
                ready = next(line for line in process.stdout or () if "is ready at" in line)
                with Client(ready.split()[-1], retries=0) as client:
                    yield Server(client, process.pid, folder, time.perf_counter() - began)
            finally:
                process.terminate()


def seconds_of(job: Job) -> float:
    assert job.started_at and job.finished_at  # noqa: PT018
    return (job.finished_at - job.started_at).total_seconds()


def solved(client: Client, problem: softroute.Problem, **options: Any) -> tuple[softroute.Summary, float]:
    job = client.wait(client.submit(client.upload(problem), idempotency_key=None, **options))
    assert job.best is not None
    return job.best, seconds_of(job)
