import json
import random
import subprocess
import tempfile
import threading
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import softroute
from benchmarks.generated import road_like, scattered
from softroute.workflows.running import do_run
from softroute_store.errors import UnavailableError
from softroute_store.jobs import NewJob
from softroute_store.problems import NewInstance
from softroute_store.store import Store
from tests.support.deployment import until
from tests.support.in_process import InProcess
from tests.support.problems import ONE_CELL, two_stops

pytestmark = pytest.mark.slow


@pytest.fixture
def small_disk():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder], capture_output=True
        ).returncode:
            pytest.skip("filling a disk needs the right to mount a small one")
        yield Path(folder)
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture
def cramped(cluster, small_disk):
    """A server whose database lies on the small disk."""
    where = {"data_dir": small_disk}
    if cluster:
        cluster.own(small_disk)
        cluster.sql(f"CREATE TABLESPACE small LOCATION '{small_disk}'")
        where = {"database_url": cluster.new_database("TABLESPACE small")}
    with InProcess(cluster, slots=1, **where) as server:
        yield server
    if cluster:
        cluster.sql(f"DROP DATABASE {where['database_url'].split('/')[3].split('?')[0]} WITH (FORCE)")
        cluster.sql("DROP TABLESPACE small")


def bulky():
    """Even packed, it is more than the free pages that a database keeps in hand."""
    problem = scattered(1500, 2)
    for number, stop in enumerate(problem["stops"]):
        stop["extra"] = {"note": random.Random(number).randbytes(240).hex()}
    return problem


def fill(disk):
    with pytest.raises(OSError, match="No space"):
        (disk / "filler").write_bytes(bytes(32 * 2**20))


def with_a_bulky_plan():
    """A plan holds the ids of its stops, and these make it more than a database's free pages."""
    problem = scattered(600, 1)
    for stop in problem["stops"]:
        stop["id"] = random.Random(stop["id"]).randbytes(90).hex()
    return problem


@pytest.fixture
def may_search(monkeypatch):
    """An event that runs wait for before they improve a plan, so that none ends before the disk is full."""
    event = threading.Event()

    def do_run_when_told(problem, options, task, *callbacks):
        if task.spec.parent is not None:
            event.wait(60)
        return do_run(problem, options, task, *callbacks)

    monkeypatch.setattr("softroute_worker.executor.do_run", do_run_when_told)
    return event


def test_nothing_is_half_stored_and_jobs_go_on_when_there_is_room(cramped, small_disk, may_search):
    job_id = cramped.submit(with_a_bulky_plan(), time_limit=3)
    until(lambda: [run["status"] for run in cramped.runs(job_id)][:2] == ["succeeded", "running"])
    fill(small_disk)
    may_search.set()
    refused = cramped.http.post("/v1/jobs", content=json.dumps({"problem": bulky()}))
    until(lambda: "cannot be stored yet" in cramped.log())
    (small_disk / "filler").unlink()
    assert (refused.status_code, len(cramped.get("/v1/instances")["items"])) == (503, 1)
    job = cramped.ended(job_id)
    assert (job["status"], job["best"]["unassigned"]) == ("succeeded", 0)
    assert cramped.get(f"/v1/jobs/{job_id}/solution")["summary"] == job["best"]


def test_jobs_and_instances_can_be_deleted(cramped, small_disk):
    jobs = [cramped.solved(two_stops(name=name), **ONE_CELL) for name in "ab"]
    fill(small_disk)
    assert cramped.http.post("/v1/instances", json=bulky()).status_code == 503
    for path in (f"/v1/jobs/{jobs[0]['id']}", f"/v1/instances/{jobs[1]['instance_id']}"):
        assert [cramped.http.request(method, path).status_code for method in ("DELETE", "GET")] == [204, 404]


def test_pruning_a_stopped_sqlite_gives_the_room_back_to_the_disk(small_disk):
    url = f"sqlite:///{small_disk}/softroute.db"
    roads = road_like(300, 1)
    with closing((store := Store(url)).database):
        store.database.migrate()
        for number in range(50):
            store.instances.add(NewInstance.of(roads.model_copy(update={"name": str(number)}), []))
        instance = NewInstance.of(softroute.Problem(**two_stops()), [])
        job = store.jobs.submit(NewJob(instance.id, softroute.Options(), instance))
    stored = (small_disk / "softroute.db").stat().st_size
    fill(small_disk)
    with closing((store := Store(url)).database):
        with pytest.raises(UnavailableError):
            store.instances.add(NewInstance.of(roads, []))
        store.jobs.cancel(job.id)
        assert store.prune(0) == (1, 51)
    assert psutil.disk_usage(str(small_disk)).free > 0.9 * stored > 8 * 2**20
    assert (small_disk / "softroute.db-reserve").stat().st_size == 8 * 2**20
