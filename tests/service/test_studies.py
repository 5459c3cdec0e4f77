import csv
import io
import json
import os
import subprocess
from contextlib import suppress
from itertools import product
from statistics import fmean

import psutil
import pytest
from playwright.sync_api import expect
from scipy.stats import binomtest

from benchmarks.generated import scattered
from softroute_client import Client, RefusedError
from tests.support.deployment import SOFTROUTE, until
from tests.support.in_process import InProcess
from tests.support.pages import fits_its_width, watched_page
from tests.support.problems import LATE_BY_FIVE, ONE_CELL, two_stops

SETTINGS = {
    "paper": ONE_CELL | {"time_limit": 0.05},
    "wider": ONE_CELL
    | {"time_limit": 0.05, "sweep": {"deltas": [[1000, 0.5, 0.5, 0, 0, 0, 0]], "widths": [5]}},
    "search": {"time_limit": 0.15},
}


def problems():
    """SOFTROUTE_TEST_FULL_STUDY takes Solomon's 56 instead, and some minutes."""
    if os.environ.get("SOFTROUTE_TEST_FULL_STUDY"):
        from benchmarks import data

        return data.collection("solomon")
    return [scattered(25, seed) for seed in range(3)]


def test_a_study_outlives_a_killed_worker_and_its_rows_follow_from_its_jobs(platform):
    with Client(platform.url) as client:
        instances = [client.upload(problem) for problem in problems()]
        study = client.submit_study(instances, SETTINGS, seeds=[1, 2, 3], label="three ways")
        requeues = platform.metric("requeues_total")

        def kill_a_slot_at_work():
            for (worker,) in platform.sql("SELECT worker FROM leases LIMIT 1"):
                psutil.Process(int(worker.rpartition(":")[2])).kill()
                # It may just have let go of its work. Then another has to die.
                with suppress(AssertionError):
                    return until(lambda: platform.metric("requeues_total") > requeues, patience=3)
            return client.study(study).ended

        until(lambda: client.study(study).progress.jobs_done)
        until(kill_a_slot_at_work)
        study = client.wait_for_study(study, timeout=1200)
        jobs = dict(
            zip(
                product(range(len(instances)), SETTINGS, [1, 2, 3]),
                map(client.job, study.job_ids),
                strict=True,
            )
        )
        table = list(csv.DictReader(io.StringIO(client.export_study(study).decode("utf-8-sig"))))
    platform.wait_until_ready()
    assert (study.status, study.notes, platform.metric("requeues_total") > requeues) == (
        "succeeded",
        [],
        True,
    )
    assert all(
        (job.instance_id, job.options["seed"]) == (instances[n].id, seed)
        for (n, _, seed), job in jobs.items()
    )

    def means(number, name):
        own = [jobs[number, name, seed].best for seed in (1, 2, 3)]
        return [
            round(fmean(getattr(best, level) for best in own), 6)
            for level in ("unassigned", "vehicles", "cost")
        ]

    for row, name in zip(study.rows, SETTINGS, strict=True):
        pairs = [(means(number, name), means(number, "paper")) for number in range(len(instances))]
        wins = sum(1 for own, first in pairs if own < first)
        losses = sum(1 for own, first in pairs if own > first)
        assert (row.name, row.jobs_done) == (name, 3 * len(instances))
        assert (row.wins, row.ties, row.losses) == (wins, len(pairs) - wins - losses, losses)
        assert row.p_value == pytest.approx(binomtest(wins, wins + losses).pvalue if wins + losses else 1)
        assert row.mean.cost == pytest.approx(
            fmean(job.best.cost for key, job in jobs.items() if key[1] == name)
        )
    assert [(line["setting"], float(line["cost"])) for line in table] == [
        (key[1], job.best.cost) for key, job in jobs.items()
    ]


