"""The planning form does no harm when it is old, and loses nothing when its file changes."""

import re

import pytest
from playwright.sync_api import expect

from softroute.formats.address_book import AddressBook
from softroute.model.faults import InputError
from softroute.model.kept import KnownPlace
from softroute_api.pages.planning.fleet_form import TypedVehicle, typed_of, vehicles_of
from softroute_api.pages.wording import desk_wording
from tests.service import test_two_mornings
from tests.service.test_two_mornings import PLACES, planned
from tests.support.pages import failing, forgive, upload

office = test_two_mornings.office
page = test_two_mornings.page

NO_DEPOT = "id,lat,lon,kg\nA,47.16,9.51,12\nB,47.17,9.51,30\n"


def filled_in(tab, driver, name="export.csv", content=PLACES):
    upload(tab, name, content)
    tab.get_by_label("Drivers or plates").fill(driver)
    tab.get_by_label("Seconds to solve").fill("0.2")


def fleets(tab):
    return {
        fleet["name"]: fleet["vehicles"][0]["names"]
        for fleet in tab.request.get("/v1/fleets").json()["items"]
    }


def test_a_page_acts_only_for_the_team_that_it_was_made_for(page, office):
    filled_in(page, "Nordwagen")
    jobs = len(office.get("/v1/jobs")["items"])
    page.request.post("/sign-in", form={"key": "s-key"})
    page.get_by_role("button", name="Plan routes").click()
    expect(page.locator("#faults")).to_contain_text("opened for another team")
    expect(page.locator("#stale")).to_contain_text("signed in as another team")
    assert (len(office.get("/v1/jobs")["items"]), fleets(page)) == (jobs, {})
    forgive(page, "409")


def test_back_and_plan_makes_no_second_job_and_overwrites_no_newer_fleet(page, office):
    filled_in(page, "Old")
    first, _ = planned(page, office)
    page.request.put("/v1/fleets/Usual", data={"vehicles": [{"id": "van", "count": 1, "names": ["New"]}]})
    page.go_back()
    expect(page.get_by_label("Drivers or plates")).to_have_value("Old")
    assert planned(page, office)[0]["id"] == first["id"]
    page.go_back()
    page.get_by_label("Seconds to solve").fill("0.3")
    assert (planned(page, office)[0]["id"] != first["id"], fleets(page)) == (True, {"Usual": ["New"]})


@pytest.mark.parametrize(
    ("answer", "kept"), [("Leave it as it is", "Cold"), ("Replace it with this one", "Warm")]
)
def test_saving_a_fleet_under_anothers_name_asks_first(page, office, answer, kept):
    for name, driver in (("Summer", "Warm"), ("Winter", "Cold")):
        page.request.put(
            f"/v1/fleets/{name}", data={"vehicles": [{"id": "van", "count": 1, "names": [driver]}]}
        )
    page.goto("/kept?fleet=Summer")
    page.get_by_label("Keep this fleet as").fill("Winter")
    page.get_by_role("button", name="Save the fleet").click()
    page.get_by_role("button", name=answer).click()
    page.wait_for_url("**/kept")
    assert fleets(page) == {"Summer": ["Warm"], "Winter": [kept]}


def test_a_link_from_another_site_opens_signed_in(page, office):
    page.route(
        "http://mail.example/",
        lambda route: route.fulfill(body=f'<a href="{office.url}/kept">x</a>', content_type="text/html"),
    )
    page.foreign = ["http://mail.example/"]
    page.goto("http://mail.example/")
    page.get_by_role("link").click()
    expect(page.locator("h1")).to_have_text("What your team keeps")


def test_another_file_keeps_the_typed_depot_and_fleet_and_a_damaged_one_leaves_no_preview(page):
    filled_in(page, "Blau", content=NO_DEPOT)
    expect(page.get_by_text("The file has no depot")).to_be_visible()
    expect(page.get_by_text("Nothing is in doubt")).to_have_count(0)
    page.get_by_label("Depot", exact=True).fill("47.14, 9.52")
    for name in ("export.csv", "export (1).xlsx"):
        upload(page, name, b"PK\x03\x04 cut off")
        expect(page.get_by_label("Read kg as")).to_have_count(0)
    upload(page, "export (2).csv", NO_DEPOT)
    expect(page.get_by_label("Depot", exact=True)).to_have_value("47.14, 9.52")
    expect(page.get_by_label("Drivers or plates")).to_have_value("Blau")
    forgive(page, "422")


def test_a_file_outlasts_a_reload_before_its_preview(page):
    with failing(page, "/preview"):
        page.locator("input[type=file]").set_input_files(
            {"name": "a.csv", "mimeType": "text/csv", "buffer": PLACES.encode()}
        )
        expect(page.locator("#file-faults")).to_contain_text("did not answer")
    page.reload()
    expect(page.get_by_label("Read kg as")).to_be_visible()
    expect(page.get_by_label("Drivers or plates")).to_be_visible()


