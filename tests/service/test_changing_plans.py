"""A plan on the desk and on its way to the drivers, when things go wrong and on small screens."""

import re

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.generated import scattered
from tests.support.deployment import until
from tests.support.pages import failing, middle, watched_page
from tests.support.problems import HUB, ONE_CELL, day, two_stops

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


@pytest.fixture
def page(browser, server):
    with watched_page(browser, server.url, viewport={"width": 1280, "height": 900}) as watched:
        watched.on("dialog", lambda dialog: dialog.type == "beforeunload" and dialog.accept())
        yield watched


def kept(server, problem, *routes):
    """A job whose plan has these routes."""
    first = server.solved(problem, **ONE_CELL)
    given = [route if isinstance(route, dict) else {"stops": list(route)} for route in routes]
    return server.http.post(f"/runs/{first['best_run_id']}/keep", json={"routes": given}).json()


def lane_with(page, stop):
    return page.locator(".lanes > .route", has=page.locator(f'[data-stop="{stop}"]'))


def test_a_lock_is_shown_only_while_it_holds_and_outlasts_back(page, server):
    page.goto(f"/jobs/{server.solved(two_stops(), **ONE_CELL)['id']}")
    tick = page.get_by_label("Lock route 1")
    with failing(page, "/draft"):
        tick.click()
        expect(page.locator("#desk-status")).to_contain_text("did not answer")
    expect(tick).not_to_be_checked()
    tick.check()
    expect(page.locator(".is-locked")).to_have_count(1)
    page.get_by_role("link", name="softroute").click()
    page.wait_for_url(f"{server.url}/")
    page.go_back()
    expect(page.locator(".is-locked")).to_have_count(1)
    expect(tick).to_be_checked()


def test_a_double_click_re_plans_once_and_a_locked_route_keeps_its_number_and_reload(page, server):
    van = {"id": "van", "capacity": 10, "max_trips": 2}
    problem = day(*[{"demand": 4}] * 3, {"demand": 9, "x": -5}, vehicles=[van], name="reloading")
    trips = {"stops": list("abc"), "reloads": [{"depot": HUB["id"], "after": 2}], "number": 5}
    job = kept(server, problem, {"stops": ["d"], "number": 2}, trips)
    page.goto(f"/jobs/{job['id']}")
    page.get_by_label("Lock route 5").check()
    page.get_by_role("button", name="Re-plan").dblclick()
    expect(page.locator("h1")).to_have_text(re.compile("re-planned.*succeeded"))
    (new,) = server.get("/v1/jobs", label="reloading, re-planned")["items"]
    routes = server.get(f"/v1/jobs/{new['id']}/solution")["routes"]
    assert [(route["number"], [each["after"] for each in route["reloads"]]) for route in routes] == [
        (2, []),
        (5, [2]),
    ]


def test_the_stops_that_were_moved_are_the_ones_said_to_have(server):
    before = kept(server, day({}, {}, {}, {}), "abc", "d")
    routes = [{"stops": ["a"]}, {"stops": list("bcd")}]
    after = server.http.post(f"/runs/{before['best_run_id']}/keep", json={"routes": routes}).json()
    text = server.http.get(f"/compare?jobs={before['id']},{after['id']}").text
    assert re.findall(r"<b>(\w)</b>: from Route 1 to Route 2", text) == ["b", "c"]
    assert ("start_from" in text, "Starts from" in text) == (False, True)


def test_an_edited_soft_run_is_compared_with_that_run(server):
    job = server.solved(two_stops(), workflow="soft_then_hard", soft={"max_late": 5}, time_limit=0.3)
    soft = job["result"]["soft"]["run_id"]
    routes = [{"stops": ["bakery"]}, {"stops": ["clinic"]}]
    changed = server.http.post(f"/runs/{soft}/keep", json={"routes": routes}).json()
    link = re.search(r"compare\?runs=[\w,]+", server.http.get(f"/jobs/{changed['id']}").text)[0]
    assert (soft in link, "Now on time" in server.http.get(f"/{link}").text) == (True, True)


def test_a_failed_cancel_says_so_and_one_in_the_soft_phase_still_offers_a_plan(page, server):
    job_id = server.submit(scattered(30, 1), workflow="soft_then_hard", time_limit=600)
    until(lambda: any(run["summary"] for run in server.runs(job_id)))
    page.goto(f"/jobs/{job_id}")
    with failing(page, "/cancel"):
        page.get_by_role("button", name="Cancel").click()
        expect(page.locator("#cancel-faults")).to_contain_text("did not answer")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("heading", name="Best plan so far, with soft windows")).to_be_visible()


def test_an_edit_names_a_stop_that_is_hours_later_and_the_axis_grows(page, server):
    job = kept(
        server,
        day({"service": 300}, {"service": 300}, depots=[HUB | {"window": ["06:00", "22:00"]}]),
        "a",
        "b",
    )
    page.goto(f"/jobs/{job['id']}")
    expect(page.locator(".ticks")).not_to_contain_text("16:00")
    lane_with(page, "b").locator("summary").press("Enter")
    page.get_by_role("button", name="b", exact=True).press("Enter")
    page.locator("#move [name=route]").select_option("0")
    page.get_by_role("button", name="Move", exact=True).press("Enter")
    expect(page.locator("#shifted-desk")).to_contain_text("b: 11:20 instead of 06:20")
    expect(page.locator(".ticks")).to_contain_text("16:00")
    moved = page.get_by_role("button", name="b", exact=True)
    expect(moved).to_be_focused()
    assert middle(moved)[1] < page.locator(".tools").bounding_box()["y"]
    page.get_by_role("button", name="Undo").press("Enter")
    expect(page.get_by_role("button", name="Re-plan")).to_be_focused()


