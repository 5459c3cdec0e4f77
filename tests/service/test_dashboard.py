import pytest
from playwright.sync_api import TimeoutError as BrowserTimeoutError
from playwright.sync_api import expect

from benchmarks.generated import road_like
from softroute_api.pages.drawing.maps import projection_of
from tests.support.deployment import free_port, until
from tests.support.files import read
from tests.support.in_process import InProcess
from tests.support.pages import fits_its_width, watched_page
from tests.support.problems import DELIVERIES, ONE_CELL, two_stops
from tests.support.processes import nginx_proxy

MARKUP = "</title></svg><img src=x id=injected>\"'&amp;"


@pytest.fixture
def page(browser, server):
    server.sql("DELETE FROM kept")
    with watched_page(browser, server.url) as watched:
        yield watched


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
    expect(page.get_by_label("Read id as")).to_be_visible()
    page.get_by_label("Capacity of a vehicle").fill("61")
    submit(page, "Soft, then hard", "first", "3")
    expect(page.locator("#verdict")).to_contain_text("Soft windows save")
    expect(page.locator(".difficult li").first).to_contain_text("minutes later at")
    expect(page.locator(".map")).to_have_count(2)
    with page.expect_download() as download:
        page.get_by_role("link", name="Drivers' sheets").first.click()
    assert download.value.suggested_filename == "deliveries-plan.xlsx"
    page.get_by_text("How the solver got there").click()
    page.locator(".heat a").first.click()
    expect(page.get_by_role("heading", name="Plan of one run")).to_be_visible()

    page.get_by_role("link", name="deliveries").click()
    submit(page, "Fleet against punctuality", "second", "1")
    page.locator(".chart a:visible").last.click()
    expect(page.locator(".figures")).to_contain_text("100%")

    page.get_by_role("link", name="deliveries").click()
    page.get_by_label("Compare first").check()
    page.get_by_label("Compare second").check()
    page.get_by_role("button", name="Compare ticked jobs").click()
    expect(page.get_by_text("These jobs are not comparable")).to_be_visible()
    expect(page.get_by_role("rowheader", name="What to know")).to_be_visible()
    expect(page.locator(".map")).to_have_count(2)


def test_the_example_runs_and_can_be_cancelled(page):
    page.goto("/")
    page.get_by_role("button", name="Take the example").click()
    expect(page.get_by_label("Capacity of a vehicle")).to_have_value("90")
    submit(page, "Best plan", "to cancel", "600")
    expect(page.get_by_role("heading", name="Best plan so far")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("h1")).to_contain_text("cancelled")


def test_no_button_is_shown_before_it_works(page):
    held = []
    page.route("**/forms.js", lambda route: held.append(route))
    page.goto("/", wait_until="commit")
    example = page.get_by_role("button", name="Take the example")
    with pytest.raises(BrowserTimeoutError):
        example.click(timeout=1000)
    until(lambda: page.title() and held)
    held[0].continue_()
    example.click()
    expect(page.get_by_label("Capacity of a vehicle")).to_have_value("90")


def test_a_refused_file_shows_every_fault_beside_the_form(page):
    table = b"id,x,y,demand\ndepot,0,0,\n<b id=injected>,1,1,lots\nclinic,far,1,2\n"
    page.goto("/")
    page.locator("input[type=file]").set_input_files(
        {"name": "bad.csv", "mimeType": "text/csv", "buffer": table}
    )
    expect(page.locator(".doubts .row")).to_contain_text(
        ["Row 3 <b id=injected> · 1 · 1 · lots", "Row 4 clinic"]
    )
    page.get_by_role("button", name="Plan routes").click()
    expect(page.locator("#faults li")).to_contain_text(['"<b id=injected>" (row 3)', '"clinic" (row 4)'])
    assert "422" in page.errors.pop()


def test_markup_stays_text_and_every_page_fits_a_phone(page, server):
    problem = two_stops(name=MARKUP, vehicles=[{"id": MARKUP}])
    problem["depots"][0]["id"] = problem["stops"][1]["id"] = MARKUP
    problem["stops"][1]["extra"] = dict.fromkeys(["Customer", "Address", "Phone", MARKUP], MARKUP)
    problem["stops"].append({"id": MARKUP + "far", "x": 900, "y": 0})
    jobs = [
        server.solved(problem, label=MARKUP, workflow=name, **ONE_CELL)
        for name in ("soft_then_hard", "tradeoff")
    ]
    ids = [job["id"] for job in jobs]
    run = jobs[0]["best_run_id"]
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (
        "/",
        *(f"/jobs/{n}" for n in ids),
        f"/instances/{jobs[0]['instance_id']}",
        f"/compare?jobs={','.join(ids)}",
        f"/runs/{run}/sheets",
        *(link["url"] for link in server.http.post(f"/v1/runs/{run}/links").json()["items"]),
    ):
        page.goto(path)
        assert MARKUP in page.locator("main").inner_text()
        assert page.locator("#injected").count() == 0
        assert fits_its_width(page), path


def test_a_problem_without_positions_still_gets_its_timeline(page, server):
    job = server.solved(road_like(20, 1).model_dump(), **ONE_CELL)
    page.goto(f"/jobs/{job['id']}")
    assert (page.locator(".map").count(), page.locator(".lane").count()) == (0, job["best"]["vehicles"])


def test_a_map_keeps_its_proportions_on_the_globe():
    problem = read("id,lat,lon\ndepot,60,10\neast,60,10.2\nnorth,60.1,10")[0]
    projection = projection_of(problem)
    depot, east, north = ([float(n) for n in projection.at(place).split(",")] for place in problem.places)
    assert east[0] - depot[0] == pytest.approx(depot[1] - north[1], rel=0.01)


def test_the_pages_work_under_a_tls_proxys_path_prefix(browser, tmp_path):
    port = free_port()
    with InProcess(slots=1, api_keys="key") as server, nginx_proxy(tmp_path, port, "/routing", server.url):
        page = browser.new_page(ignore_https_errors=True)
        refused = []
        page.on("response", lambda response: response.status >= 400 and refused.append(response.url))
        page.goto(f"https://127.0.0.1:{port}/routing/")
        page.get_by_label("API key").fill("key")
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Take the example").click()
        expect(page.get_by_label("Capacity of a vehicle")).to_have_value("90")
        submit(page, "Best plan", "behind a proxy", "1")
        expect(page.locator("h1")).to_contain_text("succeeded")
        links = page.locator("a[href]").evaluate_all("links => links.map(link => link.href ?? '')")
        assert [link for link in links if isinstance(link, str) and "/routing/" not in link] == []
        page.get_by_role("button", name="Send to drivers").click()
        assert page.get_by_label("Link to Route 1").input_value().startswith(f"https://127.0.0.1:{port}/")
        assert [cookie["secure"] for cookie in page.context.cookies()] == [True, True]
        page.get_by_role("button", name="Sign out").click()
        expect(page).to_have_url(f"https://127.0.0.1:{port}/routing/sign-in")
        page.close()
    assert refused == []
