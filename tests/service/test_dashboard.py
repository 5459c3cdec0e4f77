import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.generated import road_like
from softroute_api.pages.maps import Projection
from tests.support.deployment import Deployment, free_port
from tests.support.files import read
from tests.support.problems import DELIVERIES, ONE_CELL, two_stops
from tests.support.processes import nginx_proxy

MARKUP = "</title></svg><img src=x id=injected>\"'&amp;"

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := os.environ.get("SOFTROUTE_TEST_CHROMIUM") or shutil.which("chromium")):
        pytest.skip("put chromium on PATH, or its path in SOFTROUTE_TEST_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, server):
    page = browser.new_page(base_url=server.url)
    requests = []
    page.errors = []
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(error.message))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert (page.errors, [url for url in requests if not url.startswith(server.url)]) == ([], [])


def submit(page, workflow, label, seconds):
    page.get_by_role("radio", name=workflow).check()
    page.get_by_label("May be late by").fill("45")
    page.get_by_label("Seconds to solve").fill(seconds)
    page.get_by_label("Label", exact=True).fill(label)
    page.get_by_label("Label", exact=True).press("Enter")
    page.wait_for_url("**/jobs/*")


def test_a_file_becomes_two_jobs_that_are_compared(page):
    page.goto("/")
    page.locator("input[type=file]").set_input_files(DELIVERIES)
    page.get_by_label("Capacity of a vehicle").fill("61")
    submit(page, "Soft, then hard", "first", "3")
    expect(page.locator("#verdict")).to_contain_text("Soft windows save")
    expect(page.locator(".difficult li").first).to_contain_text("minutes later at")
    expect(page.locator(".map")).to_have_count(2)
    with page.expect_download() as download:
        page.get_by_role("link", name="Drivers' sheets").first.click()
    assert download.value.suggested_filename == "deliveries-plan.xlsx"
    page.locator(".heat a").first.click()
    expect(page.get_by_role("heading", name="Plan of one run")).to_be_visible()

    page.get_by_role("link", name="deliveries").click()
    submit(page, "Fleet against punctuality", "second", "1")
    page.locator(".chart a").last.click()
    expect(page.locator(".figures")).to_contain_text("100%")

    page.get_by_role("link", name="deliveries").click()
    page.get_by_label("Compare first").check()
    page.get_by_label("Compare second").check()
    page.get_by_role("button", name="Compare ticked jobs").click()
    expect(page.get_by_text("These jobs are not comparable")).to_be_visible()
    expect(page.get_by_role("rowheader", name="workflow")).to_be_visible()
    expect(page.locator(".map")).to_have_count(2)


def test_the_example_runs_and_can_be_cancelled(page):
    page.goto("/")
    page.get_by_role("button", name="Take the example").click()
    expect(page.get_by_label("Capacity of a vehicle")).to_have_value("90")
    submit(page, "Best plan", "to cancel", "600")
    expect(page.get_by_role("heading", name="Best plan so far")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("h1")).to_contain_text("cancelled")


def test_a_refused_file_shows_every_fault_beside_the_form(page):
    table = b"id,x,y,demand\ndepot,0,0,\n<b id=injected>,1,1,lots\nclinic,far,1,2\n"
    page.goto("/")
    page.locator("input[type=file]").set_input_files(
        {"name": "bad.csv", "mimeType": "text/csv", "buffer": table}
    )
    page.get_by_role("button", name="Plan routes").click()
    expect(page.locator("#faults li")).to_contain_text(['"<b id=injected>" (row 3)', '"clinic" (row 4)'])
    assert "422" in page.errors.pop()


def test_markup_stays_text_and_every_page_fits_a_phone(page, server):
    problem = two_stops(name=MARKUP, vehicles=[{"id": MARKUP}])
    problem["depots"][0]["id"] = problem["stops"][1]["id"] = MARKUP
    problem["stops"].append({"id": MARKUP + "far", "x": 900, "y": 0})
    jobs = [
        server.solved(problem, label=MARKUP, workflow=name, **ONE_CELL)
        for name in ("soft_then_hard", "tradeoff")
    ]
    ids = [job["id"] for job in jobs]
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (
        "/",
        *(f"/jobs/{n}" for n in ids),
        f"/instances/{jobs[0]['instance_id']}",
        f"/compare?jobs={','.join(ids)}",
    ):
        page.goto(path)
        assert MARKUP in page.locator("main").inner_text()
        assert page.locator("#injected").count() == 0
        assert page.locator("html").bounding_box()["width"] == page.locator("html").evaluate(
            "node => node.scrollWidth"
        )


def test_a_problem_without_positions_still_gets_its_timeline(page, server):
    job = server.solved(road_like(20, 1).model_dump(), **ONE_CELL)
    page.goto(f"/jobs/{job['id']}")
    assert (page.locator(".map").count(), page.locator(".lane").count()) == (0, job["best"]["vehicles"])


def test_a_map_keeps_its_proportions_on_the_globe_and_tiles_cover_it():
    problem = read("id,lat,lon\ndepot,60,10\neast,60,10.2\nnorth,60.1,10")[0]
    projection = Projection(problem)
    depot, east, north = ([float(n) for n in projection.at(place).split(",")] for place in problem.places)
    assert east[0] - depot[0] == pytest.approx(depot[1] - north[1], rel=0.01)
    tiles = list(projection.tiles("/{z}/{x}/{y}.png"))
    assert "/12/2161/1189.png" in [tile.url for tile in tiles]
    assert tiles[0].x <= 0 < projection.width <= tiles[-1].x + tiles[-1].size


def test_the_pages_work_under_a_proxys_path_prefix(browser, tmp_path):
    port = free_port()
    with Deployment(slots=1, api_keys="key") as server, nginx_proxy(tmp_path, port, "/routing", server.url):
        page = browser.new_page()
        refused = []
        page.on("response", lambda response: response.status >= 400 and refused.append(response.url))
        page.goto(f"http://127.0.0.1:{port}/routing/")
        page.get_by_label("API key").fill("key")
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Take the example").click()
        expect(page.get_by_label("Capacity of a vehicle")).to_have_value("90")
        submit(page, "Best plan", "behind a proxy", "1")
        expect(page.locator("h1")).to_contain_text("succeeded")
        links = page.locator("a[href]").evaluate_all("links => links.map(link => link.href ?? '')")
        assert [link for link in links if isinstance(link, str) and "/routing/" not in link] == []
        page.get_by_role("button", name="Sign out").click()
        expect(page).to_have_url(f"http://127.0.0.1:{port}/routing/sign-in")
        page.close()
    assert refused == []
