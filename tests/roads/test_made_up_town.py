"""A region of a few streets, each of which is there to try one rule."""

import os
import re
import shutil
import tempfile
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import pytest

import softroute
from softroute.roads.errors import _EXTRA, RegionError
from softroute.roads.region import open_region
from tests.support.in_process import InProcess
from tests.support.regions import needed

NOBODY = 65534
LIMITS = {
    "maxweight:hgv=3": ["lorry"],
    "maxweightrating:hgv=3": ["lorry"],
    "maxweight:goods=3": ["van"],
    "maxwidth=2": ["van", "lorry"],
    "maxlength=5": ["van", "lorry"],
    "maxlength:hgv:forward=8": ["lorry"],
    "maxlength=12": [],
}
"""Each stands on a street of its own south of the town, with those whom it keeps out."""


@pytest.fixture(scope="module")
def town():
    """Two ends, joined by a low bridge, a longer street that is closed to lorries, and a ring road."""
    osmium = needed("osmium")
    from softroute.roads.building import build_region

    corners = [(lon, 47 + north) for north in (0, 0.004, 0.012) for lon in (9.0, 9.01)]
    door = {"addr:street": "Nová", "addr:city": "Lhota"}
    nodes = [
        *((corner, {}) for corner in [*corners, (8.999, 47.0), (9.011, 47.0)]),
        ((9.002, 47.0001), door | {"addr:housenumber": "1987/22", "addr:streetnumber": "22"}),
        ((9.004, 47.0001), door | {"addr:housename": "Rose Cottage"}),
        ((9.006, 47.0001), door | {"addr:housenumber": "5a", "addr:postcode": "6800"}),
        ((9.005, 47.002), {"place": "village", "name": "Lhota"}),
    ]
    for number in range(len(LIMITS)):
        north = 46.99 - number / 100
        nodes += [((lon, north), {}) for lon in (9.0, 9.001, 9.009, 9.01)]
    ways = [
        ([1, 2], {"maxheight": "2.2", "name": "Nová", "old_name": "Leninova"}),
        ([3, 4], {"hgv": "no"}),
        ([7, 1, 3, 5, 6, 4, 2, 8], {}),
    ]
    for number, limit in enumerate(LIMITS):
        west = len(nodes) - 4 * (len(LIMITS) - number) + 1
        ways += [
            ([7, west, west + 1], {}),
            ([west + 1, west + 2], dict([limit.split("=")])),
            ([west + 2, west + 3, 8], {}),
        ]
    # Other users may enter it, as they may not pytest's own folders.
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        folder = Path(name)
        folder.chmod(0o755)
        with osmium.SimpleWriter(folder / "town.osm.pbf") as writer:
            for number, (location, tags) in enumerate(nodes, 1):
                writer.add_node(osmium.osm.mutable.Node(id=number, location=location, tags=tags))
            for number, (through, tags) in enumerate(ways, 1):
                writer.add_way(
                    osmium.osm.mutable.Way(id=number, nodes=through, tags={"highway": "residential"} | tags)
                )
        build_region(folder / "town.osm.pbf", folder / "region", lambda *_: None)
        yield folder / "region"


@contextmanager
def as_another_user():
    """Where the tests may become one. That user may not be able to read the code, so it is loaded first."""
    if os.geteuid():
        yield
        return
    for module in (*_EXTRA, "softroute.roads.embedded"):
        import_module(module)
    os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)


def test_a_van_goes_round_the_bridge_that_a_car_passes_under_for_any_user(town):
    with as_another_user():
        region = open_region(str(town))
        engines = {kind: region.engine(kind) for kind in ("car", "van", "lorry", "foot")}
        blocks = {
            kind: engine.block([(8.999, 47.0), (9.011, 47.0)], range(1), range(1, 2))
            for kind, engine in engines.items()
        }
        km = {kind: round(next(iter(block.metres))[0] / 1000, 1) for kind, block in blocks.items()}
    assert km == {"car": 0.9, "foot": 0.9, "van": 1.8, "lorry": 3.6}


