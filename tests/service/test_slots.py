"""Nothing that is accepted may hold a slot."""

import sys
from pathlib import Path

import pytest
from sqlalchemy import text

import softroute
from benchmarks.generated import scattered
from softroute_store.problems import NewInstance
from softroute_store.store import Store
from softroute_worker.caches import Jobs, Problems
from tests.support.deployment import Deployment, until
from tests.support.in_process import InProcess
from tests.support.problems import ONE_CELL, two_stops

ENDLESS = {
    "algorithm": "irci",
    "sweep": ONE_CELL["sweep"] | {"widths": [2000, 1999, 1998], "rollout": "full"},
}
LARGE = scattered(2000, 1)


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def one_slot():
    with InProcess(slots=1) as server:
        yield server


def cancel(server, job_ids):
    for job_id in job_ids:
        server.http.post(f"/v1/jobs/{job_id}/cancel")
    until(lambda: server.metric("busy_slots") == 0)


def test_a_tiny_job_ends_behind_five_endless_ones_which_all_get_their_turns(one_slot):
    endless = [one_slot.submit(LARGE, seed=seed, **ENDLESS) for seed in range(5)]
    one_slot.solved(two_stops(), **ONE_CELL)
    first_runs = [one_slot.runs(job_id)[0] for job_id in endless]
    assert [(run["attempts"], run["seconds"] > 0) for run in first_runs] == [(1, True)] * 5
    cancel(one_slot, endless)
    one_slot.solved(two_stops(), **ONE_CELL)


def test_a_time_limit_ends_an_endless_cell(one_slot):
    job = one_slot.solved(LARGE, time_limit=1, **ENDLESS)
    assert (job["best"]["unassigned"], job["result"]["skipped_cells"]) == (0, 2)


def test_a_slot_keeps_the_planner_of_every_unfinished_job_and_of_no_other(one_slot):
    job_ids = [one_slot.submit(two_stops(), time_limit=600, seed=seed) for seed in range(20)]
    store = Store(one_slot.database_url)
    with store.database.writing() as session:
        session.execute(text("UPDATE jobs SET status = 'running' WHERE status = 'queued'"))
    jobs = Jobs(store, Problems(store))
    planners = [jobs.planner(job_id) for job_id in job_ids]
    assert [jobs.planner(job_id) for job_id in job_ids] == planners
    cancel(one_slot, job_ids)
    for job_id in [one_slot.submit(two_stops(), **ONE_CELL) for _ in range(13)]:
        jobs.config(job_id)
    assert jobs.planner(job_ids[0]) is not planners[0]
    store.database.close()


@pytest.fixture(scope="module")
def strict():
    """With low limits, on a machine that has neither Valkey nor Redis."""
    deployment = Deployment(max_time_limit=1, max_windows=1, max_segments=1)
    deployment.environment["PATH"] = str(Path(sys.executable).parent)
    with deployment:
        assert not [process for process in deployment.family() if process.name().endswith("-server")]
        yield deployment


@pytest.mark.parametrize("workflow", ["solve", "soft_then_hard"])
def test_a_job_with_an_effort_ends_at_the_operators_limit(strict, workflow):
    job = strict.solved(scattered(60, 1), workflow=workflow, effort=1000, bounds=True)
    assert [warning["code"] for warning in job["warnings"]] == ["max_time_limit"]
    assert job["best"]["unassigned"] == 0
    assert 0 < job["result"]["proven_min_cost"] <= job["best"]["cost"]


@pytest.mark.parametrize("workflow", ["solve", "soft_then_hard", "tradeoff"])
def test_irci_without_a_time_limit_ends_at_the_operators(strict, workflow):
    job = strict.solved(LARGE, workflow=workflow, **ENDLESS)
    assert job["options"]["time_limit"] is None
    assert [warning["code"] for warning in job["warnings"]] == ["max_time_limit"]
    assert job["best"]["unassigned"] == 0


def test_a_limit_does_not_apply_to_what_is_already_stored(strict):
    problem = two_stops()
    problem["stops"][0] |= {
        "windows": [[10, 10], [30, 40]],
        "soft": {"late_penalty": [{"after": 0}, {"after": 1}]},
    }
    assert strict.http.post("/v1/instances", json=problem).status_code == 422
    store = Store(strict.database_url)
    instance, _ = store.instances.add(NewInstance.of(softroute.Problem(**problem), []))
    store.database.close()
    job = strict.http.post("/v1/jobs", json={"instance_id": instance.id, **ONE_CELL}).json()
    assert strict.ended(job["id"])["status"] == "succeeded"


def test_two_slots_share_a_sweep_through_the_folder_of_messages(strict):
    job = strict.solved(scattered(100, 1), time_limit=1)
    assert len({run["worker"] for run in strict.runs(job["id"])}) == 2
