"""A live day's pages say only what is so, and lose no tap, in a real browser."""

import time

import pytest
from playwright.sync_api import expect

from benchmarks.generated import scattered
from softroute_client import Client
from tests.service.test_today import in_working_hours, reports
from tests.support.days import PHONE, morning, started, tap, visits
from tests.support.deployment import until
from tests.support.in_process import InProcess
from tests.support.pages import OFFLINE, failing, forgive, watched_page
from tests.support.problems import ONE_CELL


def running(client):
    zone, problem = in_working_hours()
    locked = [{"stops": ["bakery", "clinic"], "name": "Anna"}, {"stops": ["mill", "shop"], "name": "Ben"}]
    return client.start_day(
        client.wait(client.submit(client.upload(problem), locked=locked, **ONE_CELL)), time_zone=zone
    )


def link_of(day, name):
    links = day.links()
    return (
        {link.driver: link.url for link in links.drivers} | {link.stop: link.url for link in links.stops}
    )[name]


def mark(desk, driver, stop, how="done", at=""):
    desk.locator(f"#driver-{driver}").evaluate("node => node.open = true")
    desk.get_by_role("button", name=f"Mark {stop}").click()
    desk.locator("#mark").get_by_label("It is").select_option(how)
    desk.locator("#mark").get_by_label("At", exact=True).fill(at)
    desk.get_by_role("button", name="Mark it").click()


@pytest.fixture
def desk(browser, server):
    with watched_page(browser, server.url) as page:
        yield page


@pytest.fixture
def phone(browser, server):
    with watched_page(browser, server.url, **PHONE) as page:
        yield page


def test_pages_and_files_show_local_time(client, server, phone):
    problem = morning(
        stops=[{"id": "a", "x": 5, "y": 0, "windows": [["2099-01-04T22:00Z", "2099-01-04T23:00Z"]]}]
    )
    problem["depots"][0]["window"] = ["2099-01-04T21:00Z", "2099-01-05T07:00Z"]
    day = client.start_day(problem, time_zone="Australia/Sydney", **ONE_CELL)
    for name in ("Anna", "a"):
        phone.goto(link_of(day, name))
        expect(phone.locator("main")).to_contain_text("09:00–10:00")
        expect(phone.locator("main")).to_contain_text("January 5, 2099")
    assert [b"2099-01-05 09:00" in file for file in (day.export("csv"), day.export_actuals("csv"))] == [
        True
    ] * 2


def test_looking_ahead_writes_nothing_and_a_moment_to_come_is_refused(client, desk):
    day = running(client)
    now = day.state().at
    desk.goto(f"/days/{day.id}?at=15")
    expect(desk.get_by_text("You are looking ahead to 15:00")).to_be_visible()
    mark(desk, "Ben", "mill", at="1500")
    expect(desk.locator("#mark [role=alert]")).to_contain_text("15:00 has not come yet")
    desk.locator("#mark").get_by_role("button", name="Close").click()
    mark(desk, "Anna", "clinic", "cancelled")
    until(lambda: "clinic" not in visits(day.state()))
    assert (day.state().at - now < 5, {status for _, status, _ in visits(day.state()).values()}) == (
        True,
        {"open"},
    )
    forgive(desk, "422")


@pytest.mark.parametrize(("answer", "status"), [("Yes, as planned", "done"), ("No, still open", "open")])
def test_marking_one_of_a_silent_drivers_stops_asks_about_the_others(client, desk, answer, status):
    day = started(client)
    desk.goto(f"/days/{day.id}?at=11.05")
    mark(desk, "Anna", "clinic")
    expect(desk.locator("#question li")).to_have_text(["bakery"])
    assert day.events() == []
    desk.get_by_role("button", name=answer).click()
    expect(desk.locator("#mark")).to_be_hidden()
    bakery = next(visit for visit in day.state().routes[0].visits if visit.stop == "bakery")
    assert (bakery.status, bakery.estimated) == (status, True)


def test_a_rush_order_says_what_it_moves_before_it_does(client, desk):
    problem = morning(stops=[{"id": "a", "x": 20, "y": 0, "windows": [["10:00", "16:00"]]}])
    day = client.start_day(problem | {"vehicles": [{"id": "van", "count": 1}]}, date="2099-01-05", **ONE_CELL)
    desk.goto(f"/days/{day.id}")
    desk.get_by_role("button", name="Rush order").click()
    for label, text in {
        "Name": "x",
        "Where": "10, 0",
        "From": "950",
        "Until": "9.50",
        "Service (minutes)": "95",
    }.items():
        desk.locator("#rush").get_by_label(label, exact=True).fill(text)
    desk.get_by_role("button", name="Fit it in").click()
    expect(desk.locator("#question li")).to_have_text(["a: 11:35 instead of 10:00"])
    desk.get_by_role("button", name="Go back").click()
    assert day.state().revision == 1
    desk.get_by_role("button", name="Fit it in").click()
    desk.get_by_role("button", name="Fit it in all the same").click()
    expect(desk.locator("#day-status")).to_have_text("Driver 1 takes x at 09:50.")


