"""Where a table's cells overrule its headers, and what is said when they leave a doubt."""

import io

import pytest
import xlsxwriter

from softroute import InputError, Relation
from tests.support.files import read, workbook

DAY = {"depot": "52.09,5.12", "hours": "07:00-18:00"}
PLACES = ["52.121,5.071", "52.085,5.179", "52.063,5.114", "52.101,5.151"]


def table(headers, *rows, **parameters):
    """Each row gets an id and a position of its own."""
    lines = [f"{chr(65 + number)},{PLACES[number]},{row}" for number, row in enumerate(rows)]
    return read("\n".join([f"id,lat,lon,{headers}", *lines]), **DAY | parameters)


def each(problem, field):
    return [getattr(stop, field) for stop in problem.stops]


@pytest.mark.parametrize("header", ["Tiempo de parada", "Time to unpack", "Temps de pose", "Tijd van bezoek"])
def test_a_small_word_does_not_make_minutes_a_window(header):
    problem, _ = table(header, "00:20", "00:10")
    assert (each(problem, "service"), each(problem, "windows")) == ([20, 10], [[], []])


@pytest.mark.parametrize(
    ("rows", "code", "windows"),
    [
        (["00:00,00:00", "08:00,09:00"], "empty_window", [[], [(480, 540)]]),
        (["09:00,09:00", "08:00,09:00"], "appointments", [[(540, 540)], [(480, 540)]]),
        (["00:20,", "02:10,"], "suspect_column", [[(20, 1080)], [(130, 1080)]]),
    ],
)
def test_a_window_that_makes_no_sense_is_a_doubt(rows, code, windows):
    problem, warnings = table("from,to", *rows)
    assert (code in warnings, each(problem, "windows")) == (True, windows)


@pytest.mark.parametrize(
    ("cell", "windows"),
    [
        ("closed 12:30-13:30", [(420, 750), (810, 1080)]),
        ("8-17 except 12-13", [(480, 720), (780, 1020)]),
        ("9-5; 12-1 closed", [(540, 720), (780, 1020)]),
        ("not before 10", [(600, 1080)]),
        ("no deliveries after 3pm", [(420, 900)]),
        ("closed mornings", [(720, 1080)]),
        ("PM only", [(720, 1080)]),
    ],
)
def test_hours_that_are_ruled_out(cell, windows):
    assert each(table("window", cell, "08:00-10:00")[0], "windows")[0] == windows


@pytest.mark.parametrize("cell", ["8-12 closed 13-14", "closed", "closed on Monday", "not 9"])
def test_closed_hours_that_are_not_understood_are_refused(cell):
    with pytest.raises(InputError, match=r"is not a time or a window.*the parameter columns"):
        table("window", cell, "8-10", "9-11", "8-12")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Notes", "ring twice; not before 10am"), ("Code", "AM only"), ("Info", "closed 12.30-13.30 on site")],
)
def test_hours_among_other_words_are_named(header, cell):
    assert cell in table(header, cell, "dog", "gate")[1]["suspect_column"]


def test_ordinary_notes_and_sizes_are_no_hours():
    problem, warnings = table("Notes,Size", "flat 3-5,38-40", "call 0113-496-0101,2-4", "I am in,40-42")
    assert ("suspect_column" in warnings, each(problem, "windows")) == (False, [[], [], []])


def test_a_limit_outside_its_window_is_refused():
    with pytest.raises(InputError, match="08:00-10:00 lies outside the limits 11:00-"):
        table("window,not before", "08:00-10:00,11:00")


@pytest.mark.parametrize(
    ("letters", "priorities", "is_doubted"),
    [("LMC", [0.5, 1, 4], False), ("ABC", [4, 2, 1], False), ("NH", [1, 2], False), ("AB", [4, 2], False)],
)
def test_priorities_in_letters(letters, priorities, is_doubted):
    problem, warnings = table("priority", *letters)
    assert (each(problem, "priority"), "guessed_column" in warnings) == (priorities, is_doubted)


def test_ones_under_pickup_are_a_load_unless_columns_says_otherwise():
    problem, warnings = table("demand,pickup", "4,0", "6,1")
    assert (each(problem, "pickup"), "is_pickup" in warnings["suspect_column"]) == ([0, 1], True)
    problem, _ = table("demand,pickup", "4,0", "6,1", columns={"pickup": "is_pickup"})
    assert (each(problem, "demand"), each(problem, "pickup")) == ([4, 0], [0, 6])


@pytest.mark.parametrize(
    ("header", "cell"), [("Status", "wc-refunded"), ("Cancelled at", "2027-03-01 09:14"), ("Storniert", "ja")]
)
def test_an_order_that_is_off_is_not_planned_in_silence(header, cell):
    assert "row 3" in table(header, "", cell)[1]["cancelled"]


