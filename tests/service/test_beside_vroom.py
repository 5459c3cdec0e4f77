"""Random requests with matrices, to VROOM itself and to softroute."""

import json
import random

import httpx
import pytest

REQUESTS = 100
PLACES = 6


def matrix(rng, scale):
    points = [(rng.randrange(9), rng.randrange(9)) for _ in range(PLACES)]
    return [[scale * (abs(x - a) + abs(y - b)) for a, b in points] for x, y in points]


def some(rng, share=0.3, **fields):
    return {key: value for key, value in fields.items() if rng.random() < share}


def random_request(seed):
    """Every task can be served, so that both answers have the same steps."""
    rng = random.Random(seed)
    kinds = rng.choice([0, 1, 2])
    has_positions = rng.random() < 0.3
    ids = iter(range(1, 99))

    def amounts(*keys, share=0.4):
        return some(rng, share if kinds else 0, **{key: [rng.randint(1, 3)] * kinds for key in keys})

    def place(key):
        index = rng.randrange(PLACES)
        position = [5 + index / 100, 52.0, *([12.0] if rng.random() < 0.2 else [])]
        return {f"{key}_index": index, **({key: position} if has_positions else {})}

    def task():
        extras = some(rng, service=60, setup=30, description="door", time_windows=[[0, 50_000]], colour="red")
        return {"id": next(ids), **place("location"), **extras}

    jobs = [
        task() | amounts("delivery", "pickup", "amount") | some(rng, priority=5)
        for _ in range(rng.randint(1, 4))
    ]
    shipments = [
        {"pickup": task(), "delivery": task(), **amounts("amount", share=1)}
        for _ in range(rng.choice([0, 0, 1]))
    ]
    vehicle = {"id": 1, **({"capacity": [50] * kinds} if kinds else {})}
    for end in rng.choice([["start", "end"], ["start", "end"], ["start"], ["end"]]):
        vehicle |= place(end)
    vehicle |= some(rng, description="van", speed_factor=0.8, max_tasks=20, costs={"fixed": 9, "euro": 1})
    vehicle |= some(rng, profile=rng.choice(["", "car", "bike"]))
    vehicle |= some(rng, 0.15, steps=[{"type": "job", "id": 1, "service_at": 900}])
    if rng.random() < 0.3:
        # The last task comes after the breaks, so that a route owes them here too.
        jobs += [task() | {"time_windows": [[0, 4000]]}, task() | {"time_windows": [[30_000, 40_000]]}]
        windows = rng.choice([[[9000, 12_000]], [[7000, 8000], [9000, 12_000]]])
        vehicle["breaks"] = [
            {
                "id": 1,
                "time_windows": windows,
                "service": 900,
                **some(rng, 0.3 if kinds else 0, max_load=[50] * kinds),
            },
            {"id": 2, "time_windows": [[12_000, 15_000]], "service": 300},
        ]
    own = {
        "durations": matrix(rng, 60),
        **some(rng, distances=matrix(rng, 500), costs=matrix(rng, 7), source="own"),
    }
    request = {"vehicles": [vehicle], "jobs": jobs, "matrices": {vehicle.get("profile") or "car": own}}
    request |= {"shipments": shipments} if shipments else {}
    if rng.random() < 0.25:
        rng.choice(FAULTS)(request)
    return request


FAULTS = [
    lambda request: request["vehicles"][0].pop("capacity", None),
    lambda request: request["vehicles"][0].update(time_window=[9, 1]),
    lambda request: request["vehicles"][0].update(profile="ferry"),
    lambda request: request["vehicles"][0].update(speed_factor=0),
    lambda request: request["vehicles"][0].update(costs={"per_hour": 10}),
    lambda request: request["vehicles"][0].update(steps=[{"type": "job", "id": 77}]),
    lambda request: request["vehicles"][0].pop("id"),
    lambda request: request["vehicles"].clear(),
    lambda request: request["jobs"][0].update(location_index=PLACES),
    lambda request: request["jobs"][0].update(service=-1),
    lambda request: request["jobs"][0].update(delivery=[1, 1, 1]),
    lambda request: request["jobs"][0].update(time_windows=[[9, 1]]),
    lambda request: request["jobs"][0].update(skills="cold"),
    lambda request: request["jobs"].append(request["jobs"][0]),
    lambda request: next(iter(request["matrices"].values()))["durations"].pop(),
]


def by_vroom(request, file):
    """None if it refuses."""
    import vroom  # It loads pandas, which the quick tests need not wait for.

    file.write_text(json.dumps(request))
    try:
        vroom.Input.from_json(file).solve(1, 1).to_json(file)
    except vroom._vroom.VroomInputException:
        return None
    return json.loads(file.read_text())


def outline(answer):
    """Its keys, and each step by its kind and id. The order of the tasks is each solver's own.

    For a request read from a file, pyvroom leaves out the `distance` that VROOM's docs promise.
    """
    (route,) = answer["routes"]
    steps = route["steps"]
    return {
        "answer": answer.keys() - {"warnings"},
        "summary": answer["summary"].keys() - {"distance"},
        "route": route.keys() - {"distance"},
        "ends": (steps[0]["type"], steps[-1]["type"]),
        "steps": {(step["type"], step.get("id")): step.keys() - {"distance"} for step in steps},
        "unassigned": answer["unassigned"],
    }


@pytest.mark.slow
def test_both_accept_the_same_requests_and_answer_in_the_same_shape(server, tmp_path):
    refused = 0
    differences = {}
    with httpx.Client(base_url=server.url, trust_env=False, timeout=60) as http:
        for seed in range(REQUESTS):
            request = random_request(seed)
            theirs = by_vroom(request, tmp_path / "vroom.json")
            ours = http.post("/v1/vroom", json=request | {"options": {"l": 0}}).json()
            refused += theirs is None
            if theirs is None or ours["code"]:
                if (theirs is None) != (ours["code"] == 2):
                    differences[seed] = ours.get("error", "accepted")
            elif outline(ours) != outline(theirs):
                differences[seed] = outline(ours), outline(theirs)
    assert differences == {}
    assert 0.1 < refused / REQUESTS < 0.3
