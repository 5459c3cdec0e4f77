"""A dispatcher's morning, in a real browser, on a server with a key and a region."""

import re

import httpx
import polyline
import pytest
from playwright.sync_api import expect

from softroute_client import Client
from tests.support.in_process import InProcess
from tests.support.pages import drag, fits_its_width, watched_page
from tests.support.problems import ONE_CELL, two_stops, working_day

SHEET = """Auftrag;Kunde;Straße;PLZ;Ort;Spalte F;Zeitfenster;Standzeit;Telefon;Bemerkung
A1;Bäckerei;Landstr. 85;9494;Schaan;12;8-12 Uhr;20;+423 (0) 000 00 01;Hintertür
A2;Kantine;Im Alten Riet 125;9494;Schaan;10;13-15 Uhr;20;;
A3;Café;Staedtle 32;9490;Vaduz;8;8-16 Uhr;20;+423 000 00 03;Zu Fuß
A4;Gasthof;Alte Landstrasse 6;9496;Balzers;12;8-12 Uhr;20;;
A5;Schule;Dorfstrasse 24;9495;Triesen;10;13-15 Uhr;20;;
A6;Metzgerei;Landstrasse 6;;;3;8-16 Uhr;20;;
"""
FILE = {"name": "touren.csv", "mimeType": "text/csv", "buffer": SHEET.encode("utf-8-sig")}
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def office(region):
    with InProcess(api_keys="key", region=str(region)) as deployment:
        deployment.http.headers["Authorization"] = "Bearer key"
        yield deployment


@pytest.fixture
def page(browser, office):
    with watched_page(browser, office.url, viewport={"width": 1280, "height": 1100}) as watched:
        watched.goto("/")
        watched.get_by_label("API key").fill("key")
        watched.get_by_role("button", name="Sign in").click()
        watched.wait_for_url(f"{office.url}/")
        yield watched


def lane(page, name):
    return page.locator(".lanes > .route", has_text=name)


def lane_with(page, stop):
    return page.locator(".lanes > .route", has=page.locator(f'[data-stop="{stop}"]'))


def order(page):
    script = (
        "lanes => lanes.map(lane => [...lane.querySelectorAll('.visit')].map(visit => visit.dataset.stop))"
    )
    return page.locator(".lanes > .route").evaluate_all(script)


def shown_job(page, office):
    expect(page.locator("h1")).to_contain_text("succeeded")
    return office.get(f"/v1/jobs/{page.url.rpartition('/')[2]}")


def bring_the_file(page):
    page.locator("input[type=file]").set_input_files(FILE)
    expect(page.get_by_text("The file has no depot")).to_be_visible()
    expect(page.locator("#preview")).to_have_attribute("aria-busy", "false")
    page.get_by_label("Depot", exact=True).fill("Gewerbeweg 4, Vaduz")
    page.get_by_label("Depot's hours").fill("07:00-17:00")
    page.get_by_label("Read Spalte F as").select_option("Load")
    expect(page.locator(".doubts li", has_text="Row 7")).to_contain_text("fits several places")
    page.get_by_role("button", name="Landstrasse 6, Schaan").click()
    expect(page.locator("#preview .mark")).to_have_count(7)


def describe_the_fleet(page):
    page.get_by_label("Type", exact=True).fill("Bus")
    page.get_by_label("Drivers or plates").fill("Blau, Rot, Grün")
    page.get_by_label("Capacity of a vehicle").fill("35")
    page.get_by_role("button", name="Add a break").click()
    page.get_by_label("Minutes of break").fill("45")