def test_a_file_that_may_not_be_read_is_not_called_damaged(town):
    copy = shutil.copytree(town, town.with_name("private"))
    (copy / "car/roads.osrm.fileIndex").chmod(0)
    with as_another_user(), pytest.raises(RegionError, match=r"no permission to read .*fileIndex.*chmod"):
        open_region(str(copy))


def test_roads_that_a_region_lacks_are_refused_with_the_command_that_adds_them(town, monkeypatch):
    copy = shutil.copytree(
        town, town.with_name("older"), ignore=shutil.ignore_patterns("van", "lorry", "foot")
    )
    monkeypatch.setenv("SOFTROUTE_REGION", str(copy))
    problem = {"depots": [{"id": "d", "lon": 9, "lat": 47}], "stops": [{"id": "a", "lon": 9.01, "lat": 47}]}
    assert softroute.solve(problem | {"travel": {"roads": "car"}}, time_limit=0.05).summary.unassigned == 0
    command = "softroute region town.osm.pbf older --roads car --roads bicycle --roads van"
    with pytest.raises(softroute.InputError, match=re.escape(command)):
        softroute.solve(problem | {"travel": {"roads": "van"}})


@pytest.mark.parametrize(
    ("address", "lon"),
    [
        ("Nová 22, Lhota", 9.002),
        ("Nová 1987/22", 9.002),
        ("Leninova 22", 9.002),
        ("Rose Cottage, Lhota", 9.004),
        ("Rose Cottage, Nová, Lhota", 9.004),
        ("Nová 5a, 6800 Lhota", 9.006),
    ],
)
def test_a_door_is_found_without_a_doubt(town, address, lon):
    best = open_region(str(town)).geocoder.look_up([address])[address].candidates[0]
    assert (best.position[0], best.doubt) == (pytest.approx(lon), None)


@pytest.mark.parametrize("limit", LIMITS)
def test_a_limit_keeps_out_the_vehicles_that_it_is_for(town, limit):
    ends = [(lon, 46.99 - list(LIMITS).index(limit) / 100) for lon in (9.0005, 9.0095)]
    blocks = {
        k: open_region(str(town)).engine(k).block(ends, range(1), range(1, 2))
        for k in ("car", "van", "lorry")
    }
    assert [kind for kind, block in blocks.items() if next(iter(block.metres))[0] > 1000] == LIMITS[limit]


def test_a_last_chunk_of_one_place_gets_its_offset(town):
    from softroute.roads.tables import road_offsets

    assert road_offsets(open_region(str(town)).engine("car"), [(9.005, 47.0)] * 1501) == pytest.approx(
        [0] * 1501, abs=1
    )


def vroom_answer_in(town, vehicles, matrices):
    west = {"start": [8.999, 47.0], "start_index": 0}
    request = {
        "vehicles": [{"id": number, **west, **vehicle} for number, vehicle in enumerate(vehicles)],
        "jobs": [{"id": 1, "location": [9.011, 47.0], "location_index": 1, "skills": [1]}],
        "matrices": matrices,
        "options": {"g": True, "l": 0.05},
    }
    with InProcess(slots=1, region=str(town)) as server:
        (route,) = server.http.post("/v1/vroom", json=request).json()["routes"]
    return route["duration"], round(route["distance"], -2), route["cost"]


def test_a_vroom_request_takes_from_the_roads_what_its_matrices_lack(town):
    timed = {"durations": [[0, 1000], [1000, 0]]}
    by_distance = {"skills": [1], "costs": {"per_hour": 0, "per_km": 1000}}
    assert vroom_answer_in(town, [by_distance], {"car": timed}) == (1000, 900, pytest.approx(900, abs=50))
    assert vroom_answer_in(town, [{}, {"profile": "truck", "skills": [1]}], {"car": timed})[1] == 3600
    assert vroom_answer_in(town, [{"profile": "truck"}, {"skills": [1]}], {"truck": timed})[1] == 900
    measured = timed | {"distances": [[0, 100_000], [100_000, 0]]}
    answer = vroom_answer_in(town, [{"skills": [1]}, {"profile": "van"}], {"car": measured, "van": timed})
    assert answer[:2] == (1000, 100_000)
