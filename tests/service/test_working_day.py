import os
import subprocess

import httpx
import pytest

from softroute_client import RefusedError
from tests.support.deployment import SOFTROUTE
from tests.support.problems import long_haul, two_stops, working_day


def test_a_days_plan_is_stored_drawn_and_started_from(server, client):
    instance = client.upload(working_day())
    job = client.wait(client.submit(instance, time_limit=0.3))
    (route,) = client.plan(job).routes
    assert (route.name, len(route.reloads), len(route.breaks), route.visits[1].load) == ("Blue", 1, 1, [7])
    page = httpx.get(f"{server.url}/jobs/{job.id}", trust_env=False).text
    for words in ("Reload at hub", "Break 12:00–12:30", "On board", "Traffic at 80% of the usual speed"):
        assert words in page
    lock = {"stops": ["clinic"], "lock": "route"}
    again = client.wait(client.submit(instance, start_from={"job_id": job.id}, locked=[lock], time_limit=0.3))
    assert sorted(route.stops for route in client.plan(again).as_routes()) == [
        ["bakery", "mill", "shop"],
        ["clinic"],
    ]


def test_a_lock_that_cannot_hold_makes_no_job(client):
    instance = client.upload(two_stops(name="locked"))
    with pytest.raises(RefusedError, match='break the rule windows at stop "clinic"'):
        client.submit(instance, locked=[{"stops": ["bakery", "clinic"]}])
    assert not list(client.history(instance))


def test_a_jobs_routes_are_tried_in_traffic(server, client):
    job = client.wait(client.submit(client.upload(two_stops()), time_limit=0.1))
    rush = "00:10-00:30:0.5"
    assert not client.evaluate_job(job).broken
    found = client.evaluate_job(job, traffic=rush)
    assert [(broken.stop, broken.by) for broken in found.broken] == [("clinic", 3)]
    assert client.evaluate_job(job, instance=client.upload(two_stops(), traffic=rush)) == found
    command = [*SOFTROUTE, "recheck", job.id, "--traffic", rush]
    ran = subprocess.run(
        command, env=os.environ | {"SOFTROUTE_URL": server.url}, capture_output=True, text=True
    )
    assert ran.returncode == 1
    assert "3 minutes late" in ran.stdout


def test_a_plans_page_shows_rests_hours_and_the_alternative_not_taken(server, client):
    job = client.wait(
        client.submit(
            client.upload(long_haul()), start_from={"routes": [{"stops": ["locker"]}]}, time_limit=0.2
        )
    )
    page = httpx.get(f"{server.url}/jobs/{job.id}", trust_env=False).text
    for words in (
        "Rest 11:50–12:35",
        "driving 6 h 40 min",
        "overtime 45 min",
        "locker is served in its place",
    ):
        assert words in page
