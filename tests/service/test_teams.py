import re

import httpx
import pytest

from benchmarks.generated import scattered
from softroute_api.app import create_app
from softroute_client import Client, RefusedError
from softroute_service.settings import Settings
from tests.support.in_process import InProcess
from tests.support.problems import ONE_CELL, two_stops

KEYS = {"api_keys": "root", "team_keys": "north=n-key,south=s-key", "max_unfinished_jobs": 30}
SECRET = "classified"
OTHER_NAMES = ("name", "place_id", "layout_id", "event_id", "stop", "proof_id", "day")
TWO_CELLS = {"algorithm": "irci", "sweep": {"deltas": [[1000, 1, 0, 0, 0, 0, 0]], "widths": [1, 77]}}


@pytest.fixture(scope="module")
def shared(cluster):
    with InProcess(cluster, slots=1, **KEYS) as deployment:
        deployment.clients = [
            Client(deployment.url, key=key, retries=0) for key in ("n-key", "s-key", "root")
        ]
        yield deployment
        for client in deployment.clients:
            client.close()


@pytest.fixture(scope="module")
def norths(shared):
    """The ids of one of everything, by the names that routes give them."""
    north = shared.clients[0]
    instance = north.upload(two_stops(name=SECRET))
    study = north.wait_for_study(
        north.submit_study([instance], {SECRET: TWO_CELLS}, seeds=[1, 2, 3], label=SECRET)
    )
    job = north.job(study.job_ids[0])
    ids = {"instance_id": instance.id, "job_id": job.id, "run_id": job.best_run_id, "study_id": study.id}
    return ids | {"day_id": north.start_day(job, label=SECRET).id}


def every_route():
    """Those of the OpenAPI document, and the pages."""
    app = create_app(Settings(database_url="sqlite:///unused", broker_url="redis://unused"))
    routers = [getattr(route, "original_router", None) for route in app.routes]
    routes = [*app.routes, *(route for router in routers if router for route in router.routes)]
    found = {
        (method, route.path_format) for route in routes for method in getattr(route, "methods", None) or ()
    }
    assert found >= {
        (method.upper(), path) for path, methods in app.openapi()["paths"].items() for method in methods
    }
    assert ("POST", "/runs/{run_id}/draft") in found
    return sorted(found)


def requests_about(ids):
    job, run, instance = (ids[name] for name in ("job_id", "run_id", "instance_id"))
    for method, path in every_route():
        if "{token}" not in path:
            yield (
                method,
                path.format(**ids, **dict.fromkeys(OTHER_NAMES, job)),
                {"routes": []},
            )
    for format in ("csv", "xlsx", "geojson", "vrplib", "vroom"):
        yield from (
            ("GET", f"/v1/{owner}/solution?format={format}", None) for owner in (f"jobs/{job}", f"runs/{run}")
        )
    for path in (
        f"/v1/comparisons?jobs={job}",
        f"/v1/comparisons?runs={run}",
        f"/compare?jobs={job}",
        f"/v1/parameters?instance_id={instance}",
        f"/v1/jobs?instance_id={instance}",
        f"/v1/jobs?study_id={ids['study_id']}",
        f"/v1/studies/{ids['study_id']}?format=csv",
    ):
        yield "GET", path, None
    for path, body in (
        ("/v1/jobs", {"instance_id": instance}),
        ("/v1/jobs", {"instance_id": instance, "locked": [{"stops": ["nobody"]}]}),
        ("/v1/jobs", {"instance_id": instance, "sweep": {"preset": "best"}}),
        ("/v1/jobs", {"problem": two_stops(), "start_from": {"job_id": job}}),
        ("/v1/studies", {"instance_ids": [instance], "settings": {"a": {}}}),
        ("/v1/evaluations", {"job_id": job}),
        ("/v1/simulations", {"job_id": job, "variation": {}}),
        ("/v1/simulations", {"run_id": run, "variation": {}}),
        ("/v1/days", {"job_id": job}),
        ("/v1/days", {"run_id": run}),
        ("/v1/evaluations", {"instance_id": instance, "routes": []}),
    ):
        yield "POST", path, body


@pytest.mark.slow
def test_another_teams_ids_answer_exactly_as_ids_of_nothing_do(shared, norths):
    north, south, _ = shared.clients
    nobodys = {name: "0" * len(value) for name, value in norths.items()}
    link = north.links(norths["run_id"])[0].url
    with httpx.Client(
        base_url=shared.url, headers={"Authorization": "Bearer s-key"}, trust_env=False
    ) as http:
        for real, unreal in zip(requests_about(norths), requests_about(nobodys), strict=True):
            answers = [http.request(method, path, json=body) for method, path, body in (real, unreal)]
            texts = [
                re.sub("|".join([*norths.values(), "0{24}|0{16}"]), "ID", answer.text) for answer in answers
            ]
            assert (answers[0].status_code, texts[0]) == (answers[1].status_code, texts[1]), real
            assert (SECRET in texts[0], answers[0].status_code < 500) == (False, True), real
            if real == unreal:
                assert not [name for name in norths.values() if name in answers[0].text], real
        assert http.get("/metrics").status_code == 403
    assert list(south.parameters()) == []
    assert (len(north.study(norths["study_id"]).job_ids), shared.http.get(link).status_code) == (3, 200)