LINES = """Order,Customer,Lat,Lon,Item,Qty,Service,Skills
7,Aster,52.121,5.071,Flour,8,15,
8,Aster,52.121,5.071,Salt,1,5,
7,,,,Ice,6,10,cold
7,Aster,52.085,5.179,Oil,2,5,
"""


def test_the_lines_of_one_order_at_one_place_are_one_visit():
    problem, warnings = read(LINES, **DAY)
    assert [(s.id, s.demand, s.service, s.skills, s.extra["Item"]) for s in problem.stops] == [
        ("7", 14, 15, ["cold"], "Flour; Ice"),
        ("8", 1, 5, [], "Salt"),
        ("7 (2)", 2, 5, [], "Oil"),
    ]
    assert "rows 2, 4" in warnings["merged_lines"]


def test_lines_may_stay_apart():
    problem, warnings = read(LINES, lines="separate", **DAY)
    assert (each(problem, "demand"), problem.stops[2].lat) == ([8, 1, 6, 2], 52.121)
    assert "merged_lines" not in warnings


@pytest.mark.parametrize("header", ["Customer", "Customer no", "Name"])
def test_a_customer_alone_merges_no_rows(header):
    text = f"{header},Lat,Lon,Item,Qty\nK7,52.121,5.071,Flour,8\nK7,52.121,5.071,Salt,1"
    problem, warnings = read(text, **DAY)
    assert (each(problem, "demand"), "repeated_id" in warnings) == ([8, 1], True)


def test_an_orders_total_on_each_of_its_lines_counts_once():
    text = "Order,Lat,Lon,Total weight\n7,52.121,5.071,40\n7,52.121,5.071,40\n8,52.085,5.179,5"
    problem, warnings = read(text, **DAY)
    assert (each(problem, "demand"), "counts once" in warnings["merged_lines"]) == ([40, 5], True)


def test_an_amount_with_cents_is_money():
    problem, warnings = table("Amount", "48.50", "19.00", capacity=100)
    assert (each(problem, "demand"), "taken for money" in warnings["suspect_column"]) == ([0, 0], True)


def test_a_minus_without_its_plus_names_the_ways_on():
    with pytest.raises(InputError, match='"shipment", and for a collection, write "pickup"'):
        table("weight", "30", "-12")


def test_one_pickup_place_for_all_rows_makes_no_shipments():
    problem, _ = table("pickup lat,pickup lon,weight", "52.091,5.121,3", "52.091,5.121,4")
    assert (each(problem, "demand"), problem.shipments) == ([3, 4], [])


def test_a_customer_called_total_stays_where_a_sum_goes():
    problem, warnings = read("id,x,y,demand\ndepot,0,0,0\nA,1,1,2\nB,2,1,3\nTotal,3,3,4")
    assert (each(problem, "id"), "totals" in warnings) == (["A", "B", "Total"], False)


def test_empty_headers_at_the_end_may_have_cells():
    problem, _ = table("demand,,", "3,,back door", "4")
    assert (each(problem, "demand"), problem.stops[0].extra) == ([3, 4], {"column 6": "back door"})


def test_a_row_with_only_an_address_is_told_of_regions():
    with pytest.raises(InputError, match=r"row 3.*SOFTROUTE_REGION") as refusal:
        read("id,address,lat,lon\nA,Quay 2,52.121,5.071\nB,Mill Lane 1,,", **DAY)
    assert [fault.code for fault in refusal.value.faults] == ["no_position"]


STOPS = [["id", "lat", "lon", "kg", "skills"], ["A", 52.121, 5.071, 400, "Cold"]]


def test_a_vehicle_keeps_its_driver_and_skills_match_in_any_case():
    fleet = [["Vehicle", "Driver", "Capacity", "Skills"], ["Van 1", "early shift", "1.200", "COLD"]]
    problem, warnings = read(workbook(stops=STOPS, vehicles=fleet), **DAY)
    (van,) = problem.vehicles
    assert (van.id, van.names, van.capacity, van.skills) == ("Van 1", ["early shift"], 1200, ["COLD"])
    assert (each(problem, "skills"), "1.200 was read as 1200" in warnings["thousands"]) == ([["COLD"]], True)


@pytest.mark.parametrize("given", [{"capacity": "1.200"}, {"fleet": [{"id": "van", "capacity": "1.200"}]}])
@pytest.mark.parametrize(("load", "capacity"), [("400", 1200), ("0.4", 1.2)])
def test_the_loads_say_what_a_typed_capacity_is(given, load, capacity):
    assert table("weight", load, **given)[0].vehicles[0].capacity == capacity


