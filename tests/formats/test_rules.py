"""Hours, rides and alternatives in files."""

import csv
import io
import json

import pytest
from python_calamine import CalamineWorkbook

import softroute
from softroute import InputError, Relation
from tests.support.files import read, workbook
from tests.support.problems import long_haul
from tests.support.samples import VROOM, VRPLIB

STOPS = [["id", "x", "y", "from", "to"], ["depot", 0, 0, "07:00", "18:00"], ["a", 1, 1]]
DIAL_A_RIDE = "2 2 480 3 30\n0 0 0 0 0 0 1440\n1 5 0 3 1 0 1440\n2 9 0 3 -1 100 115\n3 0 0 0 0 0 600\n"


def fleet_sheet(cells):
    problem, warnings = read(workbook(stops=STOPS, vehicles=[["Count", *cells], [1, *cells.values()]]))
    return problem.vehicles[0].model_dump(exclude_defaults=True), warnings


def test_a_fleet_sheet_has_the_drivers_hours():
    van, _ = fleet_sheet(
        {"Max driving (h)": 9, "Overtime after": "8:00", "Overtime cost (per hour)": 30}
        | {
            "Rest after driving": "4:30",
            "Rest duration": 45,
            "Rest after working": "6:00",
            "Work rest duration": 30,
        }
        | {"Lunch": "12-1", "Break duration": 30, "Break owed after": "6:00"}
    )
    assert (van["max_driving"], van["overtime"]) == (540, {"after": 480, "cost": 0.5})
    assert van["rests"] == [{"after_driving": 270, "duration": 45}, {"after_working": 360, "duration": 30}]
    assert van["breaks"][0]["owed_after"] == 360


@pytest.mark.parametrize("cells", [{"Overtime after": "8:00"}, {"Overtime cost": 2}])
def test_half_a_rule_of_overtime_is_warned_of(cells):
    assert "overtime" in fleet_sheet(cells)[1]


@pytest.mark.parametrize("cells", [{"Rest after driving": "4:30"}, {"Rest duration": 45}])
def test_half_a_rule_of_rests_is_refused(cells):
    with pytest.raises(InputError, match="a rest needs both"):
        fleet_sheet(cells)


def test_a_longest_ride_is_the_shipments_if_the_row_has_one():
    problem, _ = read(
        "id,x,y,type,shipment,Max ride\ndepot,0,0\nfish,1,1,,,1:30\nmill,3,3,pickup,S1\nshop,4,4,,S1,45\n"
    )
    assert [stop.max_ride for stop in problem.stops] == [90, None, None]
    assert problem.shipments[0].max_ride == 45


def test_rows_that_are_alternatives_to_each_other_make_one_group():
    problem, _ = read("id,x,y,Alternative to\ndepot,0,0\nhome,1,1,locker\nlocker,2,2,home\nshop,3,3,home\n")
    (relation,) = problem.relations
    assert (relation.kind, sorted(relation.stops)) == ("one_of", ["home", "locker", "shop"])


def test_vrplibs_groups_are_alternatives():
    problem, _ = read(
        VRPLIB.replace("DEPOT_SECTION", "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\nDEPOT_SECTION")
    )
    assert problem.relations == [Relation(kind="one_of", stops=["2", "3"])]


def test_a_dial_a_ride_file_has_shipments_with_rides():
    problem, _ = read(DIAL_A_RIDE)
    assert problem.shipments == [softroute.Shipment(pickup="1", delivery="2", load=1, max_ride=30)]
    (van,) = problem.vehicles
    assert (van.count, van.capacity, van.max_duration, problem.depots[0].window) == (2, 3, 480, (0, 600))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("2 2 480", "2 6 480", "declares 6"), (" -1 ", " -2 ", "opposite loads"), ("100 115", "100", "line 4")],
)
def test_a_broken_dial_a_ride_file_is_refused(old, new, words):
    with pytest.raises(InputError, match=words):
        read(DIAL_A_RIDE.replace(old, new))


def test_vrooms_travel_time_limits_driving_and_its_breaks_are_owed():
    lunch = {"id": 1, "time_windows": [[40, 60]], "service": 5}
    request = {
        "vehicles": [VROOM["vehicles"][0] | {"max_travel_time": 50, "breaks": [lunch]}],
        "jobs": [job | {"setup": 1} for job in VROOM["jobs"]],
    }
    problem, warnings = read(json.dumps(VROOM | request))
    (van,) = problem.vehicles
    assert (van.max_driving, van.breaks[0].owed_after, "setup_is_driving" in warnings) == (50, 6 * 3600, True)


@pytest.fixture(scope="module")
def haul():
    problem = softroute.Problem.model_validate(long_haul())
    return problem, softroute.evaluate(problem, [{"stops": ["locker"]}]).plan


def test_the_csv_has_rows_for_rests_and_for_alternatives_not_taken(haul):
    rows = csv.DictReader(io.StringIO(softroute.export(*haul, "csv").decode("utf-8-sig")))
    assert [(row["stop"], row["status"]) for row in rows] == [
        ("locker", "on time"),
        ("", "rest"),
        ("home", "unused"),
    ]


def test_the_workbook_gives_each_routes_hours(haul):
    book = CalamineWorkbook.from_filelike(io.BytesIO(softroute.export(*haul, "xlsx")))
    assert "driving 6 h 40 min · work 7 h 00 min · overtime 45 min" in str(
        book.get_sheet_by_name("Route 1", load_merged_cells=False).to_python()
    )
    assert "locker is served in its place." in str(
        book.get_sheet_by_name("Not needed", load_merged_cells=False).to_python()
    )


def test_the_map_has_a_rest_where_the_driver_is_by_then(haul):
    features = json.loads(softroute.export(*haul, "geojson"))["features"]
    (rest,) = [feature for feature in features if feature["properties"].get("kind") == "rest"]
    assert rest["geometry"]["coordinates"] == pytest.approx([130, 0])
