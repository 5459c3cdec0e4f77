import json
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

import softroute
from benchmarks.generated import scattered
from tests.support.deployment import until
from tests.support.problems import DELIVERIES, LATE_BY_FIVE, ONE_CELL, two_stops


@pytest.fixture
def api(either_server):
    return either_server


def unique():
    return two_stops(name=uuid.uuid4().hex)


def test_the_same_problem_is_stored_once_and_reads_back_with_times_as_numbers(api):
    upload = {
        "files": {"file": (f"{uuid.uuid4().hex}.csv", DELIVERIES.read_bytes())},
        "params": {"capacity": 60},
    }
    first, again = (api.http.post("/v1/instances", **upload) for _ in range(2))
    assert (first.status_code, again.status_code, first.json()["id"]) == (201, 200, again.json()["id"])
    stored = api.get(first.headers["Location"])
    assert (stored["stop_count"], stored["problem"]["depots"][0]["window"]) == (10, [420, 1020])
    assert api.http.post("/v1/instances", json=stored["problem"]).json()["id"] == stored["id"]


def test_a_refusal_lists_the_faults_of_job_and_problem_and_stores_nothing(api):
    before = api.get("/v1/instances")
    problem = unique()
    response = api.http.post("/v1/jobs", json={"problem": problem | {"time_unit": "week"}, "seed": -1})
    assert (response.status_code, response.headers["Content-Type"]) == (422, "application/problem+json")
    assert [fault["path"] for fault in response.json()["errors"]] == ["seed", "problem.time_unit"]
    assert (
        api.http.post("/v1/jobs", json={"problem": problem, "start_from": {"job_id": "none"}}).status_code
        == 404
    )
    assert api.get("/v1/instances") == before


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/v1/jobs?stauts=queued", 422, '\\"status\\"'),
        ("/v1/jobs?limit=501", 422, "limit"),
        ("/v1/jobs?label=%00", 422, "NUL"),
        ("/v1/jobs/%00", 404, "no job"),
        ("/v1/comparisons", 422, "jobs or runs"),
    ],
)
def test_a_bad_query_is_refused_by_name(api, path, status, words):
    response = api.http.get(path)
    assert response.status_code == status
    assert words in response.text


def test_workers_and_the_library_give_the_same_plan(api):
    job = api.solved(scattered(30, 1), algorithm="irci", seed=4)
    plan = softroute.Plan(**api.get(f"/v1/jobs/{job['id']}/solution"))
    assert plan.routes == softroute.solve(scattered(30, 1), algorithm="irci", seed=4).routes
    assert (job["best"], job["result"]["run_id"]) == (plan.summary.model_dump(), job["best_run_id"])
    assert job["progress"]["runs_done"] == job["progress"]["runs_total"] == len(api.runs(job["id"]))


def test_options_can_be_submitted_again_and_the_history_is_paged_newest_first(api):
    first = api.solved(unique(), soft=LATE_BY_FIVE, **ONE_CELL)
    second = api.http.post("/v1/jobs", json={"instance_id": first["instance_id"], **first["options"]}).json()
    assert second["options"] == first["options"]
    assert first["options"]["soft"] == LATE_BY_FIVE
    page = api.get(path := f"/v1/instances/{first['instance_id']}/history", limit=1)
    rest = api.get(path, limit=1, cursor=page["next"])
    assert (page["items"][0]["id"], rest["items"][0]["id"], rest["next"]) == (second["id"], first["id"], None)


def test_a_cursor_past_the_end_gives_an_empty_page(api):
    job_id = api.submit(two_stops(), **ONE_CELL)
    assert api.get(f"/v1/jobs/{job_id}/runs", cursor="9" * 18) == {"items": [], "next": None}


def test_a_comparison_gives_differences_and_says_when_it_is_unfair(api):
    problem = unique()
    hard, off, soft = (api.solved(problem, soft=soft, **ONE_CELL) for soft in (None, False, LATE_BY_FIVE))
    assert api.get("/v1/comparisons", jobs=f"{hard['id']},{off['id']}")["comparable"]
    mixed = api.get("/v1/comparisons", runs=f"{hard['best_run_id']},{soft['best_run_id']}")
    assert [(row["rank"], row["difference"]["cost"]) for row in mixed["rows"]] == [(2, 0), (1, -17)]
    assert not mixed["comparable"]
    assert mixed["notes"] == ["Their rules differ in the soft terms."]
    cells = api.get("/v1/parameters", instance_id=hard["instance_id"])["items"]
    assert {cell["rules"]: (cell["count"], cell["wins"]) for cell in cells} == {
        "hard": (2, 2),
        "soft": (1, 1),
    }


def test_a_cancel_keeps_the_best_plan_and_only_then_can_things_be_deleted(api):
    job_id = api.submit(scattered(50, 7), time_limit=600)
    api.searching(job_id)
    paths = f"/v1/jobs/{job_id}", f"/v1/instances/{api.get(f'/v1/jobs/{job_id}')['instance_id']}"
    assert [api.http.delete(path).status_code for path in paths] == [409, 409]
    job = api.http.post(f"{paths[0]}/cancel").json()
    until(lambda: api.metric("busy_slots") == 0)
    assert (job["status"], job["best"]) == ("cancelled", api.get(f"{paths[0]}/solution")["summary"])
    assert [api.http.delete(path).status_code for path in paths] == [204, 204]
    assert api.http.get(f"/v1/runs/{job['best_run_id']}/solution").status_code == 404


