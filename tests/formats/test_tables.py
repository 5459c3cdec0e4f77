import re
from datetime import datetime, time

import pytest

from softroute import InputError
from tests.support.files import read, workbook
from tests.support.problems import DELIVERIES, ROOT

CLEAN = """id,lat,lon,demand,service,from,to
depot,48.137,11.575,,,07:00,18:00
Bäckerei Süd,48.11,11.59,4.5,10,08:00,09:30
007,48.16,11.55,1200,5,13:30,14:00
"""
HEADER, *ROWS = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED_AGAIN = {
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in ";\t|"},
    "sep line": "sep=~\n" + CLEAN.replace(",", "~"),
    "line ends": CLEAN.replace("\n", "\r\n"),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": GERMAN.replace("1200", "1.200"),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "stray spaces": CLEAN.replace(",", " , "),
    "title and empty rows": "Tour 1, Monday\n\n,,,\n" + CLEAN.replace("\n007", "\n,,,,,,\n\n007"),
    "wording": "\n".join(["Order,LATITUDE,Lng,Qty,Service (min),Window Start,due_time", *ROWS]),
    "column order": "\n".join(",".join(reversed(line.split(","))) for line in CLEAN.splitlines()),
    "depot last": "\n".join([HEADER, *ROWS[1:], ROWS[0]]),
    "seconds": re.sub(r"(:\d\d)", r"\1:00", CLEAN),
    "one window column": re.sub(r"(:\d\d),", r"\1 – ", CLEAN).replace("from,to", "Time Window"),
    "service as a time": CLEAN.replace(",10,", ",0:10,").replace(",5,", ",5 min,"),
    "totals": CLEAN + "Total,,,1204.5,15,,\n",
    "decomposed accents": CLEAN.replace("ä", "a\u0308").replace(" ", "\xa0"),
    "a row of units": "\n".join([HEADER, "-,-,-,kg,min,-,-", *ROWS]),
    "a whole hour": CLEAN.replace("08:00", "8"),
    "no colons": CLEAN.replace(":", ""),
    "workbook": workbook(
        Tour=[
            ["Monday"],
            [],
            HEADER.split(","),
            ["depot", 48.137, 11.575, None, None, time(7), time(18)],
            ["Bäckerei Süd", 48.11, 11.59, 4.5, time(0, 10), time(8), time(9, 30)],
            ["007", 48.16, 11.55, 1200, 5, time(13, 30), "14:00"],
        ]
    ),
}


def test_a_clean_table_is_read_as_written():
    problem, warnings = read(CLEAN, capacity="2000", vehicles="3")
    assert problem.depots[0].window == (420, 1080)
    assert problem.vehicles[0].capacity == 2000
    assert problem.vehicles[0].count == 3
    assert [(s.id, s.demand, s.service, s.windows) for s in problem.stops] == [
        ("Bäckerei Süd", 4.5, 10, [(480, 570)]),
        ("007", 1200, 5, [(810, 840)]),
    ]
    assert not warnings


@pytest.mark.parametrize("way", SAVED_AGAIN)
def test_a_table_saved_in_another_way_is_the_same_problem(way):
    assert read(SAVED_AGAIN[way])[0] == read(CLEAN)[0]


@pytest.mark.parametrize("path", [DELIVERIES, *ROOT.glob("api/*/static/*.csv")], ids=lambda path: path.name)
def test_our_sample_files_survive_a_european_spreadsheet(path):
    text = path.read_text()
    assert read(("sep=;\r\n" + text.replace(",", ";").replace(".", ",")).encode("cp1252"))[0] == read(text)[0]


def test_twelve_hour_times_are_read_and_written_back_so():
    problem = read(CLEAN.replace("13:30,14:00", "1:30 PM,2 pm").replace("07:00", "7:00 AM"))[0]
    assert (problem.stops[1].windows, problem.times.moment(810)) == ([(810, 840)], "1:30 PM")


def test_further_ids_and_unknown_columns_are_kept_and_the_unknown_named():
    problem, warnings = read("name,order,type,x,y,phone,lift\nHub,1,Depot,0,0\nBakery,2,,1,1,0123,no")
    assert problem.stops[0].id == "2"
    assert problem.stops[0].extra == {"name": "Bakery", "phone": "0123", "lift": "no"}
    assert list(warnings.values()) == ['The column "lift" is not used in planning, and is kept in extra.']


def test_a_capacity_makes_the_only_numbers_left_the_load():
    table = "id,x,y,floor,harps\ndepot,0,0\na,1,1,3,2"
    assert read(table)[0].stops[0].demand == 0
    problem, warnings = read(table, capacity=5)
    assert problem.stops[0].demand == 2
    assert '"harps" was read as the load' in warnings["guessed_column"]