def test_a_choice_for_a_header_that_is_gone_blocks_nothing(page, office):
    filled_in(page, "Blau", content=PLACES.replace("kg", "Spalte F"))
    page.get_by_label("Read Spalte F as").select_option("Load")
    upload(page, "export.csv", PLACES)
    assert [stop["demand"] for stop in planned(page, office)[1]["stops"]] == [12, 30]


def test_the_choice_for_a_column_without_a_header_is_remembered(page, office):
    content = PLACES.replace("kg", "")
    filled_in(page, "Blau", content=content)
    page.get_by_label("Read column 4 as").select_option("Load")
    planned(page, office)
    page.goto("/")
    upload(page, "next.csv", content)
    assert [stop["demand"] for stop in planned(page, office)[1]["stops"]] == [12, 30]


def test_a_doubtful_depot_is_confirmed_once(page, office):
    filled_in(page, "Blau", content=NO_DEPOT)
    page.get_by_label("Depot", exact=True).fill("Landstrasse 9999, Schaan")
    page.get_by_label("Depot's hours").fill("07:00-17:00")
    page.locator("[data-address] button").first.click()
    planned(page, office)
    page.goto("/")
    upload(page, "next.csv", NO_DEPOT)
    expect(page.get_by_text("Nothing is in doubt")).to_be_visible()


def test_the_list_tells_two_plans_of_one_file_apart_and_leaves_a_studys_jobs_out(page, office):
    for late in ("", "15"):
        filled_in(page, "Blau")
        page.get_by_label("May be late by").fill(late)
        job, _ = planned(page, office)
        page.goto("/")
    study = {"instance_ids": [job["instance_id"]], "settings": {"a": {"time_limit": 0.1}}, "seeds": [1]}
    assert page.request.post("/v1/studies", data=study).ok
    page.reload()
    rows = page.locator(".jobs tbody tr")
    expect(rows.nth(0)).to_contain_text(re.compile(r"export · may be late by: 15; 0.2 s"))
    expect(rows.nth(1)).to_contain_text("export · 0.2 s")


@pytest.mark.parametrize(
    ("typed", "customer", "is_found"),
    [
        ("Hinterhofstr. 4, 9490 Vaduz", "", True),
        ("HINTERHOF-STRASSE 4 Vaduz", "", True),
        ("Hinterhofstraße 4, FL-9490 Vaduz", "", True),
        ("Hinterhofstr. 4", "Baker", True),
        ("Hinterhofstr. 4", "", False),
        ("Hinterhofstrasse 4a, 9490 Vaduz", "Baker", False),
        ("Hinterhofstrasse 44, Vaduz", "Baker", False),
        ("Hinterhofstrasse 4, 9494 Vaduz", "Baker", False),
        ("Hinterhofstrasse 4, Schaan", "Baker", False),
    ],
)
def test_the_address_book_compares_as_the_geocoder_does(typed, customer, is_found):
    known = KnownPlace(address="Hinterhofstrasse 4, 9490 Vaduz", customer=customer or None, lat=1, lon=2)
    assert (AddressBook([known]).find(typed, [customer]) is known) == is_found


@pytest.mark.parametrize(
    ("names", "count", "drivers"),
    [
        ("Müller, Hans; Meier, Eva", "", ["Müller, Hans", "Meier, Eva"]),
        ("Müller, Hans", "1", ["Müller, Hans"]),
        ("Anna, Ben", "2", ["Anna", "Ben"]),
        ("Anna, Ben, Carl", "", ["Anna", "Ben", "Carl"]),
        ("Hans Müller, B-XY 12", "", ["Hans Müller", "B-XY 12"]),
    ],
)
def test_a_comma_within_a_name_makes_no_second_driver_and_an_empty_block_no_type(names, count, drivers):
    (vehicle,) = vehicles_of([TypedVehicle(names=names, count=count), TypedVehicle(names="")], 1)
    assert (vehicle["names"], vehicles_of([TypedVehicle(**typed_of(vehicle))], 1)) == (drivers, [vehicle])


def test_two_words_with_a_comma_are_asked_about():
    with pytest.raises(InputError, match='is "Müller, Hans" one driver or two'):
        vehicles_of([TypedVehicle(names="Müller, Hans")], 1)


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("set the parameter dates to dmy or mdy", 'Set the menu "Dates" to day first or month first'),
        ("stops[0].windows: is wrong", "“Window” of stop 1: is wrong"),
        ('give it the field "is_pickup"', "Give it the field “Marks a collection”"),
        ('the column "max_late" is empty', 'The column "max_late" is empty'),
    ],
)
def test_messages_name_the_pages_own_controls(message, words):
    assert desk_wording(message, None) == words
