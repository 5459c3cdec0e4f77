"""The rules of a working day, and traffic, in files."""

import csv
import io
import json
from datetime import time

import pytest
from python_calamine import CalamineWorkbook

import softroute
from softroute.formats.given_routes import read_routes
from tests.support.files import read, workbook
from tests.support.problems import two_stops, working_day
from tests.support.samples import VRPLIB

STOPS = [["id", "x", "y", "from", "to"], ["depot", 0, 0, "07:00", "18:00"], ["a", 1, 1]]


def periods(problem):
    return [(period.from_, period.speed_factor) for period in problem.travel.traffic]


def test_rows_and_columns_give_pickups_shipments_and_optional_stops():
    problem, warnings = read(
        "id,x,y,type,kg,returns,shipment,setup (min),skip cost\n"
        "depot,0,0\npub,1,1,,8,3,,4\nbin,2,2,collection,5,,,,20\nmill,3,3,pickup,6,,S1\nshop,4,4,delivery,,,S1\n"
    )
    assert [(s.demand, s.pickup, s.setup, s.skip_cost) for s in problem.stops] == [
        (8, 3, 4, None),
        (0, 5, 0, 20),
        (0, 0, 0, None),
        (0, 0, 0, None),
    ]
    assert problem.shipments == [softroute.Shipment(pickup="mill", delivery="shop", load=6)]
    assert not warnings


def test_half_a_shipment_is_refused_with_its_row():
    with pytest.raises(
        softroute.InputError, match=r'"S2" \(row 5\) needs one row of type pickup and one other'
    ):
        read("id,x,y,type,shipment\ndepot,0,0\na,1,1,pickup,S1\nb,2,2,,S1\nc,3,3,pickup,S2\n")


def test_a_fleet_sheet_has_breaks_trips_and_names():
    headers = ["Type", "Names", "Max trips", "Reload time", "Lunch", "Break duration", "Speed factor"]
    problem, _ = read(
        workbook(stops=STOPS, vehicles=[headers, ["van", "Blue; Red", 3, "0:20", "12-1:30", 30, 0.9]])
    )
    (van,) = problem.vehicles
    assert (van.names, van.count, van.max_trips, van.reload_time) == (["Blue", "Red"], 2, 3, 20)
    assert (van.breaks, van.speed_factor) == ([softroute.Break(window=(720, 810), duration=30)], 0.9)


@pytest.mark.parametrize(
    "rows",
    [
        [["From", "To", "Speed factor"], [time(7, 30), time(9, 30), 0.6]],
        [["Period", "Speed"], ["07:30-09:30", "60%"]],
        [["From", "Speed factor"], ["07:30", "0,6"], ["09:30", 1]],
    ],
)
def test_traffic_comes_from_a_sheet(rows):
    assert periods(read(workbook(stops=STOPS, Traffic=rows))[0])[:2] == [(450, 0.6), (570, 1)]


def test_the_traffic_parameter_holds_on_each_day_of_the_problem():
    night = json.dumps(two_stops(depots=[{"id": "hub", "x": 0, "y": 0, "window": ["22:00", "09:00"]}]))
    problem = read(night, traffic="07:30-09:30:0.6")[0]
    assert periods(problem) == [(450, 0.6), (570, 1), (1890, 0.6), (2010, 1)]


@pytest.mark.parametrize(
    "text", ["07:30:0.6", "07:30-09:30:0", "7-9:slow", "07:00-09:00:0.5,08:00-10:00:0.5"]
)
def test_wrong_traffic_is_refused(text):
    with pytest.raises(softroute.InputError, match="traffic"):
        read(json.dumps(two_stops()), traffic=text)


def test_li_and_lims_partners_must_agree():
    text = "2 10 1\n0 0 0 0 0 500 0 0 0\n1 10 0 4 0 200 5 0 2\n2 20 0 -4 0 200 5 1 0\n"
    assert read(text)[0].shipments == [softroute.Shipment(pickup="1", delivery="2", load=4)]
    with pytest.raises(softroute.InputError, match="opposite loads"):
        read(text.replace("-4", "-3"))


def test_vrplib_has_prizes_backhauls_and_reloads():
    more = "PRIZE_SECTION\n1 0\n2 7\n3 0\nBACKHAUL_SECTION\n1 0\n2 0\n3 2\n"
    problem = read(f"VEHICLES_MAX_RELOADS: 2\n{more}{VRPLIB}")[0]
    assert [(stop.skip_cost, stop.pickup) for stop in problem.stops] == [(7, 0), (None, 2)]
    assert problem.vehicles[0].max_trips == 3


@pytest.fixture(scope="module")
def day():
    problem = softroute.Problem.model_validate(working_day())
    route = {"stops": ["bakery", "mill", "shop", "clinic"], "reloads": [{"depot": "hub", "after": 3}]}
    return problem, softroute.evaluate(problem, [route]).plan


def test_the_csv_has_a_row_for_each_reload_and_break(day):
    rows = list(csv.DictReader(io.StringIO(softroute.export(*day, "csv").decode("utf-8-sig"))))
    assert [(row["stop"], row["status"], row["on_board"]) for row in rows] == [
        ("bakery", "on time", "3.0"),
        ("mill", "on time", "7.0"),
        ("shop", "on time", "3.0"),
        ("", "reload", "9.0"),
        ("", "break", ""),
        ("clinic", "on time", "0.0"),
    ]


def test_a_drivers_sheet_says_what_goes_on_and_off(day):
    book = CalamineWorkbook.from_filelike(io.BytesIO(softroute.export(*day, "xlsx")))
    title, _, _, header, *rows = book.get_sheet_by_name("Route 1", load_merged_cells=False).to_python()
    assert "Blue" in title[0]
    columns = [header.index(name) for name in ("Stop", "Load", "Collect", "On board")]
    assert [[row[column] for column in columns] for row in rows[:6]] == [
        ["hub", "", "", 8],
        ["bakery", 8, 3, 3],
        ["mill", 0, 4, 7],
        ["shop", 4, 0, 3],
        ["Reload at hub", "", "", 9],
        ["Break", "", "", ""],
    ]


def test_a_map_and_a_solution_file_go_by_the_depot(day):
    problem, plan = day
    line, *points = json.loads(softroute.export(problem, plan, "geojson"))["features"]
    assert line["geometry"]["coordinates"].count([0, 0]) == 3
    assert {"reload", "break"} < {point["properties"]["kind"] for point in points}
    (route,) = read_routes(softroute.export(problem, plan, "vrplib"), problem)
    assert route.reloads == plan.as_routes()[0].reloads


def test_a_problem_is_exported_from_its_dictionary_too(day):
    problem, plan = day
    assert softroute.export(working_day(), plan, "csv") == softroute.export(problem, plan, "csv")
