"""Databases that releases wrote themselves, opened by today's code. `record` makes them."""

import gzip
import json
import sqlite3
from contextlib import closing

import pytest

from softroute_client import Client
from tests.support.deployment import until
from tests.support.in_process import InProcess
from tests.support.work_clock import work_clock
from tests.upgrades.record import FOLDER, TEAMS

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["0.1.0", "0.2.0", "0.3.0"])
def upgraded(request, cluster, tmp_path_factory):
    name = f"{request.param}-{'postgresql' if cluster else 'sqlite'}.json.gz"
    recorded = json.loads(gzip.decompress((FOLDER / name).read_bytes()))
    if cluster:
        where = {"database_url": cluster.new_database()}
        cluster.restore(where["database_url"], recorded["dump"])
    else:
        where = {"data_dir": tmp_path_factory.mktemp("data")}
        with closing(sqlite3.connect(where["data_dir"] / "softroute.db")) as database:
            database.executescript(recorded["dump"])
    with work_clock(moves_in_a_second=300), InProcess(cluster, **where, **TEAMS) as server:
        server.http.headers["Authorization"] = "Bearer root"
        server.recorded = recorded
        yield server


def without_additions(now, then):
    """`now` without the keys that `then` lacks."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(without_additions, now, then))
    return now


def test_every_stored_answer_is_the_same(upgraded):
    for path, then in upgraded.recorded["answers"].items():
        now = upgraded.get(path)
        if path == "/v1/parameters":  # The unfinished jobs add to it.
            assert {tuple(cell["delta"]) for cell in now["items"]} >= {
                tuple(c["delta"]) for c in then["items"]
            }
        else:
            for run in then["items"] if path.endswith("/runs") else ():
                del run["goal"]  # That of a run which shortens the longest route has been renamed.
            assert without_additions(now, then) == then, path


def test_stored_sweeps_are_told_apart_by_their_kind(upgraded):
    assert {cell["rules"] for cell in upgraded.get("/v1/parameters", limit=500)["items"]} == {"soft", "hard"}


@pytest.mark.parametrize("upgraded", ["0.3.0"], indirect=True)
def test_a_run_that_shortened_the_longest_route_says_so(upgraded):
    (job,) = upgraded.get("/v1/jobs", label="longest")["items"]
    assert {run["goal"] for run in upgraded.runs(job["id"]) if run["stage"] == "search"} == {
        "longest",
        "cost",
    }


@pytest.mark.parametrize("upgraded", ["0.3.0"], indirect=True)
def test_live_days_open_whole_and_their_links_work(upgraded):
    days = upgraded.recorded["days"]
    for path, then in days["answers"].items():
        assert without_additions(upgraded.http.get(path).json(), then) == then, path
    assert {upgraded.http.get(link, headers={"Authorization": ""}).status_code for link in days["links"]} == {
        200
    }


def test_a_problem_keeps_its_id_and_gains_no_field_that_an_old_client_would_refuse(upgraded):
    for instance_id, body in upgraded.recorded["instances"].items():
        path = f"/v1/instances/{instance_id}"
        again = upgraded.http.post("/v1/instances", content=body)
        assert (again.status_code, again.json()["id"]) == (200, instance_id)
        assert upgraded.get(path)["problem"] == upgraded.recorded["answers"][path]["problem"]


def test_unfinished_jobs_go_on_to_improve_their_plans(upgraded):
    """The wide sweep is only followed into its next stage, which is long."""
    *searches, sweep, waiting = upgraded.recorded["unfinished"]
    until(lambda: upgraded.runs(sweep)[-1]["stage"] != "construct", patience=120)
    assert {run["status"] for run in upgraded.runs(sweep) if run["stage"] == "construct"} == {"succeeded"}
    upgraded.http.post(f"/v1/jobs/{sweep}/cancel")  # It may have succeeded by now.
    job = upgraded.ended(sweep)
    assert (job["error"], job["best"]["unassigned"]) == (None, 0)
    for job_id in (*searches, waiting):
        job = upgraded.ended(job_id)
        assert (job["status"], job["error"], job["best"]["unassigned"]) == ("succeeded", None, 0)
        assert upgraded.runs(job_id)[-1]["stage"] != "construct"


def test_old_jobs_have_their_pages_and_exports(upgraded):
    for job in upgraded.get("/v1/jobs", status="succeeded")["items"]:
        for path in ("/jobs/{id}", "/instances/{instance_id}", "/v1/jobs/{id}/solution?format=xlsx"):
            assert upgraded.http.get(path.format(**job)).status_code == 200


@pytest.mark.parametrize("upgraded", ["0.2.0", "0.3.0"], indirect=True)
def test_a_team_keeps_its_studies_links_and_calls(upgraded):
    office = upgraded.recorded["office"]
    with Client(upgraded.url, key="n-key") as north:
        assert north.wait_for_study(office["unfinished_study"]).status == "succeeded"
        assert north.job(office["called_job"]).delivery.attempts > 0
    for path, then in office["answers"].items():
        now = upgraded.http.get(path, headers={"Authorization": "Bearer n-key"}).json()
        assert without_additions(now, then) == then, path
    upgraded.sql("UPDATE links SET expires_at = 1e11")
    assert "bakery" in upgraded.http.get(office["link"], headers={"Authorization": ""}).text


def test_old_jobs_are_compared(upgraded):
    jobs = upgraded.get("/v1/jobs", status="succeeded")["items"]
    rows = upgraded.get("/v1/comparisons", jobs=",".join(job["id"] for job in jobs))["rows"]
    assert [row["difference"]["vehicles"] for row in rows] == [
        job["best"]["vehicles"] - jobs[0]["best"]["vehicles"] for job in jobs
    ]
