"""A problem that is solved in parts, on the platform."""

import re

import psutil
import pytest

from benchmarks.generated import scattered
from tests.support.deployment import until

BY_COST = {"objective": ["cost"], "time_limit": 6}


@pytest.mark.slow
def test_a_huge_plan_is_shown_in_portions_and_sent_compressed(server):
    job = server.ended(server.submit(scattered(5200, 1), **BY_COST | {"time_limit": 0.1}))
    first = server.http.get(f"/jobs/{job['id']}")
    assert first.headers["content-encoding"] == "gzip"
    starts = re.findall(r'<option value="(\d+)"', first.text)
    pages = [server.http.get(f"/jobs/{job['id']}", params={"route": start}).text for start in starts]
    shown = [page.count('<g class="visit"') for page in pages]
    assert (sum(shown), max(shown) <= 1000) == (5200, True)


def test_a_killed_slot_loses_only_its_part(platform):
    job_id = platform.submit(scattered(3000, 1), **BY_COST)

    def searching():
        runs = platform.runs(job_id)
        return [run for run in runs[2:] if run["status"] == "running" and run["stage"] == "search"]

    victim = until(searching)[0]
    psutil.Process(int(victim["worker"].rpartition(":")[2])).kill()
    job = platform.ended(job_id)
    runs = platform.runs(job_id)
    assert (job["status"], job["best"]["unassigned"]) == ("succeeded", 0)
    assert sum(run["attempts"] - 1 for run in runs) <= 1
    assert {run["status"] for run in runs if not run["summary"]} == {"succeeded"}
    assert job["best"]["cost"] < runs[1]["summary"]["cost"]
    until(lambda: len(platform.slot_processes()) == 2)