def test_the_whole_morning(browser, page, office):
    bring_the_file(page)
    describe_the_fleet(page)
    page.get_by_label("Seconds to solve").fill("1")
    page.get_by_role("button", name="Plan routes").click()
    page.wait_for_url("**/jobs/*")
    first = shown_job(page, office)
    plan = office.get(f"/v1/jobs/{first['id']}/solution")
    assert [(route["name"], len(route["breaks"])) for route in plan["routes"]][:1] == [("Blau", 1)]
    assert (first["best"]["vehicles"], first["best"]["unassigned"]) == (2, 0)
    expect(page.locator(".heat")).to_be_hidden()
    expect(page.locator(".leaflet-tile-pane img")).to_have_js_property("complete", True)
    planned = order(page)

    drag(page, page.locator('.visit[data-stop="A3"] .grip'), lane(page, "Grün"))
    expect(lane(page, "Grün").locator(".visit")).to_have_count(1)
    expect(page.locator(".figures dd").first).to_have_text("3 +1")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#desk-status")).to_contain_text("Undone")
    assert order(page) == planned

    drag(page, page.locator('.map [data-stop="A4"] .grip'), page.locator("[data-out]"))
    expect(page.locator(".unserved-list")).to_contain_text("Gasthof A4: It was taken out by hand")
    lane_with(page, "A1").get_by_role("checkbox").check()
    expect(lane_with(page, "A1")).to_contain_text("Locked")
    promised = next(stops for stops in order(page) if "A1" in stops)
    driver = lane_with(page, "A1").get_attribute("data-title").split(" · ")[1]
    page.get_by_role("button", name="Re-plan").click()
    expect(page.locator("h1")).to_contain_text("touren, re-planned")
    second = shown_job(page, office)
    assert (second["based_on"], second["best"]["unassigned"], promised in order(page)) == (
        first["id"],
        0,
        True,
    )
    expect(lane_with(page, "A1")).to_contain_text(driver)

    page.get_by_role("button", name="Send to drivers").click()
    expect(page.locator(".links img")).to_have_count(second["best"]["vehicles"])
    url = page.get_by_label(re.compile(f"^Link to .*{driver}")).input_value()
    with watched_page(browser, office.url, viewport=PHONE, is_mobile=True) as phone:
        phone.goto(url)
        expect(phone.locator("li h2 .faint")).to_have_text(promised)
        bakery = phone.locator("li", has_text="Bäckerei")
        for text in ("Landstr. 85, 9494 Schaan", "Window 08:00–12:00", "Deliver 12", "Hintertür"):
            expect(bakery).to_contain_text(text)
        expect(bakery.get_by_role("link", name="Call")).to_have_attribute("href", "tel:+4230000001")
        expect(bakery.get_by_role("link", name="Navigate")).to_have_attribute(
            "href", re.compile(r"=47\.16\d+,9\.5")
        )
        assert fits_its_width(phone)

    page.goto("/")
    page.locator("input[type=file]").set_input_files(FILE)
    expect(page.locator("#preview .mark")).to_have_count(7)
    expect(page.get_by_label("Read Spalte F as")).to_have_value("demand")
    expect(page.get_by_label("Minutes of break")).to_have_value("45")


def test_a_plan_changed_by_the_keyboard_is_kept_once_its_lateness_is_allowed(page, office):
    problem = two_stops()
    problem["stops"][1]["extra"] = {"Customer": "Eye clinic"}
    original = office.solved(problem, label="Tuesday", **ONE_CELL)
    page.goto(f"/jobs/{original['id']}")
    lane_with(page, "clinic").locator("summary").press("Enter")
    page.get_by_role("button", name="Eye clinic").press("Enter")
    page.get_by_label("Route", exact=False).and_(page.locator("select")).select_option("0")
    page.get_by_role("button", name="Move", exact=True).press("Enter")
    expect(page.locator(".broken")).to_contain_text("Eye clinic would miss its window by 3 minutes")
    expect(page.get_by_role("button", name="Keep these changes")).to_be_disabled()
    page.get_by_role("button", name="Allow stops to be 3 minutes late").click()
    page.get_by_role("button", name="Keep these changes").click()
    expect(page.locator("h1")).to_contain_text("Tuesday, changed")
    kept = shown_job(page, office)
    assert [kept["best"][name] for name in ("vehicles", "violations", "cost")] == [1, 1, 33]
    expect(page.locator(".summary")).to_contain_text("30 for distance and 3 for missed windows")
    expect(page.locator(".summary")).to_contain_text("leaves bakery at 15, and arrives at 20")
    page.get_by_role("link", name="See what changed").click()
    expect(page.locator(".changes details")).to_contain_text(["Now early or late", "Moved to another route"])
    expect(page.get_by_role("row", name="In all")).to_contain_text("−17")
    page.goto("/")
    expect(page.get_by_role("row", name="Tuesday, changed")).to_contain_text("1 early or late")