def written(header, write, **options):
    with xlsxwriter.Workbook(file := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "lat", "lon", "from", header])
        sheet.write_row(1, 0, ["A", 52.121, 5.071, "08:00"])
        write(book, sheet)
    return read(file.getvalue(), depot=DAY["depot"])[0].stops[0]


@pytest.mark.parametrize("date_1904", [False, True])
def test_midnight_in_either_calendar(date_1904):
    def write(book, sheet):
        sheet.write_number(1, 4, 1, book.add_format({"num_format": "hh:mm"}))

    assert written("to", write, date_1904=date_1904).windows == [(480, 1440)]


@pytest.mark.parametrize(("number", "pattern"), [(5, '0"%"'), (5, r"0\%"), (0.05, "0%")])
def test_a_percent_sign_that_is_only_shown_multiplies_nothing(number, pattern):
    def write(book, sheet):
        sheet.write_number(1, 4, number, book.add_format({"num_format": pattern}))

    assert written("Markup", write).extra == {"Markup": "5%"}


def test_a_formula_that_was_never_calculated_is_no_zero():
    with pytest.raises(InputError, match="a formula has no result"):
        written("demand", lambda _, sheet: sheet.write_formula(1, 4, "=2*3"))
    assert written("demand", lambda _, sheet: sheet.write_formula(1, 4, "=2*3", value=6)).demand == 6


def test_a_unit_far_from_the_only_load_goes_with_it():
    assert each(table("Weight,Note,WUn", "2,dog,TO", "30,gate,KG")[0], "demand") == [2000, 30]


def test_a_sum_that_runs_through_the_positions_is_no_stop():
    problem, _ = read("id,lat,lon,kg\nA,22.1,5.1,2\nB,22.2,5.2,3\nTotal,44.3,10.3,5", depot="22,5")
    assert each(problem, "id") == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "is_a_sum"),
    [
        ("id,x,y\ndepot,1,0\nA,1,1\nB,2,4\nTotal,4,5", True),
        ("id,x,y,kg\ndepot,1,0,\nA,1,1,2\nB,2,4,3\nTotal,4,5,", True),
        ("id,lat,lon\ndepot,22,5\nA,22.1,5.1\nB,22.2,5.2\nTotal,66.3,15.3", True),
        ("id,x,y\ndepot,1,0\nA,1,1\nB,2,4\nTotal,4,2", False),
        ("id,x,y,kg\ndepot,1,0,\nA,1,1,2\nB,2,4,3\nTotal,4,5,1", False),
    ],
)
def test_a_total_without_a_load_is_known_by_its_position(text, is_a_sum):
    problem, warnings = read(text)
    assert ("Total" not in each(problem, "id"), "totals" in warnings) == (is_a_sum, is_a_sum)


def test_a_row_of_dashes_is_no_stop():
    assert each(read("id,lat,lon\n-,-,-\nA,52.121,5.071", **DAY)[0], "id") == ["A"]


def test_a_bad_cell_of_the_pickup_is_named():
    with pytest.raises(InputError, match=r'"A pickup" \(row 2\): pickup lat: "NaN"'):
        table("pickup lat,pickup lon", "NaN,5.121", "52.095,5.125")


def test_a_wholesalers_columns():
    fleet = [{"id": "red", "count": 1, "names": ["Early shift"]}, {"id": "blue"}]
    rows = "10:00,early shift,,last", ",blue,A,", "1:30,,,"
    problem, warnings = table("Picked by,Usual driver,Deliver with,Position", *rows, fleet=fleet)
    assert (each(problem, "release"), each(problem, "windows")) == ([600, None, 810], [[], [], []])
    assert [wish and wish.vehicles for wish in each(problem, "prefers")] == [["red"], ["blue"], None]
    assert (each(problem, "route_position"), "usual_driver" in warnings) == (["last", None, None], True)
    assert problem.relations == [Relation(kind="together", stops=["A", "B"])]


def test_a_usual_driver_who_is_not_in_the_fleet_is_named_and_kept():
    problem, warnings = table("Usual driver", "night shift", fleet=[{"id": "van"}])
    assert (problem.stops[0].prefers, problem.stops[0].extra) == (None, {"Usual driver": "night shift"})
    assert 'no vehicle or driver "night shift"' in warnings["usual_driver"]


def test_rows_that_name_one_group_go_together():
    problem, warnings = table("Same van as", "wedding", "", "wedding")
    assert problem.relations == [Relation(kind="together", stops=["A", "C"])]
    assert "rows 2, 4" in warnings["deliver_with"]
