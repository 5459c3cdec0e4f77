import copy
import json

import httpx
import polyline
import pytest

from softroute_client import RefusedError
from tests.support.in_process import InProcess
from tests.support.problems import two_stops

REQUEST = {
    "vehicles": [
        {
            "id": 4,
            "description": "van",
            "start_index": 0,
            "end_index": 0,
            "capacity": [4],
            "time_window": [0, 3600],
            "breaks": [{"id": 7, "time_windows": [[400, 400]], "service": 100}],
        }
    ],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [2], "time_windows": [[300, 300]], "priority": 3},
        {"id": 2, "location_index": 2, "pickup": [3], "service": 60, "time_windows": [[900, 950]]},
        {"id": 3, "location_index": 1, "delivery": [9], "description": "piano"},
    ],
    "shipments": [
        {
            "amount": [2],
            "pickup": {"id": 1, "location_index": 1, "time_windows": [[310, 310]]},
            "delivery": {"id": 9, "location_index": 2, "time_windows": [[0, 800]]},
        }
    ],
    "matrices": {
        "car": {
            "durations": [[0, 300, 500], [300, 0, 200], [400, 250, 0]],
            "distances": [[0, 3000, 5000], [3000, 0, 2000], [4000, 2500, 0]],
        }
    },
}


@pytest.fixture
def call(server):
    def post(request, **query):
        return httpx.post(f"{server.url}/v1/vroom", json=request, params=query, timeout=60, trust_env=False)

    return post


def test_the_answer_keeps_the_requests_ids_and_adds_up(call):
    answer = call(REQUEST).json()
    (route,) = answer["routes"]
    keys = "type", "id", "arrival", "waiting_time", "duration", "distance", "load"
    assert [[step.get(key) for key in keys] for step in route["steps"]] == [
        ["start", None, 0, 0, 0, 0, [2]],
        ["job", 1, 300, 0, 300, 3000, [0]],
        ["pickup", 1, 300, 10, 300, 3000, [2]],
        ["break", 7, 400, 0, 390, 3900, [2]],
        ["delivery", 9, 610, 0, 500, 5000, [0]],
        ["job", 2, 610, 290, 500, 5000, [3]],
        ["end", None, 1360, 0, 900, 9000, [3]],
    ]
    assert (route["vehicle"], route["description"], route["delivery"], route["pickup"]) == (
        4,
        "van",
        [4],
        [5],
    )
    assert answer["unassigned"] == [{"id": 3, "type": "job", "location_index": 1, "description": "piano"}]
    totals = {"cost": 900, "routes": 1, "unassigned": 1, "service": 160, "waiting_time": 300, "priority": 3}
    assert answer["summary"].items() >= totals.items()
    assert [warning["code"] for warning in answer["warnings"]] == ["breaks_not_owed"]


def test_a_stored_job_answers_with_the_ids_of_its_own_request(call, client):
    renamed = copy.deepcopy(REQUEST)
    renamed["vehicles"][0]["id"] = 5
    jobs = [call(request).headers["Location"].rpartition("/")[2] for request in (REQUEST, renamed)]
    assert len({client.job(job).instance_id for job in jobs}) == 1
    assert [json.loads(client.export(job, "vroom"))["routes"][0]["vehicle"] for job in jobs] == [4, 5]


def test_only_a_vroom_request_has_that_format(client):
    uploaded, plain = (
        client.wait(client.submit(client.upload(p), time_limit=0.1)) for p in (REQUEST, two_stops())
    )
    assert json.loads(client.export(uploaded, "vroom"))["summary"]["unassigned"] == 1
    with pytest.raises(RefusedError, match="sent as a VROOM request"):
        client.export(plain, "vroom")


def test_soft_windows_are_one_parameter_away(call):
    request = REQUEST | {
        "jobs": [{"id": 1, "location_index": 1, "time_windows": [[0, 280]]}],
        "shipments": [],
    }
    assert call(request).json()["summary"]["unassigned"] == 1
    assert call(request, max_late=60).json()["summary"]["violations"] == [{"cause": "delay", "duration": 20}]


def test_profiles_speeds_and_steps_count(call, client):
    fleet = [
        {"id": 1, "start_index": 0, "steps": [{"type": "start"}, {"type": "job", "id": 1}]},
        {"id": 2, "start_index": 0, "profile": "bike", "speed_factor": 2},
    ]
    matrices = REQUEST["matrices"] | {"bike": {"durations": [[0, 400], [400, 0]]}}
    response = call({"vehicles": fleet, "jobs": [{"id": 1, "location_index": 1}], "matrices": matrices})
    assert [(route["vehicle"], route["cost"]) for route in response.json()["routes"]] == [(2, 200)]
    job = client.job(response.headers["Location"].rpartition("/")[2])
    assert job.options["start_from"]["routes"] == [{"vehicle": "1", "stops": ["1"]}]


def test_a_vehicle_without_a_start_begins_at_its_first_stop(call):
    far, near, home = ([lon, 52.0] for lon in (5.3, 5.2, 5.1))
    jobs = [{"id": 1, "location": near}, {"id": 2, "location": far}]
    request = {"vehicles": [{"id": 1, "end": home}], "jobs": jobs, "options": {"g": True, "l": 0.2}}
    (route,) = call(request).json()["routes"]
    assert [(step["type"], step["location"]) for step in route["steps"]] == [
        ("start", far),
        ("job", far),
        ("job", near),
        ("end", home),
    ]
    assert route["steps"][0]["duration"] == 0
    assert [list(point) for point in polyline.decode(route["geometry"], geojson=True)] == [far, near, home]