def test_a_stop_dragged_along_its_lane_leaves_the_reload_between_the_same_stops(page, office):
    job = office.solved(working_day(), time_limit=0.5)
    page.goto(f"/jobs/{job['id']}")
    drag(page, page.locator('.visit[data-stop="bakery"] .grip'), page.locator(".lanes .reload"))
    expect(page.locator(".broken")).to_contain_text("bakery would miss its window")
    assert (order(page)[0][-1], page.locator(".lanes .reload").count()) == ("clinic", 1)


def test_a_plan_that_breaks_a_rule_is_not_kept(office):
    run = office.solved(two_stops(), **ONE_CELL)["best_run_id"]
    refused = office.http.post(f"/runs/{run}/keep", json={"routes": [{"stops": ["clinic", "bakery"]}]})
    assert (refused.status_code, "breaks a rule" in refused.text) == (422, True)


def test_a_link_shows_its_own_route_and_nothing_else(office):
    job = office.solved(two_stops(name="secret day"), label="secret label", **ONE_CELL)
    with Client(office.url, key="key") as client:
        links = client.links(job["best_run_id"])
    assert [link.route for link in links] == [0, 1]
    for link, own, other in zip(links, ("bakery", "clinic"), ("clinic", "bakery"), strict=True):
        answer = httpx.get(link.url, trust_env=False)
        assert own in answer.text
        assert not [word for word in (other, "secret", job["id"], job["best_run_id"]) if word in answer.text]
        assert (answer.headers["Referrer-Policy"], answer.headers["Cache-Control"]) == (
            "no-referrer",
            "no-store",
        )
    token = links[0].url.rpartition("/")[2]
    for path in (
        "/v1/jobs",
        f"/links/{token}/../../v1/jobs",
        f"/runs/{job['best_run_id']}/sheets",
        "/streets.svg",
    ):
        assert (
            httpx.get(
                office.url + path, headers={"Authorization": f"Bearer {token}"}, trust_env=False
            ).status_code
            == 401
        )
    assert token not in str(office.sql("SELECT * FROM links"))


@pytest.mark.parametrize("fate", ["altered", "expired", "ended", "deleted with its job"])
def test_a_link_that_is_no_longer_good_shows_nothing(office, fate):
    job = office.solved(two_stops(), **ONE_CELL)
    links = f"/v1/runs/{job['best_run_id']}/links"
    url = office.http.post(links).json()["items"][0]["url"]
    office.sql("UPDATE links SET expires_at = expires_at - :almost", almost=7 * 24 * 3600 - 600)
    assert httpx.get(url, trust_env=False).status_code == 200
    if fate == "altered":
        url = url[:-1] + ("a" if url[-1] != "a" else "b")
    elif fate == "expired":
        office.sql("UPDATE links SET expires_at = expires_at - 600")
    else:
        assert office.http.delete(links if fate == "ended" else f"/v1/jobs/{job['id']}").status_code == 204
    answer = httpx.get(url, trust_env=False)
    assert (answer.status_code, "bakery" in answer.text) == (404, False)


def test_the_server_looks_addresses_up(office, client):
    with Client(office.url, key="key") as own:
        assert [(found.label, found.exact) for found in own.addresses("städtle 32 vaduz")] == [
            ("Städtle 32, 9490 Vaduz", True)
        ]
        assert [found.exact for found in own.addresses("Landstrasse 6")[:2]] == [False, False]
    assert "SOFTROUTE_REGION" in httpx.get(f"{client.url}/v1/addresses?q=x", trust_env=False).text


def test_vrooms_geometry_follows_the_regions_roads(office):
    request = {
        "vehicles": [{"id": 1, "start": [9.5215, 47.141]}],
        "jobs": [{"id": 1, "location": [9.5095, 47.1665]}],
        "options": {"g": True},
    }
    answer = office.http.post("/v1/vroom", json=request).json()
    assert (len(polyline.decode(answer["routes"][0]["geometry"])) > 20, answer.get("warnings")) == (
        True,
        None,
    )
    assert office.http.post("/v1/vroom?seed=1&seed=2", json=request).json()["code"] == 2