def test_a_finger_drags_a_stop_along_the_timeline_and_the_page_scrolls(browser, server):
    problem = scattered(14, 1)
    ids = [str(stop["id"]) for stop in problem["stops"]]
    job = kept(server, problem, *({"stops": [id]} for id in ids))
    with watched_page(browser, server.url, **PHONE) as phone:
        phone.goto(f"/jobs/{job['id']}")
        grip = phone.locator(f'.visit[data-stop="{ids[0]}"] .grip')
        grip.evaluate("node => scrollBy(0, node.getBoundingClientRect().y - 150)")
        finger = phone.context.new_cdp_session(phone)

        def touch(kind, *points):
            finger.send(
                "Input.dispatchTouchEvent",
                {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]},
            )

        x, y = middle(grip)
        bar = phone.locator(".tools").bounding_box()["y"]
        touch("touchStart", (x, y))
        for down in (y + 30, y + 200, bar - 5):
            touch("touchMove", (x, down))
        last = lane_with(phone, ids[-1])
        expect(last).to_be_in_viewport(ratio=1)
        until(lambda: middle(last)[1] < bar - 40)
        touch("touchMove", (x, 300))
        touch("touchMove", (x, middle(lane_with(phone, ids[-3]))[1]))
        touch("touchEnd")
        expect(lane_with(phone, ids[-3]).locator(".visit")).to_have_count(2)


def test_the_same_links_outlast_reload_and_back_and_end_only_when_asked(page, server):
    job = server.solved(two_stops(), **ONE_CELL)
    page.goto(f"/jobs/{job['id']}")
    page.get_by_role("button", name="Send to drivers").dblclick()
    page.wait_for_url("**/links")
    link = page.get_by_label("Link to Route 1")
    url = link.input_value()
    page.reload()
    page.get_by_role("link", name="Back to the plan").click()
    page.get_by_role("button", name="Send to drivers").click()
    expect(link).to_have_value(url)
    assert len(server.sql("SELECT * FROM links WHERE job_id = :job", job=job["id"])) == 2
    for answer, status in (("dismiss", 200), ("accept", 404)):
        page.once("dialog", lambda dialog, answer=answer: getattr(dialog, answer)())
        page.get_by_role("button", name="End all links").click()
        until(lambda status=status: httpx.get(url, trust_env=False).status_code == status)


def dated_sheet(stops):
    windows = ",".join(f"2027-01-04 {hour:02}:00,2027-01-04 {hour + 3}:00" for hour in (7, 11, 15))
    headers = (
        "id,Customer,Street,Town,lat,lon,Weight (kg),Pallets,Mobile,Note," + "from,to,from 2,to 2,from 3,to 3"
    )
    rows = (
        f"A{n},Customer number {n},Long Mill Lane {n},Schaan,47.1{n:02},9.5{n % 7},12,1,"
        f"079 123 45 67,Ring twice,{windows}"
        for n in range(stops)
    )
    return "\n".join([headers, *rows]).encode()


def dated_job(server, client, stops):
    instance = client.upload(dated_sheet(stops), depot="47.14,9.52", hours="06:00-20:00", capacity="1000,99")
    return client.wait(client.submit(instance, time_limit=0.2))


def test_a_link_gives_its_date_its_loads_and_word_of_a_newer_plan(server, client):
    job = dated_job(server, client, 2)
    url = client.links(job.best_run_id)[0].url
    text = httpx.get(url, trust_env=False).text
    assert [
        words in text
        for words in ("For Monday, January 4, 2027", "Deliver 12 kg, 1 ", "tel:0791234567", "newer plan")
    ] == [
        *[True] * 3,
        False,
    ]
    trial = client.wait(client.submit(job.instance_id, start_from={"job_id": job.id}, time_limit=0.1))
    assert "newer plan" not in httpx.get(url, trust_env=False).text
    client.links(trial.best_run_id)
    assert "A newer plan has replaced this one" in httpx.get(url, trust_env=False).text


def test_a_bicycle_is_navigated_as_one(server, client):
    places = [{"id": id, "lat": 47.1, "lon": lon} for id, lon in (("hub", 9.5), ("shop", 9.51))]
    travel = {"durations": [[0, 5], [5, 0]], "fetched_for": "bicycle"}
    job = server.solved({"depots": places[:1], "stops": places[1:], "travel": travel}, **ONE_CELL)
    assert "travelmode=bicycling" in httpx.get(client.links(job["best_run_id"])[0].url, trust_env=False).text


def test_seventy_stops_with_dates_and_three_windows_print_on_a_few_pages(page, server, client):
    page.goto(f"/runs/{dated_job(server, client, 70).best_run_id}/sheets")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 6


def test_the_list_of_studies_keeps_up_and_goes_on(page, server, client):
    page.goto("/")
    instance = client.upload(two_stops())
    for number in range(11):
        client.submit_study([instance], {"one": ONE_CELL}, label=f"study {number} of eleven")
    expect(page.locator("#studies")).to_contain_text("study 10 of eleven")
    page.get_by_role("link", name="Older studies").click()
    expect(page.locator("#studies")).to_contain_text("study 0 of eleven")
