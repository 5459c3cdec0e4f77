"""A live day in browsers: the dispatcher's, two drivers' and a customer's."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.support.days import PHONE, morning, started, tap
from tests.support.deployment import until
from tests.support.pages import OFFLINE, fits_its_width, forgive, watched_page
from tests.support.problems import ONE_CELL


def zone_where_it_is_about(hour):
    ahead = (hour - datetime.now(UTC).hour + 12) % 24 - 12
    return f"Etc/GMT{-ahead:+}"


def in_working_hours():
    """A time zone, and a problem whose day has just begun there."""
    zone = zone_where_it_is_about(9)
    now = datetime.now(ZoneInfo(zone))

    def clock(minutes):
        return "{:02}:{:02}".format(*divmod(now.hour * 60 + now.minute + minutes, 60))

    problem = morning()
    problem["depots"][0]["window"] = [clock(-10), clock(500)]
    for stop, opens in zip(problem["stops"], (20, 50) * 2, strict=True):
        stop["windows"] = [[clock(opens), clock(opens + 10)]]
    return zone, problem


def reports(day):
    return [(event.kind, event.stop, event.note) for event in day.events()]


def test_a_phone_goes_offline_a_van_is_out_and_everyone_follows_the_new_plan(browser, server, client):
    zone, problem = in_working_hours()
    locked = [{"stops": ["bakery", "clinic"], "name": "Anna"}, {"stops": ["mill", "shop"], "name": "Ben"}]
    job = client.wait(client.submit(client.upload(problem), locked=locked, **ONE_CELL))
    with (
        watched_page(browser, server.url, timezone_id=zone) as desk,
        watched_page(browser, server.url, **PHONE) as anna,
        watched_page(browser, server.url, **PHONE) as ben,
        watched_page(browser, server.url, **PHONE) as customer,
    ):
        desk.goto(f"/jobs/{job.id}")
        desk.get_by_role("button", name="Start the live day").click()
        desk.get_by_role("button", name="Start it").click()
        desk.get_by_role("button", name="Links for drivers").click()
        for page, name in ((anna, "Anna"), (ben, "Ben"), (customer, "clinic")):
            page.goto(desk.get_by_label(f"Link for {name}", exact=True).input_value())
        desk.get_by_role("link", name="Back to the day").click()
        desk.wait_for_url("**/days/*")
        day = client.day(desk.url.rpartition("/")[2])
        expect(customer.locator("h1")).to_contain_text(re.compile(r"between\s+\d\d:\d\d and"))

        anna.context.set_offline(True)
        tap(anna, "Trip", "Left")
        tap(anna, "clinic", "Done")
        tap(anna, "clinic", "Take back")
        tap(anna, "bakery", "Failed")
        anna.get_by_label("Note").fill("<b>shut</b>")
        anna.get_by_role("button", name="Report it as failed").tap()
        expect(anna.locator("#unsent")).to_contain_text("4 taps are kept")
        assert (reports(day), fits_its_width(anna)) == ([], True)
        anna.context.set_offline(False)
        expect(anna.locator("#unsent")).to_be_hidden()
        assert reports(day) == [("left", None, None), ("failed", "bakery", "<b>shut</b>")]
        forgive(anna, *OFFLINE)
        expect(desk.locator(".trouble")).to_contain_text("bakery, with Anna: <b>shut</b>")

        desk.locator("#driver-Anna summary").click()
        desk.locator("#driver-Anna").get_by_role("button", name="Van out").click()
        desk.get_by_role("button", name="Take it out").click()
        expect(desk.locator(".trouble")).to_contain_text("Anna is out with 1 open stop")
        expect(customer.locator("h1")).to_contain_text("finding a new time")
        desk.get_by_role("button", name="Re-plan", exact=True).click()
        desk.get_by_label("Seconds to solve").fill("0.3")
        desk.get_by_role("button", name="Find a new plan").click()
        expect(desk.locator("#moves")).to_contain_text(re.compile(r"clinic\s*Anna\s*Ben"))
        expect(desk.locator("#late")).to_contain_text("clinic")
        assert day.state().revision == 1
        desk.get_by_role("button", name="Put it in force").click()

        expect(ben.locator("#changed")).to_be_visible()
        expect(ben.get_by_role("listitem", name="clinic")).to_be_visible()
        expect(customer.locator("main")).to_contain_text("we expect to be late")
        ben.get_by_role("button", name="I have seen it").tap()
        ben.reload()
        expect(ben.locator("#changed")).to_be_hidden()
        tap(ben, "clinic", "Done")
        until(lambda: reports(day)[-1][:2] == ("done", "clinic"))
        ben.reload()
        tap(ben, "clinic", "Take back")
        until(lambda: len(reports(day)) == 3)


def test_the_dispatcher_holds_a_van_marks_a_stop_and_fits_in_a_rush_order(browser, server, client):
    day = started(client)
    with watched_page(browser, server.url) as desk:
        desk.goto(f"/days/{day.id}?at=08:45")
        desk.locator("#driver-Anna summary").click()
        desk.get_by_role("button", name="Mark bakery").click()
        desk.get_by_role("button", name="Mark it").click()
        desk.locator("#driver-Anna").get_by_role("button", name="Held or").click()
        desk.get_by_label("Cannot move on before").fill("8:00")
        desk.get_by_role("button", name="Hold").click()
        expect(desk.locator("#held [role=alert]")).to_contain_text("is before the report")
        desk.get_by_label("Cannot move on before").fill("9:20")
        desk.get_by_role("button", name="Hold").click()
        expect(desk.locator(".trouble")).to_contain_text("25 minutes late clinic")
        desk.get_by_role("button", name="Rush order").click()
        for label, text in (("Name", "school"), ("Where", "-20, 0"), ("Until", "12:00"), ("Load", "1")):
            desk.locator("#rush").get_by_label(label, exact=True).fill(text)
        desk.get_by_role("button", name="Fit it in").click()
        expect(desk.locator("#day-status")).to_contain_text("takes school at 11:00.")
        desk.locator("#reports summary").click()
        desk.get_by_role("button", name="Take back: Anna held").click()
        expect(desk.locator(".trouble")).to_have_count(0)
        desk.get_by_role("link", name="Plan against actual").click()
        expect(desk.get_by_role("heading", name="0% of the reported stops")).to_be_visible()
        desk.errors[:] = [error for error in desk.errors if "422" not in error]


def test_a_redraw_waits_for_a_button_that_is_being_pressed(browser, server, client):
    day = started(client)
    with watched_page(browser, server.url) as desk:
        desk.goto(f"/days/{day.id}?at=08:45")
        desk.locator("#driver-Anna summary").click()
        desk.get_by_role("button", name="Mark bakery").hover()
        desk.mouse.down()
        day.report("Ben", "held", at="08:45", until="10:00")
        with desk.expect_response(f"**/days/{day.id}?*") as answer:
            desk.evaluate("() => void import('../static/live.js').then(live => live.update(['today']))")
        answer.value.finished()
        desk.wait_for_timeout(100)
        desk.mouse.up()
        expect(desk.get_by_role("button", name="Mark it")).to_be_visible()
        expect(desk.locator(".trouble")).to_contain_text("late")


def test_only_a_tap_that_follows_another_is_taken_for_a_double_one(browser, server, client):
    """Browsers also count a touch that the page never saw, such as one that stopped it scrolling."""
    day = started(client)
    with watched_page(browser, server.url, **PHONE) as anna:
        anna.goto(next(link.url for link in day.links().drivers if link.driver == "Anna"))
        anna.evaluate(
            """() => ["arrived", "done"].forEach(kind => document
                .querySelector(`[data-stop=bakery] [data-tap=${kind}]`)
                .dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 2 })))"""
        )
        expect(anna.locator("#unsent")).to_be_hidden()
        assert reports(day) == [("arrived", "bakery", None)]
