"""Sheets of a week, Cordeau's periodic files, and a week's exports."""

import csv
import io
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

import softroute
from tests.formats.test_table_doubts import DAY, each, table
from tests.support.files import read, workbook
from tests.support.problems import ROOT

WORKING_WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri"]


@pytest.mark.parametrize(
    ("header", "cell", "days", "visits"),
    [
        ("Delivery days", '"Mon, Thu"', "Mon Thu", 2),
        ("Tage", "Mo/Do", "Mon Thu", 2),
        ("Tage", "Di+Fr", "Tue Fri", 2),
        ("Jours", "lun-mer", "Mon Tue Wed", 3),
        ("Dagen", "ma t/m wo", "Mon Tue Wed", 3),
        ("Days", "Mon-Fri", "Mon Tue Wed Thu Fri", 5),
        ("Days", "Sat to Mon", "Mon Sat Sun", 3),
        ("Days", "Mon-Wed-Fri", "Mon Wed Fri", 3),
        ("Days", "M/W/F", "Mon Wed Fri", 3),
        ("Days", "Mondays and Thursdays", "Mon Thu", 2),
        ("Days", "daily", "Mon Tue Wed Thu Fri", 5),
        ("Days", "Mon or Tue", "Mon Tue", 1),
        ("Round", "Tue Thu", "Tue Thu", 2),
    ],
)
def test_a_row_is_visited_on_the_weekdays_that_it_names(header, cell, days, visits):
    problem, warnings = table(header, cell, cell)
    assert (problem.days, problem.repeats) == ([*WORKING_WEEK, "Sat", "Sun"], True)
    assert (problem.stops[0].days, problem.stops[0].visits, warnings) == (days.split(), visits, {})


@pytest.mark.parametrize(
    ("cell", "visits", "apart"),
    [
        ("2x per week", 2, (3, 4)),
        ("3", 3, (2, 3)),
        ("twice a week", 2, (3, 4)),
        ("weekly", 1, (1, None)),
        ("2x pro Woche", 2, (3, 4)),
    ],
)
def test_a_frequency_is_spread_evenly(cell, visits, apart):
    (stop,) = table("Frequency", cell)[0].stops
    assert (stop.visits, stop.days, (stop.min_days_apart, stop.max_days_apart)) == (
        visits,
        WORKING_WEEK,
        apart,
    )


def test_columns_of_weekdays_hold_marks_or_loads():
    marked, _ = table("kg,Mo,Di,Mi,Do,Fr", "5,x,,,X,", "6,,,x,,", capacity=9)
    assert (each(marked, "days"), each(marked, "demand")) == ([["Mon", "Thu"], ["Wed"]], [5, 6])
    loaded, warnings = table("Mon,Tue,Wed", "4,,1", "0,7,", capacity=9)
    loads = [{day: own.demand for day, own in stop.by_day.items()} for stop in loaded.stops]
    assert (loads, each(loaded, "visits"), warnings) == ([{"Mon": 4, "Wed": 1}, {"Tue": 7}], [2, 1], {})


def test_todays_export_with_its_weekday_stays_one_day():
    assert table("Day", "Tue", "Tue")[0].days is None


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("Days", ["Mon", "Tue", "Mon/Blah"], r"row 4.*no list of weekdays"),
        ("Frequency", ["2", "1", "fortnightly"], r"row 4.*no number of visits"),
        ("Days,Frequency", ["Mon Tue,3"], r"row 2.*3 visit\(s\) cannot be made"),
        ("First date,Last date", ["2027-01-06,2027-01-04"], r"row 2.*no day from"),
        ("First date,Last date", ["2027-01-06,2027-03-04"], "more than 42 days"),
    ],
)
def test_days_that_cannot_hold_are_refused_with_their_row(header, cells, cause):
    with pytest.raises(softroute.InputError, match=cause):
        table(header, *cells)


def test_a_workbook_has_dates_and_its_drivers_have_working_days():
    orders = [["Order", "lat", "lon", "From", "To"], ["A", 52.1, 5.1, "08.01.2027", "11.01.2027"]]
    drivers = [["Driver", "Working days", "Max hours per week", "Min rest (h)"], ["Anna", "Mon-Fri", 38, 11]]
    problem, _ = read(workbook(Orders=orders, Drivers=drivers), **DAY)
    (van,) = problem.vehicles
    assert problem.stops[0].days == problem.days == [str(date(2027, 1, day)) for day in range(8, 12)]
    assert (van.days, van.max_total_duration, van.min_rest) == (
        ["2027-01-08", "2027-01-11"],
        38 * 60,
        11 * 60,
    )


def test_a_fleet_with_working_days_also_plans_a_single_day():
    problem, warnings = table("kg", "1", fleet=[{"id": "van", "capacity": 5, "days": WORKING_WEEK}])
    assert (problem.vehicles[0].days, "days" in warnings["no_effect"]) == (None, True)


def test_the_preview_says_how_it_read_the_days():
    found = softroute.preview(ROOT / "examples/week.csv", capacity=60)
    assert found.days.startswith("It is a week that repeats, with 25 visits.")
    assert ([column.field for column in found.columns[4:6]], found.warnings) == (["days", "visits"], [])


def test_cordeaus_periodic_files_have_patterns():
    text = "5 2 1 3\n0 9\n0 9\n0 9\n0 0 0 0 0 0 0 0 99\n1 3 4 2 5 2 2 6 3 10 20\n"
    problem = softroute.read(text.encode())
    (stop,) = problem.stops
    assert (stop.patterns, stop.windows, problem.vehicles[0].count) == (
        [["1", "2"], ["2", "3"]],
        [(10, 20)],
        2,
    )
    with pytest.raises(softroute.InputError, match="line 6: a code"):
        softroute.read(text.replace(" 6 3 ", " 9 3 ").encode())


def test_exports_have_each_days_own_loads_and_a_sheet_for_each_driver_and_day():
    problem, _ = table("Mon,Tue,Wed", "4,,1", "0,7,", capacity=9)
    plan = softroute.solve(problem, effort=0.1)
    lines = csv.DictReader(io.StringIO(softroute.export(problem, plan, "csv").decode("utf-8-sig")))
    assert [(line["day"], float(line["demand"])) for line in lines] == [("Mon", 4), ("Tue", 7), ("Wed", 1)]
    book = CalamineWorkbook.from_filelike(io.BytesIO(softroute.export(problem, plan, "xlsx")))
    assert book.sheet_names == ["Summary", "Customers", "Mon route 1", "Tue route 1", "Wed route 1"]
    assert [
        bool(cell)
        for cell in book.get_sheet_by_name("Customers", load_merged_cells=False).to_python()[-2][2:]
    ] == [
        True,
        False,
        True,
    ]
    with pytest.raises(softroute.InputError, match="take one out of the week"):
        softroute.export(problem, plan, "vrplib")
