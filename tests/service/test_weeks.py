"""A week from its sheet to a driver's phone."""

import pytest
from playwright.sync_api import expect

from softroute_client import Client, RefusedError
from tests.support.in_process import InProcess
from tests.support.pages import fits_its_width, upload, watched_page
from tests.support.problems import ROOT

WEEK = ROOT / "examples/week.csv"
PHONE = {"width": 390, "height": 800}


def test_a_day_of_a_week_is_an_ordinary_job(platform):
    with Client(platform.url) as client:
        week = client.wait(client.submit(client.upload(WEEK, capacity=45), effort=0.3))
        for refused in (
            lambda: client.links(week.best_run_id),
            lambda: client.export(week, "vroom"),
            lambda: client.start_day(week),
        ):
            with pytest.raises(RefusedError, match=r"days/\{day\}"):
                refused()
        answers = [
            platform.http.post(f"/v1/jobs/{week.id}/days/{day}") for day in ("Wed", "Wed", "Sun", "Nope")
        ]
        assert [answer.status_code for answer in answers] == [201, 200, 422, 404]
        day = client.take_day(week, "Wed")
        assert (day.id, day.status) == (answers[0].json()["id"], "succeeded")
        planned = [
            route.model_copy(update={"day": None}) for route in client.plan(week).routes if route.day == "Wed"
        ]
        assert client.plan(day).routes == planned
        again = client.evaluate_job(day)
        assert (again.broken, again.plan.summary.cost) == ([], pytest.approx(day.best.cost))
        assert (len(client.links(day.best_run_id)), client.evaluate_job(week).broken) == (len(planned), [])
        assert client.start_day(day).id


def planned_week(page, sheet):
    upload(page, "week.csv", sheet)
    expect(page.locator("#preview")).to_contain_text("It is a week that repeats")
    page.get_by_label("Drivers or plates").fill("Anna; Ben")
    page.get_by_label("Capacity of a vehicle").fill("55")
    page.get_by_label("In a week, cost of a second driver").fill("5")
    page.get_by_label("Seconds to solve").fill("1")
    page.get_by_role("button", name="Plan routes").click()
    expect(page.locator("h1")).to_contain_text("succeeded")


def visit(page, stop, day=None):
    return page.locator(f"td[data-day{f'={day}' if day else ''}] [data-visit='{stop}']")


def test_a_sheet_of_weekdays_becomes_wednesday_on_a_drivers_phone(browser):
    with (
        InProcess() as office,
        watched_page(browser, office.url, viewport={"width": 1280, "height": 900}) as page,
    ):
        page.goto("/")
        planned_week(page, WEEK.read_text())
        visit(page, "School", "Wed").drag_to(page.locator("td[data-day=Tue]").first)
        expect(page.locator(".broken")).to_contain_text("School may not be visited on that day")
        expect(page.get_by_role("button", name="Keep these changes")).to_be_disabled()
        page.get_by_role("button", name="Undo").click()

        other = "Wednesday" if visit(page, "Kiosk", "Tue").count() else "Tuesday"
        visit(page, "Clinic", "Thu").press("Enter")
        expect(page.locator(".its-visits li")).to_contain_text(["Monday at", "Thursday at"])
        page.keyboard.press("Escape")
        visit(page, "Kiosk").press("Enter")
        page.get_by_label("Move this visit to").select_option(other)
        page.get_by_label("with", exact=False).last.select_option(index=0)
        page.get_by_role("button", name="Move", exact=True).press("Enter")
        expect(visit(page, "Kiosk", other[:3])).to_be_focused()
        expect(page.locator(".week-status")).to_have_text("Every rule holds.")
        page.get_by_role("button", name="Keep these changes").click()
        page.get_by_role("link", name="See what changed").click()
        expect(page.locator(".changes")).to_contain_text(f"Kiosk: {other[:3]} instead of")
        page.go_back()

        page.get_by_role("link", name="Map of Wednesday").click()
        expect(page.locator("#day .lanes")).to_contain_text("School")
        week = page.url
        page.get_by_role("link", name="Plan next week from this one").click()
        planned_week(page, WEEK.read_text() + "Florist,52.1190,5.0750,2,,weekly,,5\n")
        page.get_by_role("link", name="See what changed").click()
        expect(page.locator(".changes")).to_contain_text("Florist: on")

        page.goto(week)
        page.get_by_role("button", name="Send out Wednesday").click()
        expect(page.locator("h1")).to_contain_text("Wednesday")
        page.get_by_role("button", name="Send to drivers").click()
        links = [each.input_value() for each in page.locator(".links input").all()]
        with watched_page(browser, office.url, viewport=PHONE) as phone:
            seen = ""
            for link in links:
                phone.goto(link)
                seen += phone.locator("main").inner_text()
                assert fits_its_width(phone)
        assert ("Wednesday" in seen, "School" in seen, "Theatre" in seen) == (True, True, False)
