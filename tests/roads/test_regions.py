import os
import re
import signal
import subprocess
from itertools import product

import pytest
from python_calamine import CalamineWorkbook

import softroute
from softroute.roads import errors
from softroute.roads.region import open_region
from softroute.roads.view import View
from softroute_api.pages.drawing.maps import Projection
from softroute_client import Client, RefusedError
from tests.support.deployment import SOFTROUTE
from tests.support.in_process import InProcess
from tests.support.problems import ROOT
from tests.support.regions import extract, needed

pytestmark = pytest.mark.slow


def build(source, folder, *flags):
    return subprocess.run([*SOFTROUTE, "region", source, folder, *flags], capture_output=True, text=True)


def test_the_readmes_commands_lead_from_addresses_to_drivers_sheets_and_a_map(tmp_path):
    (tmp_path / "liechtenstein-latest.osm.pbf").symlink_to(extract("liechtenstein"))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    commands = re.search(r"```sh\n(softroute region .*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    script = f'softroute() {{ {" ".join(SOFTROUTE)} "$@"; }}\n{commands}'
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True, env=os.environ
    )
    assert done.returncode == 0, done.stderr
    assert ("3. Roads for travel by car" in done.stderr, "0 not served" in done.stdout) == (True, True)
    assert "nanobind" not in done.stderr
    book = CalamineWorkbook.from_path(tmp_path / "drivers.xlsx")
    rows = [
        row[1:4]
        for name in book.sheet_names[1:]
        for row in book.get_sheet_by_name(name, load_merged_cells=False).to_python()
    ]
    assert ["Customer", "Address", "Window"] in rows
    assert ["Café", "Städtle 32, 9490 Vaduz", "08:00–10:00"] in rows
    report = (tmp_path / "plan.html").read_text()
    assert all(text in report for text in (">Triesenberg</text>", "© OpenStreetMap contributors", "Butcher"))


@pytest.mark.parametrize(("length", "cause"), [(0, "is no OpenStreetMap extract"), (50_000, "was cut short")])
def test_a_file_that_is_no_whole_extract_gets_one_line_and_leaves_nothing(tmp_path, length, cause):
    (source := tmp_path / "area.osm.pbf").write_bytes(extract("monaco").read_bytes()[:length] or b"<html>")
    done = build(source, tmp_path / "region")
    (line,) = (line for line in done.stderr.splitlines() if not line[0].isdecimal())
    assert (done.returncode, cause in line, list(tmp_path.iterdir())) == (1, True, [source])


def test_a_folder_of_other_things_is_not_replaced(tmp_path):
    (tmp_path / "letter.txt").write_text("keep me")
    assert "is no region" in build(extract("monaco"), tmp_path).stderr
    assert [file.name for file in tmp_path.iterdir()] == ["letter.txt"]


def test_a_build_that_is_stopped_leaves_the_old_region_as_it_was(tmp_path):
    (old := tmp_path / "region").mkdir()
    (old / "region.json").write_text("old")
    with subprocess.Popen(
        [*SOFTROUTE, "region", extract("monaco"), old], stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "by car" in line)
        process.send_signal(signal.SIGTERM)
    assert [path.name for path in tmp_path.rglob("*")] == ["region", "region.json"]
    with pytest.raises(errors.RegionError, match="is no region"):
        open_region(str(old))


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(errors, "find_spec", lambda _: None)
    with pytest.raises(errors.RegionError, match=r"softroute\[roads\], and so Python 3.12"):
        open_region("anywhere")


def test_only_what_is_in_view_and_large_enough_is_drawn(region):
    street_map = open_region(str(region)).street_map
    close = street_map.features(Projection([(9.5221, 47.1395)], on_globe=True).view)
    far = street_map.features(Projection([(9.47, 47.05), (9.63, 47.27)], on_globe=True).view)
    assert {"Städtle", "32"} <= {feature.name for feature in close} - {"Schaan"} == {f.name for f in close}
    assert {"Schaan", "Rhein"} <= {feature.name for feature in far}
    assert not {"building", "path", "number"} & {feature.kind for feature in far}
    assert street_map.features(View(0.1, 0.1, 2**20, 800, 600)) == []


def test_in_a_village_a_stop_on_a_cut_off_street_is_served_from_the_next_one(tmp_path, monkeypatch):
    osmium = needed("osmium")

    def node(row, column):
        return 1 + 10 * row + column

    streets = [[node(row, column) for column in range(5)] for row in range(6)]
    streets += [[node(row, column) for row in range(5)] for column in range(5)]
    with osmium.SimpleWriter(tmp_path / "village.osm.pbf") as writer:
        for row, column in product(range(6), range(5)):
            writer.add_node(
                osmium.osm.mutable.Node(id=node(row, column), location=(9 + column / 1000, 47 + row / 1000))
            )
        for number, nodes in enumerate(streets, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags={"highway": "residential"}))
    assert build(tmp_path / "village.osm.pbf", tmp_path / "region", "--roads=car").returncode == 0
    monkeypatch.setenv("SOFTROUTE_REGION", str(tmp_path / "region"))
    (tmp_path / "day.csv").write_text("id,lat,lon\ndepot,47,9.0005\nfarm,47.005,9.0025")
    problem = softroute.read(tmp_path / "day.csv", roads=True)
    assert softroute.solve(problem, time_limit=0.1).summary.unassigned == 0


def test_a_stop_that_is_booked_by_its_address_gets_the_legs_that_a_whole_table_would_have(region):
    depot = {"id": "hub", "address": "Zollstrasse 32, Schaan"}
    stops = [{"id": "a", "address": "Städtle 32, 9490 Vaduz"}, {"id": "b", "lat": 47.2, "lon": 9.53}]
    with InProcess(slots=1, region=str(region)) as server, Client(server.url) as client:
        day = client.start_day({"depots": [depot], "travel": {"roads": True}})
        for stop in stops:
            day.book(stop)
        whole = client.problem(client.upload({"depots": [depot], "stops": stops, "travel": {"roads": True}}))
        assert softroute.Problem(**day.problem()).travel == whole.travel
        with pytest.warns(UserWarning, match="was taken for"):
            offers = day.offers({"id": "misspelt", "address": "Herengasse 9, Vaduz"})
        assert [notice.code for notice in offers.warnings] == ["approximate_address"]
        with pytest.raises(RefusedError, match="off the map"):
            day.book({"id": "far", "lat": 48, "lon": 11})
