import subprocess
import sys

import pytest

import softroute
from softroute.model.faults import validated
from tests.support.problems import two_stops


def faults(model, fields):
    with pytest.raises(softroute.InputError) as refusal:
        validated(model, fields)
    return refusal.value.faults


def with_windows(depot, *stops):
    problem = two_stops()
    problem["depots"][0]["window"] = depot
    for stop, window in zip(problem["stops"], stops, strict=True):
        stop["windows"] = [window]
    return problem


def test_every_fault_is_listed_with_its_stop():
    problem = two_stops()
    problem["stops"][0] |= {"demnad": 3, "windows": [["11:00", "09:00"]]}
    problem["stops"][1]["service"] = -1
    assert {fault.message for fault in faults(softroute.Problem, problem)} == {
        'stop "bakery": unknown key "demnad"; the nearest known key is "demand"',
        'stop "bakery": windows[0]: the window ends at 09:00, before it starts at 11:00',
        'stop "clinic": service: must be greater than or equal to 0, not -1',
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vehicles": [{"id": "van", "depot": "moon"}]}, 'no depot "moon"'),
        ({"vehicles": [{"id": "van", "end_depot": "hub", "open_end": True}]}, "end_depot and open_end"),
        ({"vehicles": [{"id": "van", "capacity": [1, 2]}]}, "one number for each kind of load"),
        ({"travel": {"durations": [[0, 1], [1, 0]]}}, "must be 3 by 3"),
        ({"stops": [{"id": 7, "x": 0, "y": 0}, {"id": "7", "x": 1, "y": 0}]}, "used twice"),
        ({"stops": [{"id": "a", "lat": 1, "lon": 2}]}, "other places have x and y"),
        ({"stops": [{"id": "a", "x": float("nan"), "y": 0}]}, "NaN"),
    ],
)
def test_a_contradiction_is_refused_by_name(changes, words):
    assert words in faults(softroute.Problem, two_stops(**changes))[0].message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time_limt": 5}, '"time_limit"'),
        ({"soft": {"late_penalty": -1}}, "late_penalty"),
        ({"soft": {"late_penalty": [{"after": 5}, {"after": 2}]}}, "rising order"),
        ({"sweep": {"deltas": [[0, 1, 1, 1, 0, 0, 0]], "widths": [1]}}, "must be 1, not 3"),
        ({"objective": ["cost", "vehicles"]}, 'must end in "cost"'),
    ],
)
def test_bad_options_are_refused_by_name(options, words):
    assert words in faults(softroute.Options, options)[0].message


def test_a_null_is_a_key_left_out():
    assert softroute.Options(seed=None, soft=None, sweep={"preset": None}) == softroute.Options()


def test_a_night_runs_into_the_next_day():
    problem = softroute.Problem(
        **with_windows(["22:00", "02:00"], ["23:30", "00:30"], ["1:00 AM", "1:15 AM"])
    )
    assert [stop.windows for stop in problem.stops] == [[(1410, 1470)], [(1500, 1515)]]
    assert problem.times.moment(1470) == "00:30 (+1d)"


def test_dates_count_from_midnight_at_the_depots_offset():
    day = ["2027-01-04T08:00+01:00", "2027-01-04T18:00+01:00"]
    problem = softroute.Problem(**with_windows(day, ["2027-01-04T08:00Z", "2027-01-04T09:00Z"], day))
    assert (problem.time_origin, problem.stops[0].windows) == ("2027-01-04T00:00:00+01:00", [(540, 600)])
    assert softroute.Problem.model_validate_json(problem.model_dump_json()) == problem


def test_dates_among_clock_times_are_refused():
    mixed = with_windows(["08:00", "18:00"], ["2027-01-04T08:00", "2027-01-04T09:00"], ["09:00", "10:00"])
    assert "write all times the same way" in faults(softroute.Problem, mixed)[0].message


def test_the_library_and_the_help_load_neither_numba_nor_celery():
    command = [sys.executable, "-X", "importtime", "-m", "softroute_cli", "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "softroute.model" in loaded
    assert not [name for name in ("numba", "celery", "sqlalchemy") if name in loaded]
