"""Two teams on two mornings, and a form that loses nothing."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.support.files import workbook
from tests.support.in_process import InProcess
from tests.support.pages import failing, fits_its_width, upload, watched_page

HEADERS = ["Auftrag", "Kunde", "Straße", "Ort", "Spalte F", "Zeitfenster"]
ORDERS = [
    ["A1", "Bäckerei", "Landstr. 85", "Schaan", 12, "8-12"],
    ["A2", "Metzgerei", "Landstrasse 6", "", 3, "8-16"],
]
TEAMS = {"api_keys": "root", "team_keys": "north=n-key,south=s-key"}
PLACES = "id,lat,lon,kg\ndepot,47.14,9.52\nA,47.16,9.51,12\nB,47.17,9.51,30\n"


@contextmanager
def signed_in(browser, office, key):
    """In a browser of its own."""
    with watched_page(browser, office.url, viewport={"width": 1280, "height": 900}) as page:
        page.goto("/")
        page.get_by_label("API key").fill(key)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url(f"{office.url}/")
        yield page


def planned(page, office):
    page.get_by_role("button", name="Plan routes").click()
    expect(page.locator("h1")).to_contain_text("succeeded")
    job = office.get(f"/v1/jobs/{page.url.rpartition('/')[2]}")
    return job, office.get(f"/v1/instances/{job['instance_id']}")["problem"]


def first_morning(page, driver, village):
    upload(page, "Montag.xlsx", workbook(Mo=[HEADERS, *ORDERS]))
    expect(page.get_by_label("Drivers or plates")).to_have_value("")
    expect(page.get_by_label("Depot", exact=True)).to_have_value("")
    page.get_by_label("Depot", exact=True).fill("Gewerbeweg 4, Vaduz")
    page.get_by_label("Depot's hours").fill("07:00-17:00")
    page.get_by_label("Read Spalte F as").select_option("Load")
    page.get_by_role("button", name=f"Landstrasse 6, {village}").click()
    page.get_by_label("Travel by road").uncheck()
    page.get_by_label("Drivers or plates").fill(driver)
    page.get_by_label("Capacity of a vehicle").fill("35")
    page.get_by_label("May be late by").fill("15")
    page.get_by_label("What matters most").select_option("Lowest cost")
    page.get_by_label("Seconds to solve").fill("0.2")


def test_the_second_morning_needs_no_choice_again_and_shows_nothing_of_the_other_team(
    browser, region, tmp_path
):
    teams = {"n-key": ("Nordwagen", "Schaan"), "s-key": ("Talwagen", "Triesen")}
    settings = {"region": str(region), "data_dir": tmp_path, **TEAMS}
    mondays = {}
    with InProcess(**settings) as office:
        office.http.headers["Authorization"] = "Bearer root"
        for key, choices in teams.items():
            with signed_in(browser, office, key) as page:
                first_morning(page, *choices)
                mondays[key] = planned(page, office)
    tuesday = [["B1", *ORDERS[0][1:4], 7, "9-11"], ["B2", *ORDERS[1][1:4], 5, "9-15"]]
    book = workbook(Di=[row[::-1] for row in (HEADERS, *tuesday)], Mo=[HEADERS, *ORDERS])
    with InProcess(**settings) as office:
        office.http.headers["Authorization"] = "Bearer root"
        for key, other in zip(teams, reversed(teams), strict=True):
            with signed_in(browser, office, key) as page:
                upload(page, "Dienstag.xlsx", book)
                job, problem = planned(page, office)
                old_job, old = mondays[key]
                assert [(stop["id"], stop["demand"]) for stop in problem["stops"]] == [("B1", 7), ("B2", 5)]
                assert [problem[part] for part in ("depots", "vehicles", "travel")] == [
                    old[part] for part in ("depots", "vehicles", "travel")
                ]
                assert (problem["stops"][1]["lat"], job["options"]) == (
                    old["stops"][1]["lat"],
                    old_job["options"],
                )
                for path in ("/", "/kept?fleet=Usual"):
                    page.goto(path)
                    assert [teams[team][0] in page.content() for team in (key, other)] == [True, False]


@pytest.fixture(scope="module")
def office(region):
    with InProcess(region=str(region), **TEAMS) as deployment:
        deployment.http.headers["Authorization"] = "Bearer root"
        yield deployment


@pytest.fixture
def page(browser, office):
    office.sql("DELETE FROM kept")
    with signed_in(browser, office, "n-key") as watched:
        yield watched


def test_a_choice_of_address_is_never_half_typed_and_can_be_undone_or_forgotten(page, office):
    first_morning(page, "Blau", "Schaan")
    page.get_by_role("button", name="Undo").click()
    other = page.get_by_label("Another address for Landstrasse 6")
    other.fill("Landstrasse 6, Tri")
    page.get_by_label("Capacity of a vehicle").fill("36")
    page.get_by_label("Type", exact=True).focus()
    expect(page.locator("#preview")).to_have_attribute("aria-busy", "false")
    expect(other).to_have_value("Landstrasse 6, Tri")
    page.set_viewport_size({"width": 320, "height": 700})
    assert fits_its_width(page)
    other.fill("Landstrasse 6, Triesen")
    other.press("Enter")
    expect(page.locator("#settled")).to_contain_text("Metzgerei, “Landstrasse 6” is Landstrasse 6, Triesen")
    planned(page, office)
    page.goto("/")
    upload(page, "Dienstag.xlsx", workbook(Di=[HEADERS, ORDERS[1], ["A3", "Kiosk", *ORDERS[1][2:]]]))
    expect(page.locator(".doubts .bad")).to_contain_text(["Kiosk"])
    page.locator("#settled summary").click()
    page.get_by_role("button", name="Forget this").click()
    expect(page.locator(".doubts .bad")).to_have_count(2)


def test_a_row_without_a_place_is_mended_or_left_out(page, office):
    upload(page, "day.csv", PLACES + "C,,,5\nD,north,9.5,6\n")
    page.get_by_label("Seconds to solve").fill("0.1")
    page.get_by_role("button", name="Leave row 5 out").click()
    page.get_by_label("Address or position for row 6").fill("47.15, 9.51")
    page.get_by_label("Address or position for row 6").press("Enter")
    stops = planned(page, office)[1]["stops"]
    assert [(stop["id"], stop["lat"]) for stop in stops[1:]] == [("B", 47.17), ("D", 47.15)]


def test_a_guess_that_is_confirmed_is_no_doubt_the_next_day(page, office):
    sheet = "id,lat,lon,Spalte D\ndepot,47.14,9.52\nA,47.16,9.51,08:00-12:00\nB,47.17,9.51,09:00-11:00\n"
    upload(page, "day.csv", sheet)
    page.get_by_role("button", name="That is right").click()
    page.get_by_label("Seconds to solve").fill("0.1")
    planned(page, office)
    page.goto("/")
    upload(page, "next.csv", sheet)
    expect(page.locator("#recalled")).to_be_visible()
    expect(page.get_by_role("button", name="That is right")).to_have_count(0)


def test_the_form_outlasts_back_reload_a_double_click_and_a_server_that_is_away(page, office):
    upload(page, "day.csv", PLACES)
    upload(page, "day.csv", PLACES + "C,47.15,9.51,5\n")
    expect(page.locator("#preview")).to_contain_text("3 stops")
    page.get_by_label("Label").fill("once only")
    page.get_by_label("Seconds to solve").fill("0.1")
    page.get_by_label("Capacity of a vehicle").fill("50")
    page.get_by_label("Type", exact=True).focus()
    expect(page.locator("#preview")).to_have_attribute("aria-busy", "false")
    page.reload()
    with failing(page, "/plan", after_it_is_done=True):
        page.get_by_role("button", name="Plan routes").click()
        expect(page.locator("#faults")).to_contain_text("did not answer")
    page.get_by_role("button", name="Plan routes").dblclick()
    page.wait_for_url("**/jobs/*")
    expect(page.locator("h1")).to_contain_text("succeeded")
    assert len(office.get("/v1/jobs", label="once only")["items"]) == 1
    page.go_back()
    expect(page.locator("#preview")).to_contain_text("3 stops")
    expect(page.get_by_label("Capacity of a vehicle")).to_have_value("50")
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/sign-in")
    page.go_back()
    expect(page.get_by_label("API key")).to_be_visible()


def test_a_fault_in_the_fleet_stands_beside_it_in_its_words_until_it_is_mended(page):
    upload(page, "day.csv", PLACES)
    page.get_by_label("Capacity of a vehicle").fill("lots")
    page.get_by_label("Capacity of a vehicle").press("Enter")
    expect(page.locator("#fleet-faults")).to_contain_text("“Capacity of a vehicle”")
    expect(page.locator("#fleet-faults")).not_to_contain_text("vehicles[")
    page.get_by_label("Capacity of a vehicle").fill("50")
    page.get_by_label("Capacity of a vehicle").press("Enter")
    expect(page.locator("#fleet-faults")).to_be_hidden()


def test_the_example_leaves_nothing_behind(page):
    page.get_by_role("button", name="Take the example").click()
    expect(page.get_by_label("May be late by")).to_have_value("30")
    upload(page, "day.csv", PLACES)
    for label in ("May be late by", "Capacity of a vehicle"):
        expect(page.get_by_label(label)).to_have_value("")
    expect(page.get_by_label("Travel by road")).to_be_checked()


def test_what_is_kept_is_changed_and_deleted_on_its_page(page, office):
    first_morning(page, "Blau", "Schaan")
    planned(page, office)
    page.get_by_role("link", name="Fleets and addresses").click()
    page.get_by_role("link", name="Change Usual").click()
    page.get_by_label("Drivers or plates").fill("Blau; Gelb")
    page.get_by_role("button", name="Save the fleet").click()
    page.wait_for_url("**/kept")
    page.get_by_label("Latitude of Landstrasse 6").fill("47.2")
    page.get_by_label("Latitude of Landstrasse 6").press("Enter")
    expect(page.get_by_text("Saved.")).to_be_visible()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete this layout").click()
    expect(page.get_by_label(re.compile("Read Spalte F"))).to_have_count(0)
    fleets, places, layouts = (
        page.request.get(f"/v1/{kind}").json()["items"] for kind in ("fleets", "places", "layouts")
    )
    assert (fleets[0]["vehicles"][0]["count"], fleets[0]["depots"][0]["window"]) == (2, ["07:00", "17:00"])
    assert (places[0]["lat"], layouts) == (47.2, [])
