"""Days that vary, over HTTP and on the desk."""

import pytest
from playwright.sync_api import expect
from scipy.stats import mannwhitneyu

import softroute
from benchmarks.generated import town
from softroute_client import Client, RefusedError
from tests.support.in_process import InProcess
from tests.support.pages import fits_its_width, upload, watched_page
from tests.support.problems import ONE_CELL, day, two_stops

VARIATION = {"travel": 0.2, "service": 0.3}
TIGHT = day({"service": 10, "windows": [[0, 20]]}, {"windows": [[0, 31]]})


def test_a_job_and_a_simulation_say_what_the_library_does(client):
    job = client.wait(client.submit(client.upload(TIGHT), variation=VARIATION, **ONE_CELL))
    own = softroute.simulate(TIGHT, client.plan(job), VARIATION, samples=500, seed=3)
    run = next(run for run in client.runs(job) if run.id == job.best_run_id)
    assert [client.simulate(source, VARIATION, samples=500, seed=3) for source in (job, run)] == [own, own]
    assert job.result.reliability.worst == pytest.approx(own.reliability.worst, abs=0.06)
    with pytest.raises(RefusedError, match="samples"):
        client.simulate(job, VARIATION, samples=0)


def test_on_one_instance_a_study_tests_across_its_seeds(client):
    by_cost = ONE_CELL | {"objective": ["cost"]}
    by_waiting = by_cost | {"sweep": {"deltas": [[0, 0, 0, 1, 0, 0, 0]], "widths": [1]}}
    settings = {"by waiting": by_waiting, "by distance": by_cost}
    study = client.wait_for_study(client.submit_study([client.upload(town(60, 1))], settings, seeds=range(5)))
    costs = [client.plan(job).summary.cost for job in study.job_ids]
    first, second = study.rows
    cost = second.differences["cost"]
    assert (second.p_value, first.differences) == (1, {})
    assert second.seed_p_value == pytest.approx(mannwhitneyu(costs[5:], costs[:5]).pvalue)
    assert cost.low < cost.mean == pytest.approx(second.mean.cost - first.mean.cost)


def test_the_desk_marks_stops_at_risk_and_prices_punctuality(browser, server, client):
    job = client.wait(
        client.submit(client.upload(TIGHT | {"name": "priced"}), variation=VARIATION, time_limit=0.1)
    )
    with watched_page(browser, server.url) as page:
        page.goto(f"/jobs/{job.id}")
        expect(page.locator("#risky-desk")).to_contain_text("b: on time on")
        expect(page.locator(".map .risky")).to_have_count(1)
        page.get_by_role("link", name="Will it hold?").click()
        page.get_by_role("button", name="Plan to be on time on 9 days of 10").click()
        expect(page.get_by_role("row", name="on 9 days of 10")).to_contain_text("+50.0%")
        expect(page.locator(".chart circle")).to_have_count(2)
        page.set_viewport_size({"width": 380, "height": 800})
        assert fits_its_width(page)


def test_the_form_offers_what_finished_days_say_and_finds_windows_to_renegotiate(browser):
    with (
        InProcess(slots=1) as server,
        Client(server.url) as client,
        watched_page(browser, server.url) as page,
    ):
        assert (client.variation().variation, client.variation().visits) == (None, 0)
        stops = [{"id": str(number), "x": 0, "y": 0, "service": 10} for number in range(30)]
        live = client.start_day(day() | {"stops": stops}, **ONE_CELL)
        for number, stop in enumerate(stops):
            for kind, at in (("arrived", 0), ("done", 9 + number % 2 * 6)):
                live.report("Driver 1", kind, stop["id"], at=20 * number + at)
        page.goto("/")
        upload(page, "two.json", softroute.Problem(**two_stops()).model_dump_json())
        page.get_by_label("Each stop on time").select_option("0.9")
        expect(page.locator("#learnt")).to_contain_text("From 30 visits")
        expect(page.locator("#learnt")).to_contain_text("Services take 120%")
        page.get_by_role("button", name="Use these").click()
        page.get_by_label("Windows to renegotiate").check()
        page.get_by_label("Most stops early or late").fill("1")
        page.get_by_label("Seconds to solve").fill("0.3")
        page.get_by_role("button", name="Plan routes").click()
        expect(page.locator(".difficult")).to_contain_text("to save 20")
        options = next(client.jobs()).options
        assert (options["variation"]["service"], options["on_time"], options["max_violations"]) == (
            0.25,
            0.9,
            1,
        )