def test_a_signed_in_browser_sees_its_own_team_alone(shared, norths):
    for key, sees in (("n-key", True), ("s-key", False), ("root", True)):
        with httpx.Client(base_url=shared.url, trust_env=False) as http:
            http.post("/sign-in", data={"key": key})
            assert (SECRET in http.get("/").text, http.get(f"/jobs/{norths['job_id']}").is_success) == (
                sees,
                sees,
            )


def test_best_learns_from_ones_own_team_alone(shared, norths):
    sweeps = [
        client.cancel(client.submit(client.upload(two_stops()), sweep={"preset": "best"})).options["sweep"]
        for client in shared.clients[:2]
    ]
    assert [sweep["preset"] for sweep in sweeps] == [None, "short"]


def test_two_teams_with_the_same_problem_and_key_share_nothing(shared):
    north, south, root = shared.clients
    problem = two_stops(name="the same")
    uploads = [
        shared.http.post("/v1/instances", json=problem, headers={"Authorization": f"Bearer {key}"})
        for key in ("n-key", "s-key", "s-key")
    ]
    assert [upload.status_code for upload in uploads] == [201, 201, 200]
    ours, theirs = (
        client.wait(client.submit(upload.json()["id"], idempotency_key="1", **ONE_CELL))
        for client, upload in zip((north, south), uploads, strict=False)
    )
    assert {ours.id, theirs.id} <= {job.id for job in root.jobs()}
    north.delete_instance(ours.instance_id)
    assert south.plan(theirs).summary.vehicles == 2


def test_a_team_may_end_its_job_of_a_study_that_it_cannot_see(shared):
    north, _, root = shared.clients
    study = root.submit_study([north.upload(scattered(25, 1))], {"long": {"time_limit": 600}})
    north.cancel(study.job_ids[0])
    assert root.study(study).ended


@pytest.mark.slow
def test_a_crowded_team_is_told_to_wait_and_holds_up_nobody(shared):
    north, south, _ = shared.clients
    instance = north.upload(scattered(25, 2))
    queued = [north.submit(instance, time_limit=600) for _ in range(30)]
    body = {"instance_id": instance.id}
    refused = shared.http.post("/v1/jobs", json=body, headers={"Authorization": "Bearer n-key"})
    assert (refused.status_code, refused.headers["Retry-After"], "allows 30" in refused.text) == (
        429,
        "10",
        True,
    )
    with pytest.raises(RefusedError, match="30 unfinished jobs"):
        north.submit_study([instance], {"one": {}})
    south.wait(south.submit(south.upload(two_stops()), **ONE_CELL))
    assert len(list(north.jobs(status="queued"))) > 15
    for job in queued:
        north.cancel(job)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"team_keys": "just-a-key"}, "north=KEY"),
        ({"team_keys": "a=same,b=same"}, "twice"),
        ({"team_keys": "a=same", "api_keys": "same"}, "also in SOFTROUTE_API_KEYS"),
        ({"webhook_hosts": "example.org"}, "needs SOFTROUTE_WEBHOOK_SECRET"),
        ({"webhook_hosts": "example.org:8080", "webhook_secret": "whsec_abcd"}, "without a scheme or a port"),
        ({"webhook_secret": "not base64!"}, "base64"),
        ({"keep_for": "a month"}, "like 30d"),
    ],
)
def test_a_setting_that_cannot_be_meant_is_refused_without_showing_a_key(settings, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        Settings(**settings)
    assert not re.search("same|just-a-key|base64!", str(refusal.value))


def test_a_team_cannot_delete_a_job_out_of_an_operators_study(shared):
    north, _, root = shared.clients
    instance = north.upload(two_stops(name="studied"))
    study = root.wait_for_study(root.submit_study([instance], {"paper": ONE_CELL}))
    for delete, target in ((north.delete_job, study.job_ids[0]), (north.delete_instance, instance)):
        with pytest.raises(RefusedError, match="operator's study") as refusal:
            delete(target)
        assert (refusal.value.status, refusal.value.faults[0].code) == (409, "conflict")
    assert root.study(study).notes == []
    root.delete_study(study)
    north.delete_instance(instance)


def test_an_operators_start_shows_no_team_the_stops_of_another(shared):
    north, south, root = shared.clients
    secret = two_stops()
    secret["stops"][0]["id"] = SECRET
    source = north.wait(north.submit(north.upload(secret), **ONE_CELL))
    for client, sees in ((south, False), (north, True)):
        started = root.submit(client.upload(two_stops()), start_from={"job_id": source.id}, **ONE_CELL)
        job = client.wait(started.id)
        assert [notice.code for notice in job.warnings] == ["stops_dropped"]
        assert (SECRET in job.model_dump_json(), job.based_on is not None) == (sees, sees)
