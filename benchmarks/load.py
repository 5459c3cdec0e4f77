"""The service under many jobs, beside a long one, and with a long history.

It uses SQLite, or the empty database that SOFTROUTE_DATABASE_URL names.
"""

import json
import os
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from statistics import median
from typing import Any

from sqlalchemy import insert, select

from benchmarks import generated, report
from benchmarks.server import Server, served
from softroute_client import Client, Job
from softroute_store.database import Database
from softroute_store.rows import new_id
from softroute_store.tables import Base

TINY: dict[str, Any] = {"algorithm": "irci", "sweep": {"deltas": [[1000, 1, 0, 0, 0, 0, 0]], "widths": [2]}}


def timings(
    request: Callable[[], object], going: Callable[[int], bool] = lambda done: done < 100
) -> list[float]:
    """Repeat a request for as long as `going` says, and give its times in milliseconds."""
    found: list[float] = []
    while going(len(found)):
        began = time.perf_counter()
        request()
        found.append(1000 * (time.perf_counter() - began))
        time.sleep(0.01)
    return found


def compared(what: str, before: float, after: float) -> None:
    report.row(what, f"{before:.1f} ms, {after:.1f} ms", after / before)


def flood(client: Client, first: Job) -> None:
    """The client makes no second try, so any 5xx ends the benchmark."""
    idle = median(timings(lambda: client.job(first)))
    began = time.perf_counter()
    with ThreadPoolExecutor(16) as clients:
        jobs = list(clients.map(lambda n: client.submit(first.instance_id, seed=n, **TINY), range(1000)))
    submitted = time.perf_counter() - began
    busy = median(timings(lambda: client.job(first), lambda _: not client.job(jobs[-1]).ended))
    statuses = Counter(client.wait(job).status for job in reversed(jobs))
    ended = (
        max(job.finished_at or job.created_at for job in client.history(first.instance_id))
        - jobs[0].created_at
    )
    outcome = f"{statuses['succeeded']} succeeded; sent in {submitted:.0f} s, done in {ended.seconds} s"
    report.row("1,000 tiny jobs from 16 clients", outcome, "")
    compared("Median status request, idle and while they drain", idle, busy)


def neighbours(client: Client, first: Job) -> None:
    long = client.submit(client.upload(generated.scattered(1000, 0)), time_limit=600)
    waits = []
    for pause in (15, 0.1, 0.1):  # Past its sweep, and then just as new slices have begun.
        time.sleep(pause)
        waits += timings(lambda: client.wait(client.submit(first.instance_id, **TINY)), lambda done: not done)
    client.cancel(long)
    (freed,) = timings(lambda: client.wait(client.submit(first.instance_id, **TINY)), lambda done: not done)
    report.row(
        "A tiny job behind a ten-minute one, and after cancelling that",
        f"at most {max(waits) / 1000:.1f} s, {freed / 1000:.1f} s",
        "",
    )
    body = json.dumps(
        generated.scattered(2500, 0) | {"travel": {"durations": [list(range(2501))] * 2501}}
    ).encode()
    (upload := threading.Thread(target=client.upload, args=(body,))).start()
    during = timings(lambda: client.job(first), lambda _: upload.is_alive())
    report.row(
        f"Status requests during a {len(body) / 1e6:.0f} MB upload",
        f"median {median(during):.1f} ms, at most {max(during):.0f} ms",
        "",
    )


def history(server: Server, model: Job) -> None:
    client = server.client
    seconds = []
    url = os.environ.get("SOFTROUTE_DATABASE_URL", f"sqlite:///{server.folder}/softroute.db")
    requests: dict[str, Callable[[], object]] = {
        "A page of jobs": lambda: next(client.jobs()),
        "A history": lambda: next(client.history(model.instance_id)),
        "A comparison": lambda: client.compare([model, model]),
    }
    for jobs in (100, 9900):
        with closing(Database(url)) as database:
            _copy_job(database, model.id, jobs)
        seconds.append([median(timings(request, lambda done: done < 40)) for request in requests.values()])
    for what, few, many in zip(requests, *seconds, strict=True):
        compared(f"{what}, with 1,000 and 100,000 runs stored", few, many)


def _copy_job(database: Database, job_id: str, copies: int) -> None:
    """Fill the store with copies of a job, each with ten runs and a plan."""
    jobs, runs, plans = (Base.metadata.tables[name] for name in ("jobs", "runs", "job_plans"))
    with database.writing() as session:
        job = dict(session.execute(select(jobs).where(jobs.c.id == job_id)).mappings().one())
        run = dict(session.execute(select(runs).where(runs.c.id == job["best_run_id"])).mappings().one())
        plan = session.scalar(select(plans.c.plan).where(plans.c.digest == run["plan_digest"]))
        del job["serial"]
        for _ in range(copies):
            copy = new_id()
            session.execute(insert(jobs), job | {"id": copy, "idempotency_key": None})
            session.execute(
                insert(runs), [run | {"id": new_id(), "job_id": copy, "number": n} for n in range(10)]
            )
            session.execute(insert(plans), {"job_id": copy, "digest": run["plan_digest"], "plan": plan})


def main() -> None:
    report.header("What", "Measured", "Ratio")
    with served() as server:
        client = server.client
        first, other = (
            client.wait(client.submit(client.upload(generated.scattered(5, n)), **TINY)) for n in (0, 1)
        )
        history(server, other)
        flood(client, first)
        neighbours(client, first)


if __name__ == "__main__":
    main()
