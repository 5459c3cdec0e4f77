import json
import random

import httpx
import pytest

import softroute
from benchmarks.addresses import doors_of
from softroute.model.sphere import great_circle
from softroute.roads.errors import RoadsError
from tests.support.osrm import osrm_server
from tests.support.regions import osrm_routed

VADUZ = {"lat": 47.1410, "lon": 9.5215}
SCHAAN = {"lat": 47.1665, "lon": 9.5095}
MOUNTAIN = {"lat": 47.0650, "lon": 9.6020}
MUNICH = {"lat": 48.137, "lon": 11.575}

pytestmark = pytest.mark.filterwarnings("ignore:.*from the others")


@pytest.fixture(scope="module")
def routed(region):
    with osrm_routed(region) as url:
        yield url


@pytest.fixture(params=["SOFTROUTE_REGION", "SOFTROUTE_OSRM_URL"])
def either_engine(request, region, routed, monkeypatch):
    monkeypatch.setenv(request.param, str(region) if request.param == "SOFTROUTE_REGION" else routed)


def problem_at(depot, *stops, **fields):
    places = [{"id": f"stop {number}", **stop} for number, stop in enumerate(stops, 1)]
    return {"depots": [{"id": "hub", **depot}], "stops": places, "travel": {"roads": True}} | fields


def read(problem):
    return softroute.read(json.dumps(problem).encode())


def scattered(region, count):
    return [
        {"lat": door.lat, "lon": door.lon} for door in random.Random(count).sample(doors_of(region), count)
    ]


@pytest.mark.parametrize("count", [2, 100, 101, 151])
def test_a_regions_matrices_equal_those_of_the_real_server(region, routed, monkeypatch, count):
    problem = problem_at(*scattered(region, count))
    monkeypatch.setenv("SOFTROUTE_REGION", str(region))
    own = read(problem).travel
    monkeypatch.delenv("SOFTROUTE_REGION")
    monkeypatch.setenv("SOFTROUTE_OSRM_URL", routed)
    assert read(problem).travel == own


def test_cells_are_the_servers_metres_and_seconds_as_kilometres_and_minutes(routed, either_engine):
    address = f"{routed}/table/v1/driving/9.5215,47.141;9.5095,47.1665?annotations=distance,duration"
    table = httpx.get(address, trust_env=False).json()
    travel = read(problem_at(VADUZ, SCHAAN)).travel
    assert travel.distances[1][0] == table["distances"][1][0] / 1000
    assert travel.durations[0][1] == table["durations"][0][1] / 60


def test_a_large_table_size_does_not_overflow_the_url(region, monkeypatch):
    with osrm_routed(region, 10_000) as url:
        monkeypatch.setenv("SOFTROUTE_OSRM_URL", url)
        monkeypatch.setenv("SOFTROUTE_OSRM_MAX_TABLE_SIZE", "10000")
        lengths = []
        send = httpx.Client.send
        monkeypatch.setattr(
            httpx.Client,
            "send",
            lambda self, request, **more: (
                lengths.append(len(str(request.url))) or send(self, request, **more)
            ),
        )
        assert len(read(problem_at(*scattered(region, 400))).travel.durations) == 400
    assert max(lengths) < 8192


def test_a_table_too_big_for_the_server_names_the_setting(region, routed, monkeypatch):
    monkeypatch.setenv("SOFTROUTE_OSRM_URL", routed)
    monkeypatch.setenv("SOFTROUTE_OSRM_MAX_TABLE_SIZE", "200")
    with pytest.raises(RoadsError, match="MAX_TABLE_SIZE"):
        read(problem_at(*scattered(region, 150)))


def test_a_stop_off_the_map_is_refused_by_name(either_engine):
    with pytest.raises(softroute.InputError, match='stop "stop 2" is off the map') as refusal:
        read(problem_at(VADUZ, SCHAAN, MUNICH))
    assert [fault.path for fault in refusal.value.faults] == ["stops[1]"]


def test_a_stop_up_a_mountain_gets_a_warning(either_engine):
    with pytest.warns(UserWarning, match='stop "stop 1" is [0-9,]+ m from the nearest road'):
        read(problem_at(VADUZ, MOUNTAIN))


def test_a_preview_tells_of_a_stop_off_the_map(in_region):
    preview = softroute.preview(json.dumps(problem_at(VADUZ, MUNICH)).encode())
    assert [error.path for error in preview.errors] == ["stops[0]"]


def test_geojson_follows_the_roads_for_as_far_as_the_plan_says(either_engine):
    problem = read(problem_at(VADUZ, SCHAAN))
    plan = softroute.evaluate(problem, [{"stops": ["stop 1"]}]).plan
    line = json.loads(softroute.export(problem, plan, "geojson"))["features"][0]["geometry"]["coordinates"]
    assert len(line) > 20
    assert sum(map(great_circle, line, line[1:])) == pytest.approx(plan.summary.distance, rel=0.02)


def test_bicycles_have_their_own_matrices_and_lines_which_survive_being_stored(in_region):
    fleet = [{"id": "van"}, {"id": "bike", "profile": "pedal"}]
    travel = {"roads": "car", "profiles": {"pedal": {"roads": "bicycle"}}}
    problem = read(read(problem_at(VADUZ, SCHAAN, vehicles=fleet, travel=travel)).model_dump())
    plans = [
        softroute.evaluate(problem, [{"vehicle": name, "stops": ["stop 1"]}]).plan for name in ("van", "bike")
    ]
    by_van, by_bike = (
        json.loads(softroute.export(problem, plan, "geojson"))["features"][0]["geometry"] for plan in plans
    )
    assert plans[1].summary.duration > 2 * plans[0].summary.duration
    assert by_van != by_bike


def test_a_server_has_no_bicycles(monkeypatch):
    monkeypatch.setenv("SOFTROUTE_OSRM_URL", "http://127.0.0.1:1")
    with pytest.raises(softroute.InputError, match="by bicycle is not set up"):
        read(problem_at(VADUZ, SCHAAN, travel={"roads": "bicycle"}))


def test_a_passing_failure_is_retried_and_null_forbids_a_leg(monkeypatch):
    with osrm_server(failures=1) as server:
        monkeypatch.setenv("SOFTROUTE_OSRM_URL", server.url)
        server.cells["durations"] = None
        travel = read(problem_at(VADUZ, SCHAAN)).travel
    assert (travel.distances[0][1], travel.durations[0][1]) == (0.1, None)


def test_a_lasting_failure_stops_a_reading_but_not_an_export(monkeypatch):
    with osrm_server() as server:
        monkeypatch.setenv("SOFTROUTE_OSRM_URL", server.url)
        problem = read(problem_at(VADUZ, SCHAAN))
        server.failures = 99
        with pytest.raises(RoadsError, match="503, 3 times"):
            read(problem_at(VADUZ, SCHAAN))
        plan = softroute.evaluate(problem, [{"stops": ["stop 1"]}]).plan
        assert "straight lines" in json.loads(softroute.export(problem, plan, "geojson"))["warning"]


def test_without_an_engine_roads_are_refused_and_users_cannot_name_one():
    with pytest.raises(softroute.InputError, match="SOFTROUTE_REGION or SOFTROUTE_OSRM_URL"):
        read(problem_at(VADUZ, SCHAAN))
    with pytest.raises(softroute.InputError, match='unknown key "osrm_url"'):
        softroute.read(b"id,lat,lon", osrm_url="http://127.0.0.1")
