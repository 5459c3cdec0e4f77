"""What a team keeps, over HTTP and on the command line."""

import json
import os
import subprocess

import httpx
import pytest

from softroute_client import Client, RefusedError
from tests.support.deployment import SOFTROUTE
from tests.support.files import workbook
from tests.support.in_process import InProcess

DEPOT = {"id": "yard", "lat": 47.14, "lon": 9.52, "window": ["07:00", "17:00"]}
VAN = {"id": "van", "capacity": 40, "shift": ["08:00", "16:00"]}
SHEET = b"id,lat,lon,Spalte F,Deliver by\nA,47.16,9.51,12,11:00\nB,47.17,9.51,30,12:00\n"


@pytest.fixture(scope="module")
def office(cluster):
    with InProcess(cluster, slots=1, api_keys="root", team_keys="north=n-key,south=s-key") as deployment:
        yield deployment


@pytest.fixture
def north(office):
    with Client(office.url, key="n-key", retries=0) as client:
        yield client
        for place in list(client.places()):
            client.delete_place(place)
        for layout in list(client.layouts()):
            client.delete_layout(layout)


def codes(instance):
    return [notice.code for notice in instance.warnings]


def test_an_instance_gets_a_copy_of_a_kept_fleet(north):
    north.keep_fleet("Monday crew", [VAN], [DEPOT])
    instance = north.upload(SHEET, fleet="Monday crew")
    north.keep_fleet("Monday crew", [VAN | {"capacity": 5}])
    north.delete_fleet("Monday crew")
    problem = north.problem(instance)
    assert (problem.depots[0].id, problem.vehicles[0].capacity, problem.stops[0].windows) == (
        "yard",
        40,
        [(420, 660)],
    )
    with pytest.raises(RefusedError, match='no fleet is named "Monday crew"'):
        north.upload(SHEET, fleet="Monday crew")


@pytest.mark.parametrize(
    ("vehicle", "words"),
    [({"depot": "moon"}, "moon"), ({"capacity": -1}, "capacity"), ({"colour": 1}, "colour")],
)
def test_a_fleet_is_checked_as_a_problems_is(north, vehicle, words):
    with pytest.raises(RefusedError, match=words):
        north.keep_fleet("odd", [VAN | vehicle], [DEPOT])
    assert "odd" not in {fleet.name for fleet in north.fleets()}


def test_a_fleets_clock_times_hold_on_the_day_of_windows_with_dates(north):
    sheet = b"id,lat,lon,from,to\nA,47.16,9.51,2027-01-04 09:00,2027-01-04 11:00\n"
    van = VAN | {"breaks": [{"window": ["12:00", "13:00"], "duration": 30}]}
    problem = north.problem(north.upload(sheet, fleet={"depots": [DEPOT], "vehicles": [van]}))
    (van,) = problem.vehicles
    written = [
        problem.times.moment(span[0]) for span in (problem.depots[0].window, van.shift, van.breaks[0].window)
    ]
    assert written == ["2027-01-04 07:00", "2027-01-04 08:00", "2027-01-04 12:00"]


def test_a_place_with_a_customer_holds_for_that_customer_alone(north):
    north.keep_place("Landstrasse 6", 47.1, 9.5)
    north.keep_place("landstrasse  6", 47.2, 9.5, customer="Butcher")
    sheet = b"Order,Customer,Address\n1,butcher,Landstrasse 6\n2,Baker,Landstrasse 6\n"
    instance = north.upload(sheet, depot="47.14,9.52", remembered=True)
    assert ([stop.lat for stop in north.problem(instance).stops], "remembered" in codes(instance)) == (
        [47.2, 47.1],
        True,
    )
    with pytest.raises(RefusedError, match="region"):
        north.upload(sheet, depot="47.14,9.52")


def test_a_layout_holds_whatever_the_order_and_the_sheets_name(north):
    north.keep_layout(["Spalte F", "id", "lon", "lat"], {"Spalte F": "demand"})
    book = workbook(
        Notes=[["a", "b"], [1, 2]], Tuesday=[["id", "lat", "lon", "Spalte F"], ["A", 47.16, 9.51, 12]]
    )
    instance = north.upload(book, depot="47.14,9.52", remembered=True)
    assert (north.problem(instance).stops[0].demand, "remembered" in codes(instance)) == (12, True)
    assert north.problem(north.upload(book, depot="47.14,9.52")).stops[0].demand == 0


def test_two_columns_with_one_header_are_told_apart(north):
    sheet = b"id,lat,lon,Qty,Qty\nA,47.16,9.51,3,7\n"
    preview = north.preview(sheet, depot="47.14,9.52", columns={"Qty": "extra", "Qty (2)": "demand"})
    assert [(column.header, column.field) for column in preview.columns[3:]] == [
        ("Qty", "extra"),
        ("Qty (2)", "demand"),
    ]


@pytest.mark.parametrize("key", ["s-key", "root"])
def test_nobody_else_sees_or_uses_what_a_team_keeps(office, north, key):
    north.keep_fleet("ours", [VAN], [DEPOT])
    place = north.keep_place("Mill Lane", 47.1, 9.5)
    north.keep_layout(["a", "b"], {})
    with Client(office.url, key=key, retries=0) as other:
        assert [*other.fleets(), *other.places(), *other.layouts()] == []
        for attempt in (lambda: other.delete_place(place), lambda: other.upload(SHEET, fleet="ours")):
            with pytest.raises(RefusedError):
                attempt()
    assert list(north.places()) == [place]


@pytest.mark.slow
def test_the_command_line_keeps_and_uses_a_fleet(server, tmp_path):
    def run(*words):
        settings = os.environ | {"SOFTROUTE_URL": server.url}
        return subprocess.run(
            [*SOFTROUTE, *words], env=settings, capture_output=True, text=True, check=True
        ).stdout

    (fleet := tmp_path / "fleet.json").write_text(json.dumps({"depots": [DEPOT], "vehicles": [VAN]}))
    (sheet := tmp_path / "day.csv").write_bytes(SHEET)
    assert "crew\tvan" in run("fleets", "--keep", "crew", fleet)
    assert "succeeded" in run("submit", sheet, "--fleet=crew", "--remembered", "--time-limit=0.1", "--wait")
    assert json.loads(run("preview", sheet, f"--fleet={fleet}", "--json"))["errors"] == []
    assert "Mill Lane" in run("places", "--keep", '{"address": "Mill Lane", "lat": 47.1, "lon": 9.5}')
    layout = run("layouts", "--keep", '{"headers": ["Nr", "Menge"], "columns": {"Menge": "demand"}}')
    assert run("layouts", "--delete", layout.split()[0]) == ""


def test_signing_out_ends_the_cookie_and_no_page_is_stored(office):
    with httpx.Client(base_url=office.url, trust_env=False) as browser:
        cookie = {
            "Cookie": browser.post("/sign-in", data={"key": "n-key"}).headers["Set-Cookie"].split(";")[0]
        }
        assert [browser.get(path).headers["Cache-Control"] for path in ("/", "/v1/jobs")] == ["no-store"] * 2
        browser.post("/sign-out")
        assert browser.get("/v1/jobs", headers=cookie).status_code == 401
        again = browser.post("/sign-out", headers={"Accept": "text/html"}, follow_redirects=True)
        assert (again.status_code, again.url.path) == (200, "/sign-in")