def test_soft_then_hard_has_no_solution_until_it_has_a_hard_plan(api):
    job_id = api.submit(scattered(50, 8), workflow="soft_then_hard", time_limit=600)
    api.searching(job_id)
    assert api.http.get(f"/v1/jobs/{job_id}/solution").status_code == 409
    assert api.http.get(f"/v1/runs/{api.runs(job_id)[0]['id']}/solution").status_code == 200
    api.http.post(f"/v1/jobs/{job_id}/cancel")


ENDLESS_CELLS = ONE_CELL["sweep"] | {"widths": [500, 600], "rollout": "full"}


@pytest.mark.parametrize("options", [{"time_limit": 600}, {"algorithm": "irci", "sweep": ENDLESS_CELLS}])
@pytest.mark.slow
def test_a_tiny_job_ends_while_a_long_one_holds_every_slot(api, options):
    long = api.submit(scattered(1500, 9), **options)
    until(lambda: [run["status"] for run in api.runs(long)].count("running") == 2)
    api.solved(two_stops(), **ONE_CELL)
    assert api.get(f"/v1/jobs/{long}")["status"] == "running"
    api.http.post(f"/v1/jobs/{long}/cancel")


def test_racing_requests_with_one_key_make_one_job_and_another_body_is_refused(api):
    body = {"problem": unique(), **ONE_CELL}
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(lambda _: api.http.post("/v1/jobs", json=body, headers=headers), range(8)))
    assert {(answer.status_code, answer.json()["id"]) for answer in answers} == {
        (202, answers[0].json()["id"])
    }
    assert api.http.post("/v1/jobs", json=body | {"seed": 1}, headers=headers).status_code == 422


def test_a_job_continues_from_another_and_says_which_stops_have_gone(api):
    first = api.solved(unique(), **ONE_CELL)
    fewer = two_stops()
    del fewer["stops"][0]
    job = api.solved(fewer, start_from={"job_id": first["id"]}, time_limit=0.2)
    assert job["best"]["cost"] == 30
    assert '"bakery"' in job["warnings"][0]["message"]


@pytest.mark.slow
def test_a_late_listener_gets_the_present_state_and_an_early_one_each_better_plan(api):
    def events(job_id):
        blocks = api.http.get(f"/v1/jobs/{job_id}/events").text.replace("\r", "").strip().split("\n\n")
        fields = [dict(line.split(": ", 1) for line in block.splitlines()) for block in blocks]
        return [(event["event"], json.loads(event["data"])) for event in fields if "event" in event]

    job_id = api.submit(scattered(300, 4), time_limit=3, objective=["cost"])
    live = events(job_id)
    late = events(job_id)
    costs = [data["summary"]["cost"] for name, data in live if name == "plan"]
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True)
    assert [name for name, _ in late] == ["progress", "plan", "end"]
    assert late[1][1]["summary"]["cost"] == costs[-1] == live[-1][1]["best"]["cost"]


def test_metrics_and_logs_tell_of_a_job(api):
    until(lambda: api.metric("unfinished_runs") == api.metric("queue_depth") == api.metric("busy_slots") == 0)
    ended = api.metric("job_solving_seconds_count")
    job = api.solved(two_stops(), **ONE_CELL)
    assert api.metric("job_solving_seconds_count") == ended + 1
    assert api.metric("live_slots") == 2
    assert f"job={job['id']} succeeded" in api.log()


@pytest.mark.slow
def test_the_openapi_examples_run(api):
    paths = api.get("/openapi.json")["paths"]
    for path in ("/v1/instances", "/v1/jobs", "/v1/evaluations"):
        example = paths[path]["post"]["requestBody"]["content"]["application/json"]["example"]
        answer = api.http.post(path, json=example).raise_for_status().json()
    assert answer["broken"] == [{"rule": "windows", "route": 0, "stop": "clinic", "by": 3}]


@pytest.mark.parametrize(
    ("method", "path", "body", "code", "message"),
    [
        ("GET", "/v1/jobs?limit=0", "", "out_of_range", 'limit: must be at least 1, not "0"'),
        ("GET", "/v1/jobs?limit=all", "", "wrong_type", 'limit: must be a whole number, not "all"'),
        ("GET", "/v1/jobs?status=done", "", "invalid_value", 'status: must be "queued", "running"'),
        ("GET", "/v1/jobs?colour=red", "", "unknown_key", 'unknown key "colour"'),
        ("GET", "/v1/jobs/nothing", "", "not_found", 'there is no job "nothing"'),
        ("POST", "/v1/jobs", "{", "malformed", "JSON"),
        ("POST", "/v1/jobs", '{"problem": {"depots": [{"id": 1, "x": 0, "y": 0}]}}', "missing", "stops"),
        ("POST", "/v1/instances", "id,x,y\na,1,2\n", "no_depot", "parameter depot"),
        ("POST", "/v1/previews", "id,x,y\na,1,2\n", "no_depot", "parameter depot"),
    ],
)
def test_every_error_has_a_code(server, method, path, body, code, message):
    (error,) = server.http.request(method, path, content=body).json()["errors"]
    assert (error["code"], message in error["message"]) == (code, True)


def test_the_soft_and_the_hard_sweep_of_a_job_have_records_of_their_own(client):
    instance = client.upload(two_stops(name="two sweeps"))
    client.wait(client.submit(instance, workflow="soft_then_hard", soft={"max_late": 5}, **ONE_CELL))
    assert sorted((cell.rules, cell.count) for cell in client.parameters(instance)) == [
        ("hard", 1),
        ("soft", 1),
    ]
