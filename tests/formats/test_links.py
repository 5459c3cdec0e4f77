"""Sheets and files with linked visits, tips and batteries, and their exports."""

import csv
import io

import pytest
from python_calamine import CalamineWorkbook

import softroute
from tests.support.files import read, workbook
from tests.support.problems import ROOT

SCHNEIDER = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0.0 0.0 0.0 0.0 500.0 0.0
S0 f 20.0 0.0 0.0 0.0 500.0 0.0
C1 c 30.0 0.0 10.0 0.0 400.0 10.0

Q Vehicle fuel tank capacity /40.0/
C Vehicle load capacity /200.0/
r fuel consumption rate /1.0/
g inverse refueling rate /0.5/
v average Velocity /1.0/
"""


def rows_of(plan):
    return list(csv.DictReader(io.StringIO(softroute.export(plan.problem, plan, "csv").decode("utf-8-sig"))))


def test_a_sheet_says_how_many_carers_come_and_what_a_visit_follows():
    problem = softroute.read(ROOT / "examples/home-care.csv")
    assert [relation.model_dump(exclude_none=True) for relation in problem.relations] == [
        {
            "kind": "after",
            "stops": ["Flat 3 morning dose", "Flat 3 noon dose"],
            "min_gap": 240,
            "max_gap": 270,
        },
        {"kind": "at_once", "stops": ["Flat 1 lift", "Flat 1 lift (2)"]},
        {"kind": "at_once", "stops": ["Flat 4 lift", "Flat 4 lift (2)"]},
    ]
    rows = {row["stop"]: row for row in rows_of(softroute.solve(problem, effort=0.1))}
    first = rows["Flat 1 lift"]
    second = rows["Flat 1 lift (2)"]
    assert (first["start"], first["linked"]) == (second["start"], f"with route {second['route']}")


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [("Carers", "1.5", "whole number"), ("Follows", "nobody", "no row's id")],
)
def test_a_link_that_cannot_be_read_names_its_row(header, cell, cause):
    with pytest.raises(softroute.InputError, match=f"row 3.*{cause}"):
        read(f"id,x,y,{header}\ndepot,0,0,\na,1,0,{cell}\n")


def test_a_workbook_gives_batteries_by_their_range_and_chargers_by_their_rate():
    problem, _ = read(
        workbook(
            stops=[["id", "x", "y", "Charge rate (kW)"], ["depot", 0, 0], ["a", 30, 0], ["post", 20, 0, 120]],
            vehicles=[["id", "Battery (kWh)", "Range (km)"], ["van", 20, 40], ["diesel", None, 500]],
        )
    )
    van, diesel = problem.vehicles
    assert (van.battery.capacity, van.battery.per_distance, diesel.max_distance) == (20, 0.5, 500)
    assert [(depot.id, depot.charge_rate) for depot in problem.depots] == [("depot", None), ("post", 2)]


def test_a_file_of_schneider_is_read_and_its_plan_lists_the_charge():
    problem, _ = read(SCHNEIDER)
    plan = softroute.solve(problem, effort=0.1)
    charges = [row for row in rows_of(plan) if row["energy"]]
    assert sum(float(row["energy"]) for row in charges) == pytest.approx(20)
    assert (plan.summary.distance, plan.routes[0].end) == pytest.approx((60, 80))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("C1 c", "C1 k", "line 4"),
        ("/40.0/", "/0/", "battery must be above 0"),
        ("v average", "", "a line for v"),
    ],
)
def test_a_damaged_file_of_schneider_names_the_cause(old, new, cause):
    with pytest.raises(softroute.InputError, match=cause):
        read(SCHNEIDER.replace(old, new))


@pytest.mark.parametrize(
    ("example", "words"), [("waste.json", "Unload at tip"), ("electric.json", "Charge at Ede")]
)
def test_a_drivers_sheet_lists_the_tip_or_the_charge(example, words):
    plan = softroute.solve(softroute.read(ROOT / "examples" / example), effort=0.1)
    assert plan.unassigned == []
    book = CalamineWorkbook.from_filelike(io.BytesIO(softroute.export(plan.problem, plan, "xlsx")))
    assert words in str(
        [book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names]
    )
