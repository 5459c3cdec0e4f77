"""What the queue costs: many tiny jobs, a claim among many that wait, and cancelling a large study.

It uses SQLite. The last two use the empty database that SOFTROUTE_DATABASE_URL names, if it is set.
"""

import argparse
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from statistics import median

import softroute
from benchmarks import generated, report
from benchmarks.load import TINY
from benchmarks.server import served
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance
from softroute_store.store import Store
from softroute_store.studies import NewStudy

_PROBLEM = generated.scattered(5, 0)


def seconds_for_tiny_jobs(python: str) -> float:
    """Time 1,000 tiny jobs from 16 clients, from sending the first to the end of the last."""
    with served(python=python, SOFTROUTE_DATABASE_URL="") as server, ThreadPoolExecutor(16) as clients:
        client = server.client
        instance = client.upload(_PROBLEM)
        client.wait(client.submit(instance, **TINY))
        jobs = list(clients.map(lambda seed: client.submit(instance, seed=seed, **TINY), range(1000)))
        client.wait(jobs[-1])
        ended = [client.wait(job) for job in jobs]
    assert {job.status for job in ended} == {"succeeded"}
    first = min(job.created_at for job in ended)
    return max((job.finished_at or first) - first for job in ended).total_seconds()


def milliseconds_to_claim(store: Store) -> float:
    """The median of 200. Each claim is handed back, so as many jobs wait for the next."""
    times = []
    for _ in range(200):
        began = time.perf_counter()
        claim = store.queue.claim("benchmark")
        times.append(1000 * (time.perf_counter() - began))
        assert claim is not None
        store.queue.hand_back(claim)
    return median(times)


def claims(store: Store) -> None:
    instance, _ = store.instances.add(NewInstance.of(softroute.Problem.model_validate(_PROBLEM), []))
    job = NewJob(instance.id, softroute.Options())
    in_a_study = []
    one_by_one = []
    for size in (100, 10_000):
        study = store.studies.submit(NewStudy(None, ["tiny"], [(0, job)] * size))
        in_a_study.append(milliseconds_to_claim(store))
        store.studies.cancel(study.id)
    for more in (100, 9900):
        for _ in range(more):
            store.jobs.submit(job)
        one_by_one.append(milliseconds_to_claim(store))
    for how, (few, many) in {"of one study": in_a_study, "sent one by one": one_by_one}.items():
        report.row(f"A claim among 100 and 10,000 jobs {how}", f"{few:.2f} ms, {many:.2f} ms")


def seconds_to_cancel_a_study() -> float:
    """Time the cancelling of a study of 2,000 jobs, while two slots work on it."""
    with served() as server:
        client = server.client
        study = client.submit_study([client.upload(_PROBLEM)], {"tiny": TINY}, seeds=range(2000))
        client.wait(study.job_ids[20])
        began = time.perf_counter()
        assert client.cancel_study(study).status == "cancelled"
        return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="PYTHON", help="that of another installation, to time in turns")
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    report.header("What", "Measured")
    for python in [sys.executable, *filter(None, [arguments.beside])] * arguments.rounds:
        whose = "" if python == sys.executable else f", by {python}"
        report.row(f"1,000 tiny jobs from 16 clients{whose}", f"{seconds_for_tiny_jobs(python):.1f} s")
    report.row("Cancelling a study of 2,000 jobs", f"{seconds_to_cancel_a_study():.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        store = Store(os.environ.get("SOFTROUTE_DATABASE_URL") or f"sqlite:///{folder}/softroute.db")
        with closing(store.database):
            store.database.migrate()
            claims(store)


if __name__ == "__main__":
    main()
