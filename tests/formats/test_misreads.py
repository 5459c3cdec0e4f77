"""Tables that invite a wrong reading: each is read as a person would read it, or the doubt is named."""

import io
import json

import pytest
import xlsxwriter

from softroute import InputError
from softroute.formats.json_text import parse_json
from softroute.formats.limits import LimitError, Limits
from softroute.formats.parameters import Parameters
from softroute.formats.reading import read_problem
from softroute.formats.tables.grids.cells import text_of
from softroute.formats.tables.grids.worksheet import as_shown
from softroute.model.faults import validated
from tests.formats.test_table_doubts import DAY, each, table
from tests.support.files import delimited, read, workbook


@pytest.mark.parametrize(
    "first",
    [
        "C1,Alder,52.121,5.071",
        "Shop,Pickup,52.121,5.071",
        "C1,,52.121,5.071",
        "Tuesday\n\nC1,Alder,52.121,5.071",
    ],
)
def test_a_table_without_a_header_keeps_its_first_stop(first):
    problem, warnings = read(f"{first}\nC2,Birch,52.085,5.179\nC3,Cedar,52.063,5.114", **DAY)
    assert (each(problem, "lat"), "no_header" in warnings) == ([52.121, 52.085, 52.063], True)


def test_columns_without_a_header_can_be_named():
    text = "1,41,49,10\n2,35,17,7"
    with pytest.raises(InputError, match=r'"column 1".*parameter columns'):
        read(text, depot="0,0")
    columns = {"column 1": "id", "column 2": "x", "column 3": "y", "column 4": "demand"}
    assert each(read(text, depot="0,0", columns=columns)[0], "demand") == [10, 7]


def test_the_user_may_say_where_the_header_is_and_which_rows_are_no_stops():
    text = "0,1,2\nA,52.121,5.071\nnot,a,stop\nB,52.085,5.179"
    problem, warnings = read(text, header_row="1", skip_rows="3, 7-9", **DAY)
    assert (each(problem, "lat"), "row 3" in warnings["left_out"]) == ([52.121, 52.085], True)
    with pytest.raises(InputError, match="skip_rows: must be the numbers of rows"):
        validated(Parameters, {"skip_rows": "last"})


def test_years_in_a_header_do_not_make_it_a_stop():
    problem, warnings = table("2024,2025,2026,2027", "1,2,3,4", "5,6,7,8")
    assert (each(problem, "id"), "no_header" in warnings) == (["A", "B"], False)


@pytest.mark.parametrize("title", ["Monday 28 December", "Route 7", "Tour North", "Printed by: night shift"])
def test_a_title_is_no_part_of_the_header_below_it(title):
    text = f"Deliveries,,,{title},\nCustomer,Lat,Lon,kg,Rollis\nA,52.121,5.071,120,1\nB,52.085,5.179,300,2"
    problem, _ = read(text, capacity="900,8", **DAY)
    assert each(problem, "demand") == [[120, 1], [300, 2]]


def test_a_group_above_a_unit_is_part_of_its_header():
    problem, _ = read("Stop,,,Weight,Unloading\nid,lat,lon,kg,min\nA,52.121,5.071,120,7", **DAY)
    assert (each(problem, "demand"), each(problem, "service")) == ([120], [7])


@pytest.mark.parametrize("units", ["-,,,-,EUR,min", "#,deg,deg,pcs,€,[min]", ",°,°,,,minutes"])
def test_a_row_of_units_is_no_stop(units):
    problem, _ = read(f"Order,Lat,Lon,Pallets,Value,Unloading\n{units}\n31,52.121,5.071,2,180,12", **DAY)
    assert [(stop.id, stop.demand, stop.service) for stop in problem.stops] == [("31", 2, 12)]


@pytest.mark.parametrize(
    "header", ["wait_time_minutes", "Idle time (min)", "Wartezeit (min)", "Transit minutes"]
)
def test_time_that_is_not_spent_serving_is_no_service(header):
    problem, warnings = table(header, "40", "0")
    assert (each(problem, "service"), header in warnings["suspect_column"]) == ([0, 0], True)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Oven time minutes", "40"),
        ("Rejected qty", "3"),
        ("Promotion ends", "18:00"),
        ("Marketing priority", "2"),
    ],
)
def test_an_unknown_word_in_a_header_makes_its_field_a_guess(header, cell):
    assert header in table(header, cell, cell)[1]["guessed_column"]
    assert "guessed_column" not in table(header, cell, cell, columns={header: "extra"})[1]


@pytest.mark.parametrize("visit", ["Collection {}", "Visit {}", "{}. Abholung"])
def test_numbered_visits_are_stops_of_their_own(visit):
    headers = ",".join(f"{visit.format(number)} {edge}" for number in (1, 2) for edge in ("from", "to"))
    problem, warnings = table(headers, "10:00,11:00,15:30,16:30", "11:00,12:00,,")
    assert [(stop.id, stop.windows) for stop in problem.stops] == [
        ("A", [(600, 660)]),
        ("A (2)", [(930, 990)]),
        ("B", [(660, 720)]),
    ]
    assert "second visit" in warnings["guessed_column"]


