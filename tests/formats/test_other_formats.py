import json
import math
import random
from collections import Counter

import pytest

import softroute
from softroute.formats.given_routes import read_routes
from softroute.model.matrix import PackedMatrix
from tests.support.files import read, workbook
from tests.support.problems import DELIVERIES, two_stops
from tests.support.samples import SOLOMON, VROOM, VRPLIB


def test_solomons_first_row_is_the_depot():
    problem = read(SOLOMON)[0]
    assert (problem.name, problem.depots[0].id, problem.vehicles[0].count) == ("two", "0", 3)
    assert [(s.id, s.x, s.service, s.windows) for s in problem.stops] == [
        ("1", 10, 5, [(10, 10)]),
        ("2", 15, 0, [(15, 17)]),
    ]


@pytest.mark.parametrize("sample", [SOLOMON, VRPLIB], ids=["solomon", "vrplib"])
@pytest.mark.parametrize(
    "change",
    [
        str.lower,
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace(" 4", " 4.0"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_benchmark_files_are_read_as_found_in_the_wild(sample, change):
    assert read(change(sample))[0] == read(sample)[0]


def test_vrplib_sections_and_rows_come_in_any_order():
    shuffled = "DEMAND_SECTION\n3 4\n1 0\n2 4\n" + VRPLIB.replace("DEMAND_SECTION\n1 0\n2 4\n3 4\n", "")
    assert read(shuffled)[0] == read(VRPLIB)[0]


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 1 0 3 2 3 0"),
        ("LOWER_ROW", "1\n2 3"),
        ("UPPER_DIAG_ROW", "0 1 2 0 3 0"),
        ("UPPER_COL", "1 2 3"),
    ],
)
def test_every_layout_of_an_explicit_matrix_is_the_same(layout, weights):
    text = f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text += f"EDGE_WEIGHT_SECTION\n{weights}\n"
    assert softroute.read(text.encode()).travel.distances == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_vrplib_vehicles_that_are_alike_become_one_type():
    fleet = "VEHICLES: 3\nVEHICLES_FIXED_COST_SECTION\n1 5\n2 5\n3 9\n"
    fleet += "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2\n3 2 3\n"
    problem = read(VRPLIB.replace("EOF", fleet))[0]
    assert [
        (v.count, v.fixed_cost, set(problem.stops[1].skills) <= set(v.skills)) for v in problem.vehicles
    ] == [
        (2, 5, False),
        (1, 9, True),
    ]


def test_a_parameter_overrides_the_file_with_a_warning():
    problem, warnings = read(SOLOMON, capacity="25")
    assert problem.vehicles[0].capacity == 25
    assert "capacity" in warnings["overridden"]


def test_the_library_names_a_problem_after_its_file_and_passes_warnings_on():
    with pytest.warns(UserWarning, match="no effect"):
        assert softroute.read(DELIVERIES, rounding="nearest").name == "deliveries"


def test_a_vroom_request_is_in_seconds_and_indexes_its_matrix():
    problem = softroute.read(json.dumps(VROOM).encode())
    assert (problem.time_unit, [(v.id, v.count) for v in problem.vehicles]) == ("second", [("vehicle", 2)])
    assert problem.travel.durations == [[0, 10, 15], [11, 0, 5], [16, 5, 0]]


def test_vroom_vehicles_keep_their_differences_and_metres_become_kilometres():
    here = [5.1, 52.1]
    there = [5.2, 52.2]
    vehicles = [
        {"id": 1, "start": here, "max_distance": 9000, "max_tasks": 3, "skills": [4], "time_window": [0, 60]},
        {"id": 2, "start": here, "end": there, "costs": {"fixed": 7}},
    ]
    problem = read(json.dumps({"vehicles": vehicles, "jobs": [{"id": 1, "location": there}]}))[0]
    first, second = problem.vehicles
    assert first.open_end
    assert first.max_distance == 9
    assert first.max_stops == 3
    assert first.skills == ["4"]
    assert first.shift == (0, 60)
    assert (second.end_depot, second.fixed_cost, problem.stops[0].lat) == ("depot-2", 7, 52.2)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"shipments": [{"amount": [1]}]}, "shipments"),
        ({"vehicles": [{"id": 1, "start_index": 0, "max_travel_time": -9}]}, "max_travel_time"),
        ({"vehicles": [{"id": 1, "start_index": 0}]}, "every vehicle needs a capacity"),
        ({"jobs": [{"id": 5, "location_index": 3}]}, 'job "5": location_index'),
    ],
)
def test_what_a_vroom_request_cannot_have_is_refused_by_name(changes, name):
    with pytest.raises(softroute.InputError, match=name):
        read(json.dumps(VROOM | changes))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32-be"])
def test_json_comes_in_any_unicode_encoding(encoding):
    text = json.dumps(two_stops(name="Süd"), ensure_ascii=False)
    assert read(text.encode(encoding))[0] == read(text)[0]