def test_a_vehicle_without_a_start_owes_its_first_setup_and_has_no_depot_on_the_map(call, server):
    jobs = [{"id": 1, "location": [5.2, 52.0]}, {"id": 2, "location": [5.3, 52.0], "setup": 90}]
    response = call({"vehicles": [{"id": 1, "end": [5.1, 52.0]}], "jobs": jobs})
    assert response.json()["summary"]["setup"] == 90
    features = server.get(f"{response.headers['location']}/solution", format="geojson")["features"]
    assert [f["geometry"]["coordinates"] for f in features if f["properties"]["kind"] == "depot"] == [
        [5.1, 52]
    ]
    assert features[0]["geometry"]["coordinates"][:2] == [[5.3, 52], [5.3, 52]]


def test_a_matrix_of_costs_chooses_the_route_and_distances_are_still_told(call):
    one_way = [[0, 1, 9], [9, 0, 1], [1, 9, 0]]
    other_way = [list(column) for column in zip(*one_way, strict=True)]
    request = {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
        "jobs": [{"id": 1, "location_index": 1}, {"id": 2, "location_index": 2}],
        "matrices": {"car": {"durations": one_way, "distances": one_way, "costs": other_way}},
    }
    (route,) = call(request).json()["routes"]
    assert [step.get("id") for step in route["steps"]] == [None, 2, 1, None]
    assert (route["cost"], route["duration"], route["distance"]) == (3, 27, 27)


def test_a_break_with_too_much_on_board_says_so(call):
    request = copy.deepcopy(REQUEST)
    request["vehicles"][0]["breaks"][0]["max_load"] = [0]
    request["jobs"][0]["pickup"] = request["jobs"][0]["delivery"] = [1]
    answer = call(request).json()
    assert answer["summary"]["violations"] == [{"cause": "max_load"}]
    assert "break_load" in [warning["code"] for warning in answer["warnings"]]


def test_like_vroom_express_it_has_a_limit_a_sign_of_life_and_cors():
    page = {"Origin": "https://maps.example.org"}
    with InProcess(slots=1, max_stops=1, cors_origins=page["Origin"]) as server:
        refused = server.http.post("/v1/vroom", json=REQUEST, headers=page)
        assert (refused.status_code, refused.json()["code"]) == (413, 4)
        assert refused.headers["access-control-allow-origin"] == page["Origin"]
        asking = page | {"Access-Control-Request-Method": "POST"}
        assert server.http.options("/v1/vroom", headers=asking).status_code == 200
        assert server.http.post("/v1/vroom", headers={"Origin": "https://example.org"}).status_code == 403
        assert [server.http.get(path).status_code for path in ("/health", "/v1/vroom/health")] == [200, 200]


def test_on_roads_the_profile_counts_and_distances_are_those_of_the_geometry(region):
    def ask(vehicle, job=(), **request):
        vehicle = {"id": 1, "start": [9.503, 47.168], **vehicle}
        job = {"id": 1, "location": [9.521, 47.141], **dict(job)}
        return server.http.post("/v1/vroom", json={"vehicles": [vehicle], "jobs": [job], **request})

    with InProcess(slots=1, region=str(region)) as server:
        by_car, by_bike = (ask({"profile": name}, options={"g": True}).json() for name in ("car", "bike"))
        assert by_bike["summary"]["duration"] > 2 * by_car["summary"]["duration"]
        matrices = {"car": {"durations": [[0, 9], [9, 0]]}}
        timed = ask({"start_index": 0}, {"location_index": 1}, matrices=matrices, options={"g": True}).json()
        assert timed["summary"]["distance"] == pytest.approx(by_car["summary"]["distance"], rel=0.01)
        assert "--roads car --roads bicycle --roads lorry" in ask({"profile": "truck"}).json()["error"]
        far_off = ask({}, {"location": [12.0, 47.0]})
        assert (far_off.status_code, far_off.json()["code"]) == (500, 3)


@pytest.mark.parametrize(
    ("changes", "query", "words"),
    [
        ({"options": {"c": True}}, {}, "plan mode"),
        ({"options": {"g": True}}, {}, "needs a location"),
        ({"jobs": [{"id": 1, "location_index": 8}]}, {}, "location_index"),
        ({}, {"max_laet": 5}, "unknown key"),
    ],
)
def test_a_fault_is_code_2(call, changes, query, words):
    response = call(REQUEST | changes, **query)
    assert (response.status_code, response.json()["code"]) == (400, 2)
    assert words in response.json()["error"]


def test_a_task_takes_the_time_of_its_vehicles_type_and_that_has_its_price(call):
    ends = {"start_index": 0, "end_index": 0, "costs": {"per_task_hour": 7200}}
    request = {
        "vehicles": [{"id": 1, "type": "lorry", **ends}, {"id": 2, "type": "van", **ends}],
        "jobs": [
            {
                "id": 1,
                "location_index": 1,
                "service": 90,
                "service_per_type": {"van": 20},
                "setup_per_type": {"van": 5},
            }
        ],
        "matrices": {"car": {"durations": [[0, 50], [50, 0]]}},
    }
    (route,) = call(request).json()["routes"]
    assert [route[key] for key in ("vehicle", "service", "setup", "cost")] == [2, 20, 5, 100 + 2 * 25]
