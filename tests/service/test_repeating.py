"""A job with an effort gives the same plan wherever it runs, and whatever happens to its workers."""

import csv
import io

import psutil
import pytest

import softroute
from benchmarks.generated import scattered
from softroute.model.base import VERSION
from softroute.model.options import Options, Rules
from softroute.model.runs import RunSpec
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.running import Task, do_run
from softroute_client import Client
from tests.support.problems import LATE_BY_FIVE, two_stops

PROBLEM = scattered(60, 1)


def test_a_killed_worker_changes_nothing_and_the_library_gives_the_same_plan(platform):
    options = {"effort": 2, "parallel": 3, "objective": ["cost"], "bounds": True, "soft": LATE_BY_FIVE}
    run = platform.searching(job_id := platform.submit(PROBLEM, **options))
    psutil.Process(int(run["worker"].rpartition(":")[2])).kill()
    job = platform.ended(job_id)
    assert max(run["attempts"] for run in platform.runs(job_id)) == 2
    assert (job["version"], job["options"]["parallel"], job["options"]["time_limit"]) == (VERSION, 3, None)
    here = softroute.solve(PROBLEM, **options)
    assert platform.get(f"/v1/jobs/{job_id}/solution")["routes"] == here.model_dump(mode="json")["routes"]
    assert job["result"]["proven_min_cost"] == here.result.proven_min_cost
    assert here.result.gap_in_words in platform.http.get(f"/jobs/{job_id}").text


def test_a_cell_that_gives_way_to_other_jobs_ends_as_one_that_does_not():
    cache = ProblemCache(softroute.Problem.model_validate(scattered(150, 1)))
    cell = {"delta": (1e7, 1, 0, 0, 0, 0, 0), "width": 20, "rollout": "full"}
    task = Task("0", 0, RunSpec(stage="construct", rules=Rules(), seconds=0.05, counts_work=True, **cell))

    def run(task, pauses):
        return do_run(cache, Options(), task, print, lambda: False, lambda: pauses)

    straight = run(task, False)
    while (output := run(task, True)).paused:
        task = task._replace(paused=output.paused)
    assert task.paused
    assert not straight.outcome.complete
    assert (output.plan, output.outcome.work) == (straight.plan, straight.outcome.work)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"effort": 1, "time_limit": 1}, "effort or time_limit"),
        ({"effort": 1e6}, "100"),
        ({"effort": 1, "parallel": 65}, "at most 64"),
    ],
)
def test_a_budget_that_cannot_hold_is_refused(options, cause):
    with pytest.raises(softroute.InputError, match=cause):
        softroute.solve(two_stops(), **options)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_the_tables_of_a_study_and_of_its_runs_have_both_plans_the_bounds_and_the_weights(platform):
    sweep = {"deltas": [[1e7, 0.25, 0.75, 0, 0, 0, 0]], "widths": [1, 2]}
    setting = {
        "workflow": "soft_then_hard",
        "soft": LATE_BY_FIVE,
        "effort": 0.5,
        "bounds": True,
        "sweep": sweep,
    }
    with Client(platform.url) as client:
        study = client.wait_for_study(client.submit_study([client.upload(two_stops())], {"both": setting}))
        (row,) = rows_of(client.export_study(study))
        runs = rows_of(client.export_runs(study.job_ids[0]))
        assert [run["run_id"] for run in runs] == [run.id for run in client.runs(study.job_ids[0])]
    figures = [float(row[name]) for name in ("cost", "soft_cost", "proven_min_cost", "proven_min_vehicles")]
    assert figures == pytest.approx([50, 33, 50, 2], abs=1e-3)
    assert [runs[1][name] for name in ("d2", "width", "seed", "vehicles")] == ["0.75", "2", "1", "1"]
    assert platform.http.get(f"/studies/{study.id}").text.count('class="heat"') == 2
