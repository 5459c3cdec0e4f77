"""Frames, drawings and heat maps, and the example notebook that uses them."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import nbformat
import pandas
import polars
import pytest
from nbclient import NotebookClient

import softroute
from benchmarks.generated import scattered
from tests.support.problems import DELIVERIES, LATE_BY_FIVE, ROOT, two_stops

SWEEP = {"deltas": [[1e7, 1, 0, 0, 0, 0, 0], [1e7, 0, 1, 0, 0, 0, 0]], "widths": [1, 3]}


@pytest.mark.parametrize("package", [pandas, polars])
def test_a_frame_is_read_like_its_file(package):
    from_file = softroute.read(DELIVERIES, capacity=60, name="day")
    assert softroute.read(package.read_csv(DELIVERIES), capacity=60, name="day") == from_file


def test_a_frames_named_index_is_a_column_and_its_decimals_are_never_thousands():
    frame = pandas.DataFrame(
        {"id": ["depot", "Müller"], "x": [0, 1.234], "y": [0, 2.5], "demand": [None, 1.25]}
    )
    (stop,) = softroute.read(frame.set_index("id"), capacity=5).stops
    assert (stop.id, stop.x, stop.demand) == ("Müller", 1.234, 1.25)


def test_what_is_no_table_is_refused_by_its_type():
    with pytest.raises(softroute.InputError, match="not list"):
        softroute.read([1, 2])


@pytest.mark.parametrize("package", ["pandas", "polars"])
def test_plans_and_runs_come_as_frames(package):
    problem = two_stops()
    problem["stops"].append({"id": "quarry", "x": 1, "y": 0, "demand": 99})
    plan = softroute.solve(problem, soft=LATE_BY_FIVE, algorithm="irci", sweep=SWEEP)
    visits = softroute.plan_frame(plan, package)
    assert type(visits).__module__.startswith(package)
    assert list(visits["stop"]) == ["bakery", "clinic", "quarry"]
    assert (list(visits["late"])[:2], visits["reason"][2]) == ([0, 3], "capacity")
    runs = softroute.runs_frame(plan, package)
    assert sorted(zip(runs["d1"][:4], runs["width"][:4], strict=True)) == [(0, 1), (0, 3), (1, 1), (1, 3)]
    assert min(runs["cost"]) == plan.summary.cost


def test_the_library_imports_neither_package():
    script = "import softroute, sys; print({'pandas', 'polars', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_a_solution_draws_itself_whatever_its_stops_are_called():
    problem = two_stops()
    problem["stops"][0]["id"] = "<b>&"
    picture = ElementTree.fromstring(softroute.solve(problem, effort=0.05)._repr_svg_())
    assert len(picture.findall("{*}polyline")) == 2
    assert {title.text for title in picture.findall(".//{*}title")} == {"<b>&", "clinic"}


def test_a_heat_map_has_the_means_of_several_sweeps():
    plans = [softroute.solve(scattered(20, seed), algorithm="irci", sweep=SWEEP) for seed in (1, 2)]
    delta = tuple(SWEEP["deltas"][1])
    costs = [
        run.summary.cost for p in plans for run in p.runs if (run.spec.delta, run.spec.width) == (delta, 3)
    ]
    found = softroute.heat_map(*plans)
    assert found.cells[delta][3].cost == pytest.approx(sum(costs) / 2)
    assert found._repr_html_().count("<td style") == 4
    with pytest.raises(softroute.InputError, match="no sweep with soft windows"):
        softroute.heat_map(*plans, rules="soft")


@pytest.mark.slow
@pytest.mark.skipif("SOFTROUTE_BENCHMARK_DATA" not in os.environ, reason="set SOFTROUTE_BENCHMARK_DATA")
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_the_example_notebook_needs_no_more_vehicles_than_the_paper():
    notebook = nbformat.read(ROOT / "examples/paper.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell("print(*table[['vehicles', 'IRCIs vehicles']].sum())"))
    NotebookClient(notebook, kernel_name="python3", timeout=600).execute()
    ours, published = map(float, notebook.cells[-1].outputs[0].text.split())
    assert 80 < ours <= published == 100
    assert any(
        "image/svg+xml" in out.get("data", ()) for cell in notebook.cells for out in cell.get("outputs", ())
    )