@pytest.mark.parametrize(
    ("value", "words"), [("NaN", "NaN"), ("-Infinity", "Infinity"), ('5, "service": 6', "twice")]
)
def test_json_that_other_readers_let_pass_is_refused(value, words):
    with pytest.raises(softroute.InputError, match=words):
        read(json.dumps(two_stops()).replace('"service": 5', f'"service": {value}'))


SAMPLES = {
    "solomon": SOLOMON.encode(),
    "vrplib": VRPLIB.encode(),
    "vroom": json.dumps(VROOM).encode(),
    "json": json.dumps(two_stops()).encode(),
    "table": DELIVERIES.read_bytes()[:300],
    "workbook": workbook(stops=[["id", "x", "y"], ["depot", 0, 0], ["a", 1, 1]]),
}
ODDITIES = [
    *b'\0 \n \xff " , ; : - . [] {} null true 1e999 9999999999999 \\ud800 24:61 \xc2\xb2 \xd9\xa3'.split(
        b" "
    ),
    b" ",
    b"",
]


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.slow
def test_a_damaged_file_is_clearly_refused_or_gives_a_problem_that_can_be_stored_and_scheduled(kind):
    draw = random.Random(kind)
    outcomes = Counter()
    for _ in range(600):
        content = bytearray(SAMPLES[kind])
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(content))
            other = draw.randrange(len(content))
            content[at : at + draw.choice([0, 1, 1, 2, 8])] = draw.choice(
                [*ODDITIES, content[other : other + 12]]
            )
        try:
            problem = read(bytes(content))[0]
        except softroute.InputError as refusal:
            outcomes["refused" if all(len(fault.message) > 10 for fault in refusal.faults) else "mute"] += 1
            continue
        outcomes["read"] += 1
        stored = problem.model_dump_json()
        assert read(stored)[0].model_dump_json() == stored
        route = {"vehicle": problem.vehicles[0].id, "stops": [stop.id for stop in problem.stops]}
        assert math.isfinite(softroute.evaluate(problem, [route]).plan.summary.cost)
    assert outcomes.keys() == {"read", "refused"}


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("null", None),
        ("7.5", None),
        ("true", "be a number"),
        ("-1", "at least 0"),
        ("1e999", "finite"),
        ("1, 2", "121 by"),
    ],
)
def test_a_large_matrix_is_packed_and_has_the_same_checks_as_a_small_one(cell, words):
    rows = [[row + column for column in range(121)] for row in range(121)]
    rows[100][3] = "CELL"
    fields = {
        "depots": [{"id": "hub"}],
        "stops": [{"id": n} for n in range(120)],
        "travel": {"durations": rows},
    }
    text = json.dumps(fields, indent=1).replace('"CELL"', cell)
    if words:
        with pytest.raises(softroute.InputError, match=rf"durations\[100\].*{words}"):
            read(text)
    else:
        assert isinstance(read(text)[0].travel.durations, PackedMatrix)
        assert softroute.read(text.encode()) == softroute.Problem.model_validate_json(text)


def test_cordeaus_depots_each_get_their_vehicles():
    places = "1 1 0 2 3 1 2 1 2 10 20\n2 0 0 0 0 0 0 0 90\n3 5 5 0 0 0 0 0 80\n"
    problem = read("6 4 1 2\n50 100\n0 70\n" + places)[0]
    assert [(v.depot, v.count, v.capacity, v.max_duration) for v in problem.vehicles] == [
        ("2", 4, 100, 50),
        ("3", 4, 70, None),
    ]
    assert [(stop.service, stop.demand, stop.windows) for stop in problem.stops] == [(2, 3, [(10, 20)])]
    with pytest.raises(softroute.InputError, match="site-dependent"):
        read("7 4 1 2\n50 100\n0 70\n" + places)


@pytest.mark.parametrize(
    ("kind", "places", "distance"),
    [
        ("CEIL_2D", "1 0 0\n2 1 1", 2),
        # The first legs of TSPLIB's att48 and burma14.
        ("ATT", "1 6734 1453\n2 2233 10", 1495),
        ("GEO", "1 16.47 96.10\n2 16.47 94.44", 153),
    ],
)
def test_tsplibs_distances_are_its_own(kind, places, distance):
    problem = softroute.read(f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{places}".encode())
    assert problem.travel.distances == [[0, distance], [distance, 0]]


def test_unrounded_distances_are_queried_unless_asked_for():
    assert "unrounded" in read(VRPLIB)[1]
    assert not read(VRPLIB, rounding="none")[1]


def test_a_solution_numbers_a_mixed_fleets_routes_by_vehicle():
    fleet = [{"id": "van", "count": 2}, {"id": "bike", "count": 1}]
    problem = softroute.Problem(**two_stops(vehicles=fleet))
    routes = read_routes(b"Route #1:\nRoute #2: 2\nRoute #3: 1\nCost 50", problem)
    assert [(route.vehicle, route.stops) for route in routes] == [("van", ["clinic"]), ("bike", ["bakery"])]
