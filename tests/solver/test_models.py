import inspect
import os
import subprocess
import sys

import numpy as np
import pytest

import softroute
from softroute.cores import usable_cores
from softroute.formats.parameters import Parameters
from softroute.model.faults import validated
from softroute.model.options import Rules
from softroute.model.times import TimeWriter
from softroute_client import Client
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
        'stop "clinic": service: must be at least 0, not -1',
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


def test_a_copy_with_other_stops_has_its_own_places_and_is_checked_again():
    problem = softroute.Problem(**two_stops(depots=[{"id": "hub", "x": 0, "y": 0}]))
    assert (len(problem.places), problem.day) == (3, 7)
    fewer = problem.model_copy(update={"stops": problem.stops[1:]})
    assert (len(fewer.places), fewer.day) == (2, 2)
    with pytest.raises(softroute.InputError, match="used twice"):
        softroute.evaluate(problem.model_copy(update={"stops": problem.stops * 2}), [])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"travel": {"durations": np.ones((2, 2))}}, "must be 3 by 3"),
        ({"travel": {"durations": [np.ones(2)] * 3}}, "this row has 2 cells"),
        ({"travel": {"distances": np.full((3, 3), np.nan)}}, "NaN"),
        ({"travel": {"distances": -np.ones((3, 3))}}, "at least 0"),
        ({"stops": [{"id": "a", "x": 0, "y": 0, "windows": np.array([[9, 1]])}]}, "before it starts"),
        ({"stops": ({"id": "a", "x": 0, "y": 0} for _ in range(2))}, "used twice"),
    ],
)
def test_arrays_and_generators_get_the_checks_that_lists_get(changes, words):
    assert words in faults(softroute.Problem, two_stops(**changes))[0].message


def test_a_matrix_given_as_an_array_is_the_same_problem():
    matrix = np.arange(9).reshape(3, 3)
    as_array, as_lists = (
        softroute.Problem(**two_stops(travel={"durations": m})) for m in (matrix, matrix.tolist())
    )
    assert as_array == as_lists


@pytest.mark.parametrize(
    ("function", "model"),
    [
        (softroute.read, Parameters),
        (softroute.solve, softroute.Options),
        (softroute.evaluate, Rules),
        (Client.upload, Parameters),
        (Client.submit, softroute.Options),
        (Client.evaluate, Rules),
    ],
)
def test_every_field_is_a_typed_keyword_that_the_library_explains(function, model):
    fields = model.model_fields.keys() - {"rule_hashes"}  # softroute fills those in.
    assert fields <= inspect.get_annotations(function).keys()
    if function.__module__ == "softroute.library":
        assert [name for name in fields if f"{name}: " not in function.__doc__] == []


def test_an_unknown_keyword_is_refused_with_the_nearest_known():
    with pytest.raises(softroute.InputError, match='"time_limit"'):
        softroute.solve(two_stops(), time_limt=1)


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "150000 100000"}, 1),
        ({"proc/self/cgroup": "0::/a/b", "sys/fs/cgroup/a/cpu.max": "50000 100000"}, 1),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "max 100000"}, 8),
        (
            {
                "proc/self/cgroup": "3:cpu,cpuacct:/docker/1",
                "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "300000",
                "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000",
            },
            3,
        ),
    ],
)
def test_a_containers_quota_cuts_the_cores(tmp_path, monkeypatch, files, most):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    assert usable_cores(tmp_path) == most


@pytest.mark.parametrize(
    ("style", "window", "written"),
    [
        ("clock", (479.6, 490.4), "07:59–08:11"),
        ("clock", (480, 490), "08:00–08:10"),
        ("number", (0, 1.001), "0–1.01"),
    ],
)
def test_a_suggested_window_is_rounded_outwards(style, window, written):
    assert TimeWriter("minute", style, None).covering(window) == written
