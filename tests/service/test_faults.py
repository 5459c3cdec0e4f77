"""Each test causes its fault for real. They share one platform, which has to recover from each."""

import os
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import redis

from benchmarks.generated import scattered
from softroute_service.broker import Broker
from tests.support.deployment import SOFTROUTE, broker_server, free_port, is_alive, until
from tests.support.problems import ONE_CELL, two_stops

PROBLEM = scattered(60, 1)
LONG_RUNS = {"time_limit": 2.5, "parallel": 1, "objective": ["cost"]}


def solver_of(run):
    return psutil.Process(int(run["worker"].rpartition(":")[2]))


def now_of(platform, run):
    return platform.get(f"/v1/runs/{run['id']}")


def assert_succeeds(platform, job_id):
    job = platform.ended(job_id)
    assert (job["status"], job["error"], job["best"]["unassigned"]) == ("succeeded", None, 0)
    assert platform.get(f"/v1/jobs/{job_id}/solution")["summary"] == job["best"]


@pytest.mark.parametrize("fault", ["kill", "suspend"])
def test_the_run_of_a_killed_or_frozen_slot_goes_to_another_and_the_slot_is_replaced(platform, fault):
    requeues = platform.metric("requeues_total")
    run = platform.searching(job_id := platform.submit(PROBLEM, **LONG_RUNS))
    getattr(victim := solver_of(run), fault)()
    assert_succeeds(platform, job_id)
    assert now_of(platform, run)["attempts"] == 2
    assert now_of(platform, run)["worker"] != run["worker"]
    until(lambda: not is_alive(victim) and len(platform.slot_processes()) == 2)
    assert platform.metric("requeues_total") == requeues + 1


def test_a_slot_that_is_woken_after_losing_its_run_changes_nothing(platform):
    run = platform.searching(job_id := platform.submit(PROBLEM, **LONG_RUNS))
    sleeper = solver_of(run)
    supervisor = sleeper.parent()
    supervisor.suspend()  # Or it would replace the sleeper.
    try:
        with (
            platform.writing()
        ):  # Then it is not frozen with SQLite's lock, which only a supervisor can free.
            sleeper.suspend()
        assert_succeeds(platform, job_id)
        before = platform.get(f"/v1/jobs/{job_id}"), platform.runs(job_id)
        sleeper.resume()
        until(lambda: f"run={run['id']} dropped" in platform.log())
    finally:
        sleeper.resume()
        supervisor.resume()
    assert (platform.get(f"/v1/jobs/{job_id}"), platform.runs(job_id)) == before


def test_a_run_that_kills_its_worker_every_time_fails_the_job_after_three_attempts(platform):
    run = platform.searching(job_id := platform.submit(PROBLEM, **LONG_RUNS | {"time_limit": 60}))
    for attempt in (1, 2, 3):
        until(lambda attempt=attempt: now_of(platform, run)["attempts"] == attempt)
        solver_of(now_of(platform, run)).kill()
    job = platform.ended(job_id)
    assert (job["status"], now_of(platform, run)["status"]) == ("failed", "failed")
    assert "in each of 3 attempts" in job["error"]
    assert job["best"] is not None


def test_a_run_that_raises_fails_its_job_with_the_cause_and_the_worker_lives_on(platform):
    before = platform.slot_processes()
    instance_id = platform.http.post("/v1/instances", json=two_stops(name=uuid.uuid4().hex)).json()["id"]
    platform.sql("UPDATE instances SET problem = :damaged WHERE id = :id", damaged=b"rot", id=instance_id)
    job = platform.ended(platform.http.post("/v1/jobs", json={"instance_id": instance_id}).json()["id"])
    assert job["status"] == "failed"
    assert "decompress" in job["error"]
    platform.solved(two_stops(), **ONE_CELL)
    assert platform.slot_processes() == before


@pytest.mark.parametrize("fault", ["kill", "flush"])
def test_jobs_submitted_while_the_broker_is_lost_are_accepted_and_solved(platform, fault):
    broker_server()
    with ThreadPoolExecutor(2) as threads:
        submitted = [threads.submit(platform.submit, two_stops(), **ONE_CELL) for _ in range(10)]
        if fault == "kill":
            platform.broker().kill()
        else:
            with redis.Redis(unix_socket_path=platform.broker_socket()) as broker:
                while not submitted[-1].done():
                    broker.flushall()
    job_ids = [*(future.result() for future in submitted), platform.submit(two_stops(), **ONE_CELL)]
    if fault == "kill" and platform.cluster:
        assert platform.http.get("/readyz").status_code == 503
        platform.start_broker()
    for job_id in job_ids:
        assert_succeeds(platform, job_id)


def test_messages_that_come_twice_or_are_pickled_do_no_harm(platform, tmp_path):
    broker_server()

    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    job_id = platform.submit(PROBLEM, algorithm="irci")
    broker = Broker(f"redis+socket://{platform.broker_socket()}")
    broker.celery.send_task("softroute.work", [Trap()], serializer="pickle")
    broker.wake(20)
    broker.celery.close()
    assert_succeeds(platform, job_id)
    assert {run["attempts"] for run in platform.runs(job_id)} == {1}
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_after_everything_has_stopped_jobs_go_on_and_finished_runs_are_not_redone(platform, how):
    run = platform.searching(job_id := platform.submit(PROBLEM, **LONG_RUNS))
    waiting = platform.submit(PROBLEM, time_limit=1)
    family = platform.family()
    finished = [other for other in platform.runs(job_id) if other["status"] == "succeeded"]
    if how == "kill":
        for process in family:
            process.kill()
    platform.stop()
    until(lambda: not any(map(is_alive, family)))
    (left,) = platform.sql("SELECT status, crashes FROM runs WHERE id = :id", id=run["id"])
    platform.start()
    # A worker that is asked to stop hands its run back, unless that has ended first.
    assert how == "kill" or left in [("queued", 0), ("succeeded", 0)]
    assert_succeeds(platform, job_id)
    assert_succeeds(platform, waiting)
    assert platform.runs(job_id)[: len(finished)] == finished


@pytest.mark.parametrize("cluster", ["postgresql"], indirect=True)
def test_while_postgresql_is_down_the_api_says_so_and_afterwards_all_recover(platform, postgres):
    platform.searching(job_id := platform.submit(PROBLEM, time_limit=3))
    family = platform.family()
    postgres.stop()
    try:
        answers = [
            platform.http.get(f"/v1/jobs/{job_id}"),
            platform.http.post("/v1/jobs", json={"problem": PROBLEM}),
        ]
        until(lambda: "cannot be stored yet" in platform.log())
    finally:
        postgres.start()
    assert [(answer.status_code, "Retry-After" in answer.headers) for answer in answers] == [(503, True)] * 2
    assert_succeeds(platform, job_id)
    assert all(map(is_alive, family))


@pytest.mark.parametrize("cluster", ["sqlite"], indirect=True)
def test_a_second_serve_on_one_data_folder_is_refused(platform):
    command = [*SOFTROUTE, "serve", f"--port={free_port()}", f"--data-dir={platform.data_dir}"]
    second = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert second.returncode == 1
    assert "already using the data folder" in second.stderr
