"""A problem with too many places for whole matrices. The server's limit is turned down to make one."""

import random

import pytest

import softroute
from benchmarks.addresses import doors_of
from softroute.formats.parameters import Parameters
from softroute.formats.reading import read_problem
from softroute.roads.geography import Geography
from softroute_client import Client
from tests.support.in_process import InProcess


@pytest.fixture(scope="module")
def office(region):
    with InProcess(region=str(region), max_body_bytes=2_000_000) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def problem(region):
    hub, *doors = random.Random(1).choices(doors_of(region), k=1101)
    stops = [{"id": n, "lat": door.lat, "lon": door.lon, "demand": 1} for n, door in enumerate(doors)]
    stops[7]["windows"] = [[0, 0.001]]
    return {
        "depots": [{"id": "hub", "lat": hub.lat, "lon": hub.lon}],
        "vehicles": [{"id": "van", "capacity": 30}],
        "stops": stops,
        "shipments": [{"pickup": 1, "delivery": 2}],
        "travel": {"roads": True},
    }


@pytest.fixture
def client(office):
    with Client(office.url) as connected:
        yield connected


def test_its_plan_has_the_times_and_reasons_of_the_whole_matrices(client, problem, region):
    instance = client.upload(problem)
    assert "roads_in_parts" in {notice.code for notice in instance.warnings}
    lock = {"stops": ["5", "4"], "lock": "start"}
    job = client.wait(client.submit(instance, objective=["cost"], time_limit=4, locked=[lock]))
    plan = client.plan(job)
    assert [(left.stop, left.reason) for left in plan.unassigned] == [("7", "time_window")]
    assert client.evaluate_job(job).plan.summary == plan.summary
    again = client.wait(
        client.submit(instance, start_from={"job_id": job.id}, objective=["cost"], time_limit=0.1)
    )
    assert again.best.cost <= plan.summary.cost + 1e-6
    whole = read_problem(problem, Parameters(), geography=Geography(str(region))).problem
    assert whole.travel.has_matrix
    judged = softroute.evaluate(whole, plan.as_routes(), locked=[lock], objective=["cost"])
    assert (judged.broken, judged.plan.summary.cost) == ([], pytest.approx(plan.summary.cost))


def test_it_has_no_sweep(office, problem):
    job = office.ended(office.submit(problem, algorithm="irci"))
    assert (job["status"], "there is no sweep" in job["error"]) == ("failed", True)
