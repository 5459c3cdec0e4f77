"""The operator's own rules, and kernels that a running server has yet to compile."""

import fcntl
import shutil

import pytest

from softroute.compiling.caching import cache_folder
from softroute.workflows.warm_up import compile_all
from softroute_client import Client, RefusedError
from tests.support.deployment import Deployment, until
from tests.support.problems import ROOT, day, two_stops

pytestmark = pytest.mark.slow

FAULTY = """
import softroute

@softroute.rule()
def endless(vehicle, visits):
    while True:
        pass

@softroute.rule()
def misspelt(vehicle, visits):
    return vehicle.wieght
"""
IN_TOWN = {"extra": {"old_town": 1}}
PROBLEM = day(IN_TOWN, IN_TOWN, vehicles=[{"id": "van", "extra": {"old_town_permits": 1}}])


def test_a_server_plans_by_the_rules_that_its_operator_lists(tmp_path):
    (tmp_path / "faulty.py").write_text(FAULTY)
    files = f"{ROOT / 'examples/rules.py'}, {tmp_path / 'faulty.py'}"
    with Deployment(slots=1, rules=files) as server, Client(server.url) as client:
        listed = {rule.name: rule for rule in client.rules()}
        assert (listed["permits"].stop, listed["permits"].vehicle) == (["old_town"], ["old_town_permits"])
        instance = client.upload(PROBLEM)
        for name, cause in (
            ("os.system", "no rule"),
            ("misspelt", "line 11"),
            ("frozen_first", "no stop has"),
        ):
            with pytest.raises(RefusedError, match=cause):
                client.submit(instance, own_rules=[name])
        stuck = client.submit(instance, own_rules=["endless"], time_limit=1)
        jobs = [
            client.wait(client.submit(instance, own_rules=own, time_limit=0.2)) for own in (["permits"], [])
        ]
        assert '"endless" does not return' in server.ended(stuck.id)["error"]
        assert [job.best.vehicles for job in jobs] == [2, 1]
        assert client.compare(jobs).notes == ["Their rules differ in own_rules or their source."]
        together = client.evaluate(instance, [{"stops": ["a", "b"]}], own_rules=["permits"])
        assert [broken.rule for broken in together.broken] == ["permits"]
        live = client.start_day(jobs[0], date="2031-03-04")
        order = {"id": "c", "x": 5, "y": 0, **IN_TOWN}
        (offer,) = live.offers(order, [[0, 900]], at=0)
        assert offer.extra_cost == pytest.approx(10)


def test_a_job_waits_for_its_own_kernels_and_says_so_while_others_go_on(tmp_path):
    compile_all()
    for part in ("routes", "irci", "search"):
        without = shutil.ignore_patterns("*keep_positions*")
        shutil.copytree(cache_folder(part), tmp_path / cache_folder(part).name, ignore=without)
    folder = tmp_path / cache_folder("search").name
    compiling_all, compiling_some = ((folder / f"{name}.lock").open("w") for name in ("background", "wanted"))
    for another_slots in (compiling_all, compiling_some):
        fcntl.flock(another_slots, fcntl.LOCK_EX)
    with compiling_all, compiling_some, Deployment(slots=1, cache_dir=tmp_path) as server:
        waiting = server.submit(day({"position": "last"}, {}), time_limit=0.2)
        until(lambda: server.get(f"/v1/jobs/{waiting}")["warnings"])
        other = server.solved(two_stops(), time_limit=0.2)
        assert [notice["code"] for notice in server.get(f"/v1/jobs/{waiting}")["warnings"]] == ["compiling"]
        compiling_some.close()
        job = server.ended(waiting)
        assert (job["status"], job["warnings"]) == ("succeeded", [])
        assert job["started_at"] > other["finished_at"]
        assert {run["attempts"] for run in server.runs(waiting)} == {1}
