import pytest

import softroute
from softroute.formats.osrm import RoadsError
from tests.support.osrm import ISLAND, metres, osrm_server

LONGITUDES = [5.0, 5.1, 5.2, 5.3, ISLAND]
TABLE = "\n".join(["id,lat,lon", *(f"{n or 'depot'},1,{lon}" for n, lon in enumerate(LONGITUDES))]).encode()

pytestmark = pytest.mark.filterwarnings("ignore:.*from the others")


def by_road(monkeypatch, server, max_table_size=100):
    monkeypatch.setenv("SOFTROUTE_OSRM_URL", server.url)
    monkeypatch.setenv("SOFTROUTE_OSRM_MAX_TABLE_SIZE", str(max_table_size))
    return softroute.read(TABLE, roads=True)


def test_matrices_come_in_blocks_as_kilometres_and_minutes_and_null_forbids_a_leg(monkeypatch):
    with osrm_server(max_table_size=4) as server:
        travel = by_road(monkeypatch, server, 4).travel
    assert server.requests == 9
    assert travel.distances == [[(m := metres(a, b)) and m / 1000 for b in LONGITUDES] for a in LONGITUDES]
    assert (travel.durations[1][0], travel.durations[0][4]) == (0.4, None)


def test_a_passing_failure_is_retried(monkeypatch):
    with osrm_server(failures=1) as server:
        assert by_road(monkeypatch, server).travel.distances[0][1] == 0.1


def test_a_lasting_failure_is_an_error_after_three_tries(monkeypatch):
    with osrm_server(failures=99) as server, pytest.raises(RoadsError, match="503"):
        by_road(monkeypatch, server)
    assert server.requests == 3


def test_a_table_too_big_for_the_server_names_the_setting(monkeypatch):
    with osrm_server(max_table_size=2) as server, pytest.raises(RoadsError, match="MAX_TABLE_SIZE"):
        by_road(monkeypatch, server)


def test_without_a_server_roads_are_refused_and_users_cannot_name_one():
    with pytest.raises(softroute.InputError, match="SOFTROUTE_OSRM_URL"):
        softroute.read(TABLE, roads=True)
    with pytest.raises(softroute.InputError, match='unknown key "osrm_url"'):
        softroute.read(TABLE, roads=True, osrm_url="http://127.0.0.1")