def test_a_customer_sees_the_window_until_the_van_leaves_and_never_the_next_order(client, phone):
    day = started(client)
    phone.goto(link_of(day, "clinic"))
    expect(phone.locator("h1")).to_have_text("Your window is 08:45–09:15")
    day.report("Anna", "left", at="08:00")
    expect(phone.locator("h1")).to_contain_text("Expect us between")
    day.cancel("clinic")
    day.book({"id": "clinic", "x": 5, "y": 0})
    expect(phone.locator("h1")).to_have_text("This link shows no visit")
    phone.goto(link_of(day, "clinic"))
    expect(phone.locator("main")).to_contain_text("For clinic")
    forgive(phone, "404")


def test_taps_outlast_a_cancellation_and_the_end_of_their_link(client, phone, desk):
    day = running(client)
    phone.goto(link_of(day, "Anna"))
    phone.context.set_offline(True)
    tap(phone, "bakery", "Done")
    tap(phone, "clinic", "Done")
    expect(phone.get_by_role("listitem", name="clinic")).to_contain_text("done, not sent yet")
    day.cancel("clinic")
    day.end_links()
    phone.context.set_offline(False)
    expect(phone.locator("#unsent")).to_contain_text(
        "2 taps are kept on this phone. All will be sent when you open your new"
    )
    phone.goto(link_of(day, "Anna"))
    until(lambda: reports(day) == [("done", "bakery", None), ("done", "clinic", None)])
    desk.goto(f"/days/{day.id}")
    expect(desk.locator(".trouble")).to_contain_text('Anna has reported "clinic" as done')
    forgive(phone, "404", *OFFLINE)


def test_a_tap_keeps_its_time_on_an_old_phone_with_a_wrong_clock_and_a_slow_network(client, phone):
    day = running(client)
    phone.add_init_script("delete AbortSignal.timeout; const now = Date.now; Date.now = () => now() - 72e5")
    with phone.expect_response(lambda response: response.request.resource_type == "fetch"):
        phone.goto(link_of(day, "Anna"))
    with failing(phone, "/taps"):
        tap(phone, "Trip", "Left")
        tapped = day.state().at
        time.sleep(2)
    phone.evaluate("() => dispatchEvent(new Event('online'))")
    expect(phone.locator("#unsent")).to_be_hidden()
    (event,) = day.events()
    assert (event.trip, -1 < event.at - tapped < 1.5 / 60) == (1, True)


def test_a_double_tap_that_the_browser_does_not_count_takes_nothing_back(client, phone):
    day = running(client)
    phone.goto(link_of(day, "Anna"))
    phone.evaluate(
        """() => ["done", "back"].forEach(kind => setTimeout(() => document
            .querySelector(`[data-stop=bakery] [data-tap=${kind}]`)
            .dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 1, clientX: 9 }))))"""
    )
    until(lambda: reports(day))
    expect(phone.locator("#unsent")).to_be_hidden()
    assert reports(day) == [("done", "bakery", None)]


def test_a_driver_reports_a_break(client, phone):
    day = running(client)
    phone.goto(link_of(day, "Anna"))
    tap(phone, "Break", "Take a break")
    phone.wait_for_timeout(600)
    phone.get_by_role("button", name="30 min").tap()
    expect(phone.get_by_role("listitem", name="Break")).to_contain_text("until")
    assert [(event.kind, round(event.until - event.at)) for event in day.events()] == [("break", 30)]


def test_back_and_start_makes_no_second_day_and_the_desk_deletes_both_day_and_job(client, desk):
    job = client.wait(client.submit(client.upload(morning()), **ONE_CELL))
    desk.goto(f"/jobs/{job.id}")
    addresses = []
    for _ in range(2):
        desk.get_by_role("button", name="Start the live day").click()
        desk.get_by_role("button", name="Start it").click()
        desk.wait_for_url("**/days/*")
        addresses.append(desk.url)
        desk.go_back()
    assert addresses[0] == addresses[1]
    desk.on("dialog", lambda dialog: dialog.accept())
    for address in (desk.url, addresses[0]):
        desk.goto(address)
        desk.get_by_role("button", name="Delete").click()
        expect(desk.get_by_role("heading", name="Plan routes")).to_be_visible()
        assert desk.request.get(address).status == 404


def test_a_page_says_when_the_server_is_gone(browser):
    with InProcess() as server, Client(server.url) as client, watched_page(browser, server.url) as desk:
        desk.goto(f"/days/{started(client).id}")
        assert server.http.get("/static/today.js").headers["cache-control"] == "no-cache"
        server._api.should_exit = True
        expect(desk.locator("#stale")).to_contain_text("The server does not answer. What you see is from")
        desk.goto("about:blank")
        forgive(desk, "ERR_CONNECTION", "ERR_EMPTY")


def test_a_seventh_tab_loads_beside_six_on_running_jobs(browser):
    with InProcess(slots=1) as server, Client(server.url) as client, browser.new_context() as tabs:
        job = client.submit(client.upload(scattered(60, 1)), time_limit=600)
        for _ in range(7):
            tab = tabs.new_page()
            tab.goto(f"{server.url}/jobs/{job.id}")
        client.cancel(job)
        expect(tab.locator("h1")).to_contain_text("cancelled")