def test_the_user_has_the_last_word():
    orders = [["ref", "x", "y", "qty", "kg", "ab"], ["yard 1", 0, 0], ["a", 1, 1, 2, 30, "9:00"]]
    problem, _ = read(
        workbook(Old=[["id", "x", "y"], ["b", 5, 5]], New=orders),
        sheet="new",
        depot="yard 1",
        hours="07:00-17:00",
        columns={"kg": "demand", "ab": "to"},
    )
    (stop,) = problem.stops
    assert (stop.demand, stop.windows, stop.extra) == (30, [(420, 540)], {"qty": "2"})
    assert (problem.depots[0].id, problem.depots[0].window) == ("yard 1", (420, 1020))


def test_one_wrong_column_is_one_message():
    rows = "".join(f"s{number},1,1,{'4' if number % 2 else 'some'}\n" for number in range(40))
    with pytest.raises(InputError) as refusal:
        read("id,x,y,demand\ndepot,0,0\n" + rows)
    (message,) = str(refusal.value).splitlines()
    assert '(row 3): demand: "some" is not a number' in message


def test_terms_skills_and_several_windows_come_from_columns():
    table = "id;x;y;windows;max late (h);late penalty;skills;priority\ndepot;0;0\n"
    table += "a;1;1;8:00-10:00, 14:00—16:00;0,5;2;cold|lift;3"
    stop = read(table)[0].stops[0]
    assert (stop.windows, stop.soft.max_late, stop.soft.late_penalty) == ([(480, 600), (840, 960)], 30, 2)
    assert (stop.skills, stop.priority) == (["cold", "lift"], 3)


def test_a_share_is_never_taken_for_a_time():
    stop = read("id,x,y,window(s),max late (%)\ndepot,0,0\na,1,1,60-120,10")[0].stops[0]
    assert (stop.windows, stop.soft.max_late) == ([(60, 120)], "10%")
    with pytest.raises(InputError, match='such as "10%"'):
        read(workbook(stops=[["id", "x", "y", "max late"], ["depot", 0, 0], ["a", 1, 1, 0.1]]))


def test_a_window_with_one_edge_runs_to_the_depots():
    assert read(CLEAN.replace("13:30,14:00", "13:30,"))[0].stops[1].windows == [(810, 1080)]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (CLEAN.replace("4.5", "lots"), 'stop "Bäckerei Süd" (row 3): demand: "lots" is not a number'),
        (CLEAN.replace("09:30", "07:30"), '"Bäckerei Süd" (row 3): windows[0]: the window ends at 07:30'),
        (CLEAN.replace("4.5", "4,5"), "more cells than the header"),
        (CLEAN.replace("007", '"007'), "row 4 cannot be read"),
        (CLEAN.replace("depot", "first"), "no depot"),
        (CLEAN.replace("lat", "street"), "needs the columns lat and lon"),
        ('id,x,y,demand\ndepot,0,0,\na,1,1,"1,200"', "set the parameter decimal"),
        ("id,x,y,from,to\ndepot,0,0,,\na,1,1,01/02/2027 8:00,01/02/2027 9:00", "set the parameter dates"),
        ("Dear driver,", "not of a kind that softroute reads"),
    ],
)
def test_a_wrong_or_ambiguous_table_is_refused_with_the_cause(table, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(table)


def test_parameters_settle_what_is_ambiguous():
    table = 'id,x,y,demand,from,to\ndepot,0,0\na,1,1,"1,200",01/02/2027 8:00,01/02/2027 9:00'
    problem = read(table, decimal=".", dates="mdy")[0]
    assert (problem.stops[0].demand, problem.time_origin) == (1200, "2027-01-02T00:00:00")


def test_a_workbook_has_dates_a_fleet_and_several_capacities():
    morning = datetime(2027, 1, 4, 8)
    noon = datetime(2027, 1, 4, 12)
    problem, warnings = read(
        workbook(
            Notes=[["Call first"]],
            Vehicles=[
                [
                    "Type",
                    "Count",
                    "Capacity 1",
                    "Capacity 2",
                    "Depot",
                    "Open end",
                    "Shift start",
                    "Shift end",
                    "Fixed cost",
                ],
                ["bike", 2, 40, 3, "south", "yes", morning, noon, 5],
            ],
            Stops=[
                ["id", "type", "x", "y", "demand 1", "demand 2"],
                ["north", "depot", 0, 9],
                ["south", "depot", 0, 0],
                [7, None, 1, 1, 10],
            ],
        )
    )
    bike = problem.vehicles[0]
    stop = problem.stops[0]
    assert bike.count == 2
    assert bike.capacity == [40, 3]
    assert bike.depot == "south"
    assert bike.open_end
    assert bike.shift == (480, 720)
    assert (stop.id, stop.demand, bike.fixed_cost) == ("7", [10, 0], 5)
    assert '"Notes"' in warnings["unused_sheet"]


def test_a_swapped_position_is_valid_but_named():
    assert '"007"' in (warning := read(CLEAN.replace("48.16,11.55", "11.55,48.16"))[1]["far_stop"])
    assert "swapped" in warning
