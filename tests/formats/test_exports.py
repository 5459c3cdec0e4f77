import csv
import io
import json
import zipfile

import pytest
from python_calamine import CalamineWorkbook

import softroute
from softroute.formats.given_routes import read_routes
from tests.support.problems import LATE_BY_FIVE, two_stops

FORMULA = '=HYPERLINK("x")'


@pytest.fixture(scope="module")
def planned():
    fields = two_stops(time_style="clock", name="{=1+1}")
    fields["stops"][0]["extra"] = {"note": FORMULA, "+key": "{=2+2}"}
    fields["stops"].append({"id": "-far", "x": 99, "y": 0})
    problem = softroute.Problem(**fields)
    return problem, softroute.evaluate(problem, [{"stops": ["bakery", "clinic"]}], soft=LATE_BY_FIVE).plan


def test_csv_has_a_row_for_every_stop_with_clock_times_and_no_formula(planned):
    rows = list(csv.DictReader(io.StringIO(softroute.export(*planned, "csv").decode("utf-8-sig"))))
    assert [(row["stop"], row["start"], row["status"]) for row in rows] == [
        ("bakery", "00:10", "on time"),
        ("clinic", "00:20", "late"),
        ("'-far", "", "unassigned"),
    ]
    assert rows[0]["note"] == "'" + FORMULA
    assert "'+key" in rows[0]


def test_a_workbook_has_a_sheet_for_each_driver_and_no_formula(planned):
    content = softroute.export(*planned, "xlsx")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    archive = zipfile.ZipFile(io.BytesIO(content))
    assert book.sheet_names == ["Summary", "Not served", "Route 1"]
    bakery, clinic = book.get_sheet_by_name("Route 1", load_merged_cells=False).to_python()[5:7]
    assert (bakery[1:4], bakery[8], clinic[7]) == (["bakery", "00:10", "00:10"], FORMULA, "3 minutes late")
    assert not [name for name in archive.namelist() if b"<f" in archive.read(name) and "worksheets" in name]


def test_geojson_has_each_route_as_a_line_and_each_place_as_a_point(planned):
    line, *points = json.loads(softroute.export(*planned, "geojson"))["features"]
    assert line["geometry"] == {"type": "LineString", "coordinates": [[0, 0], [10, 0], [15, 0], [0, 0]]}
    assert [point["properties"]["id"] for point in points] == ["hub", "bakery", "clinic", "-far"]


def test_a_vrplib_solution_reads_back_as_the_same_routes(planned):
    content = softroute.export(*planned, "vrplib")
    assert content == b"Route #1: 1 2\nCost 33\n"
    assert read_routes(content, planned[0])[0].stops == ["bakery", "clinic"]