def test_settings_under_other_rules_are_not_ranked(client):
    settings = {
        "hard": ONE_CELL,
        "also hard": ONE_CELL | {"soft": False},
        "soft": ONE_CELL | {"soft": LATE_BY_FIVE},
    }
    study = client.wait_for_study(client.submit_study([client.upload(two_stops())], settings))
    assert [(row.mean.vehicles, row.ties, row.p_value) for row in study.rows] == [
        (2, 1, 1),
        (2, 1, 1),
        (1, None, None),
    ]
    assert study.notes == ['"soft" is not compared with "hard": their rules differ in the soft terms.']


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        ({"instance_ids": ["nosuch"]}, 404, 'no instance "nosuch"'),
        ({"settings": {"a": {}, "b": {"time_limt": 1}}}, 422, 'settings.b: unknown key "time_limt"'),
        ({"settings": {"a": {}, "b": {"time_limit": 1e9}}}, 422, "settings.b: time_limit is longer"),
        ({"settings": {"a": {}, "b": {"locked": [{"stops": ["nobody"]}]}}}, 422, 'no stop "nobody"'),
        ({"settings": {"a": {"seed": 4}}}, 422, "has a seed"),
        ({"seeds": [1, 1]}, 422, "has 1 twice"),
        ({"seeds": list(range(10_001))}, 422, "max_study_jobs"),
    ],
)
def test_a_study_with_a_fault_makes_no_job(server, client, change, status, cause):
    before = server.get("/v1/jobs", limit=1)["items"]
    body = {"settings": {"a": {}}} | change
    body["instance_ids"] = [client.upload(two_stops()).id, *change.get("instance_ids", [])]
    refused = server.http.post("/v1/studies", json=body)
    assert (refused.status_code, cause in refused.json()["detail"]) == (status, True)
    assert [job["id"] for job in server.get("/v1/jobs", limit=1)["items"]] == [job["id"] for job in before]


def test_a_study_is_made_once_cancelled_on_its_page_and_deleted_with_its_jobs(browser, server, client):
    instances = [client.upload(scattered(25, 7))]
    settings = {"first": ONE_CELL, "<i id=injected>": {"time_limit": 0.2}, "endless": {"time_limit": 600}}
    study = client.submit_study(instances, settings, idempotency_key="once")
    assert client.submit_study(instances, settings, idempotency_key="once").id == study.id
    with pytest.raises(RefusedError, match="unfinished"):
        client.delete_study(study)
    with watched_page(browser, server.url, viewport={"width": 360, "height": 740}) as page:
        page.goto(f"/studies/{study.id}")
        expect(page.get_by_role("status")).to_have_text("2 of 3 jobs ended")
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("h1")).to_contain_text("cancelled")
        expect(page.locator(".by-instance .sign").first).to_be_visible()
        assert (page.locator("#injected").count(), fits_its_width(page)) == (0, True)
    ended = client.study(study)
    assert ([row.jobs_done for row in ended.rows], ended.notes) == (
        [1, 1, 0],
        ["1 of its jobs were cancelled, and are left out."],
    )
    client.delete_study(study)
    assert {server.http.get(f"/v1/jobs/{job}").status_code for job in study.job_ids} == {404}


def test_the_command_studies_a_folder(server, tmp_path):
    (folder := tmp_path / "days").mkdir()
    for name in ("monday", "tuesday"):
        (folder / f"{name}.json").write_text(json.dumps(two_stops()))
    (folder / "monday.sol").write_text("Route #1: 1 2")
    settings = f"--setting=paper={json.dumps(ONE_CELL)}", '--setting=search={"time_limit": 0.1}'
    command = [*SOFTROUTE, "study", folder, *settings, f"--url={server.url}", f"--csv={tmp_path}/jobs.csv"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert [line.split() for line in printed.splitlines() if "search" in line] == [
        ["search", "2", "2", "0", "0", "50", "50", "0", "2", "0", "1", "+0.00", "to", "+0.00"]
    ]
    assert len((tmp_path / "jobs.csv").read_text().splitlines()) == 5


def test_old_jobs_go_by_themselves_and_best_takes_the_cells_that_did_best():
    nearest = [1e9, 1, 0, 0, 0, 0, 0]
    alone = [0, 0, 0, 1, 0, 0, 0]
    sweep = {"deltas": [alone, nearest], "widths": [1]}
    quick = {"algorithm": "irci", "time_limit": 5}
    with InProcess(slots=1, keep_for="30s") as server, Client(server.url) as client:
        best = {**quick, "sweep": {"preset": "best"}}
        similar = client.upload(scattered(12, 9))
        for seed in range(3):
            untaught = client.cancel(client.submit(client.upload(scattered(30, 1)), **best))
            taught = server.solved(scattered(10, seed), sweep=sweep, **quick)
        assert (untaught.options["sweep"]["preset"], untaught.warnings[0].code) == ("short", "too_few_sweeps")
        assert client.submit(client.upload(scattered(30, 1)), **best).options["sweep"]["preset"] == "short"
        taken = client.submit(similar, **best).options["sweep"]
        ranked = [list(cell.delta) for cell in client.parameters() if cell.width == 1]
        assert (taken["preset"], taken["widths"], taken["deltas"]) == (None, [1], ranked)
        server.sql("UPDATE jobs SET finished_at = finished_at - 60 WHERE id = :id", id=taught["id"])
        until(lambda: server.http.get(f"/v1/jobs/{taught['id']}").status_code == 404)
        assert client.job(untaught).status == "cancelled"