def test_numbered_windows_stay_a_choice():
    problem, warnings = table("Delivery window 1,Delivery window 2", "10:00-11:00,15:30-16:30")
    assert (each(problem, "windows"), warnings) == ([[(600, 660), (930, 990)]], {})


def test_loads_by_date_are_not_kinds_of_load():
    problem, warnings = table("Qty 28 Dec,Qty 29 Dec", "3,4", capacity=9)
    assert (each(problem, "demand"), "Qty 29 Dec" in warnings["suspect_column"]) == ([3], True)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Opening days", ["Mon-Fri", "Tue-Sat"]),
        ("Notes", ["Mon-Fri", "daily"]),
        ("Tuesday", ["x", ""]),
        ("Frequency", ["monthly", "on call"]),
    ],
)
def test_days_of_the_week_are_not_planned_as_one_in_silence(header, cells):
    assert header in table(header, *cells)[1]["several_days"]


def test_times_may_lack_their_zeros():
    problem, _ = table("from,to,service", "7:0:0,11:30:0,0:5:0", "9:5:0,16:0,0:10:30")
    assert (each(problem, "windows"), each(problem, "service")) == ([[(420, 690)], [(545, 960)]], [5, 10.5])


@pytest.mark.parametrize(
    "axes", ["CUSTOMER_LATITUDE,CUSTOMER_LONGITUDE", "CUSTOMER_X,CUSTOMER_Y", "geoLat,geoLng"]
)
def test_a_header_may_begin_with_the_name_of_its_table(axes):
    problem, _ = read(f"CUSTOMER_CODE,{axes},CUSTOMER_SKILLS\ndepot,52.0,5.0\n17,52.1,5.0,cold")
    assert [(s.id, s.lat or s.x, s.skills) for s in problem.stops] == [("17", 52.1, ["cold"])]


@pytest.mark.parametrize("words", ["Baixa Alta Crítica", "bajo alto crítico", "niska wysoka krytyczna"])
def test_priorities_in_either_gender(words):
    assert each(table("priority", *words.split())[0], "priority") == [0.5, 2, 4]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź", "cp1250"),
        ("Bäckerei Süd", "cp1252"),
        ("Пекарня", "cp1251"),
        ("~{ab~}", "ascii"),
        ("Île", "utf-8"),
    ],
)
def test_names_keep_their_letters_in_any_code_page(name, encoding):
    problem, warnings = read(f"Klient;Lat;Lon\n{name};52,121;5,071".encode(encoding), **DAY)
    assert (each(problem, "id"), "encoding" in warnings) == ([name], encoding.startswith("cp"))


@pytest.mark.parametrize(
    ("number", "pattern", "shown"),
    [
        (612345678, '0#" "##" "##" "##" "##', "06 12 34 56 78"),
        (612345678, r"00\.00\.00\.00\.00", "06.12.34.56.78"),
        (612345678, r'"+33 "0\ 00\ 00\ 00\ 00', "+33 6 12 34 56 78"),
        (1715550132, '"0"#########', "01715550132"),
        (4155550132, r"[<=9999999]###\-####;\(###\)\ ###\-####", "(415) 555-0132"),
        (5550132, r"[<=9999999]###\-####;\(###\)\ ###\-####", "555-0132"),
        (1200, "#,##0.00", "1200"),
        (12, "0.00", "12"),
    ],
)
def test_a_number_is_read_with_the_digits_that_its_format_shows(number, pattern, shown):
    assert text_of(as_shown(float(number), pattern)) == shown
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "lat", "lon", "Phone"])
        sheet.write_row(1, 0, ["A", 52.121, 5.071, number], book.add_format({"num_format": pattern}))
    assert read(file.getvalue(), **DAY)[0].stops[0].extra == {"Phone": shown}


@pytest.mark.parametrize("save", [delimited, lambda rows: workbook(stops=rows)])
def test_too_many_rows_are_refused_before_a_header_is_sought(save, monkeypatch):
    monkeypatch.setattr("softroute.formats.reading.read_table", pytest.fail)
    rows = [["id", "x", "y"], *([number, 1, 1] for number in range(3101))]
    with pytest.raises(LimitError, match="3,000 stops"):
        read_problem(save(rows), Parameters(), limits=Limits(max_stops=3000))


def test_brackets_within_texts_do_not_count_towards_the_depth_of_json():
    name = '[{\\"' * 50 + "\\"
    text = json.dumps({"name": name, "depots": [{"id": ""}], "stops": []})
    assert parse_json(text, Limits())["name"] == name
    with pytest.raises(LimitError, match="nested deeper"):
        parse_json(text[:-1] + ', "more": ' + "[" * 40 + "]" * 40 + "}", Limits())


def test_a_header_with_nothing_below_it_is_refused():
    with pytest.raises(InputError, match="no stops"):
        read("id,lat,lon,demand", **DAY)


def test_a_total_whose_position_is_past_all_degrees_is_no_stop():
    problem, _ = read("id,lat,lon,kg\nA,62,5,2\nB,62.1,5,3\nC,62.2,5,1\nTotal,186.3,15,6", depot="62,5")
    assert each(problem, "id") == ["A", "B", "C"]
