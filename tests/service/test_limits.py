import io
import json
import socket
import struct
import zipfile

import psutil
import pytest

from benchmarks.generated import scattered
from tests.support.deployment import Deployment
from tests.support.files import workbook
from tests.support.osrm import osrm_server
from tests.support.problems import DELIVERIES, ONE_CELL, two_stops
from tests.support.samples import VRPLIB

MIB = 2**20
MEMORY_CAP = 1024 * MIB


pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def capped():
    """The API, and the readers that it starts, have little memory."""
    with osrm_server() as roads, Deployment(slots=1, osrm_url=roads.url) as deployment:
        api = next(process for process in deployment.family() if "api" in process.cmdline())
        if not hasattr(api, "rlimit"):
            pytest.skip("this system cannot cap the memory of a running process")
        api.rlimit(psutil.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        deployment.roads = roads
        yield deployment
        assert api.is_running()


def bomb(*, honest):
    with (
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(300):
            part.write(bytes(MIB))
    return (
        file.getvalue()
        if honest
        else file.getvalue().replace(struct.pack("<I", 300 * MIB), struct.pack("<I", 100))
    )


def job(**options):
    return json.dumps({"problem": two_stops(), **options})


TOO_MUCH = {
    "undeclared body": ("instances", lambda: (bytes(MIB) for _ in range(257)), "max_body_bytes"),
    "stops": ("instances", lambda: json.dumps(scattered(200_001, 1)), "max_stops"),
    "rows": ("instances", lambda: "id,x,y\n" + "a,1,1\n" * 1_000_000, "max_stops"),
    "empty objects": ("instances", lambda: '{"stops": [' + "{}," * 20_000_000 + "{}]}", "max_stops"),
    "nesting": ("jobs", lambda: "[" * 100_000, "max_depth"),
    "cells": (
        "jobs",
        lambda: job(sweep={"deltas": [[0, 1, 0, 0, 0, 0, 0]] * 101, "widths": [1] * 100}),
        "max_sweep_cells",
    ),
    "windows": (
        "instances",
        lambda: json.dumps(
            two_stops(stops=[{"id": 1, "x": 0, "y": 0, "windows": [[n, n] for n in range(101)]}])
        ),
        "max_windows",
    ),
    "segments": (
        "jobs",
        lambda: job(soft={"late_penalty": [{"after": n} for n in range(21)]}),
        "max_segments",
    ),
    "breaks in traffic": (
        "instances",
        lambda: json.dumps(
            two_stops(
                vehicles=[
                    {"id": "van", "breaks": [{"window": [n, n], "duration": 1} for n in range(0, 10, 2)]}
                ],
                travel={"traffic": [{"from": 3, "speed_factor": 0.5}]},
            )
        ),
        "max_breaks_in_traffic",
    ),
    "time": ("jobs", lambda: job(time_limit=86_401), "max_time_limit"),
    "false dimension": (
        "instances",
        lambda: VRPLIB.replace("DIMENSION : 3", "DIMENSION : 999999999"),
        "DIMENSION",
    ),
    "packed": ("instances", lambda: bomb(honest=True), "max_body_bytes"),
    "false packed size": ("instances", lambda: bomb(honest=False), "size that it declares is false"),
    "far cell": (
        "instances",
        lambda: workbook(stops=[["id"], *[[]] * 1_000_000, [None] * 400 + [1]]),
        "max_stops",
    ),
}


@pytest.mark.parametrize("kind", TOO_MUCH)
def test_too_much_is_refused_with_the_name_of_its_limit(capped, kind):
    resource, content, name = TOO_MUCH[kind]
    response = capped.http.post(f"/v1/{resource}", content=content())
    assert response.is_client_error, response.text
    assert name in response.text, response.text


def test_a_declared_body_over_the_limit_is_refused_before_it_is_sent(capped):
    with socket.create_connection(("127.0.0.1", capped.port), timeout=30) as connection:
        connection.sendall(
            b"POST /v1/instances HTTP/1.1\r\nHost: localhost\r\nContent-Length: 268435457\r\n\r\n"
        )
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_the_most_stops_allowed_are_stored(capped):
    answer = capped.http.post("/v1/instances", json=scattered(200_000, 1), timeout=200)
    assert answer.json()["stop_count"] == 200_000


def test_road_matrices_are_stored_with_the_instance_and_a_failure_stores_nothing(capped):
    instance = capped.http.post("/v1/instances?roads=true", content=DELIVERIES.read_bytes()).json()
    capped.roads.failures = 10**6
    before = capped.get("/v1/instances")
    failed = capped.http.post("/v1/instances?roads=true&name=other", content=DELIVERIES.read_bytes())
    assert (failed.status_code, capped.get("/v1/instances")) == (502, before)
    capped.solved(capped.get(f"/v1/instances/{instance['id']}")["problem"], **ONE_CELL)
