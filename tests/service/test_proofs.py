"""Proofs of delivery and the vans' positions, over HTTP."""

import socket
import struct
import subprocess
import sys
import zlib
from io import BytesIO
from urllib.parse import urlsplit

import pytest
from PIL import Image

from softroute_api.days import pictures
from softroute_client import Client, RefusedError
from softroute_store.days.proofs import MOST_PROOFS_A_STOP
from tests.support.days import in_town, photo, started, visits
from tests.support.deployment import Deployment
from tests.support.in_process import InProcess

_ORIENTATION = 0x0112
_MAKE = 0x010F


def png_that_claims(width, height):
    """Its header alone would have a decoder reserve the memory."""

    def chunk(kind, content):
        return (
            struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))
        )

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(bytes(1000))) + chunk(b"IEND", b"")


def test_a_photo_is_kept_once_upright_and_without_its_metadata(either_server):
    exif = Image.Exif()
    exif.update({_ORIENTATION: 6, _MAKE: "a phone"})
    with Client(either_server.url) as client:
        day = started(client)
        proof = day.add_proof("bakery", photo(3000, 1500, exif=exif), id="one", at="08:35")
        assert day.add_proof("bakery", photo(), id="one") == proof
        kept = Image.open(BytesIO(day.picture("bakery", proof)))
        assert (day.proofs("bakery"), kept.size, dict(kept.getexif())) == ([proof], (1000, 2000), {})
        day.report("Anna", "done", "bakery", at="08:40", received_by="the baker")
        row = next(row for row in day.actuals().stops if row.stop == "bakery")
        assert (row.received_by, row.proofs) == ("the baker", ["one"])
        day.delete()
    assert either_server.sql("SELECT count(*) FROM proofs WHERE day_id = :day", day=day.id) == [(0,)]


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"<svg/>", 422, "JPEG or PNG"),
        (photo(400, 400)[:-300], 422, "whole"),
        (png_that_claims(6000, 6000), 413, "too many pixels"),
        (png_that_claims(60_000, 60_000), 413, "too many pixels"),
    ],
    ids=["no picture", "cut off", "large", "huge"],
)
def test_what_is_no_picture_or_is_past_a_limit_is_refused(client, body, status, cause):
    day = started(client)
    with pytest.raises(RefusedError, match=cause) as refusal:
        day.add_proof("bakery", body)
    assert (refusal.value.status, day.proofs("bakery")) == (status, [])


def test_bytes_and_pictures_for_a_stop_are_limited(client, monkeypatch):
    day = started(client)
    for number in range(MOST_PROOFS_A_STOP):
        day.add_proof("bakery", photo(), id=str(number))
    assert day.add_proof("bakery", photo(), id="0").id == "0"
    with pytest.raises(RefusedError, match="may have 20 pictures"):
        day.add_proof("bakery", photo())
    monkeypatch.setattr(pictures, "MOST_BYTES", 100)
    with pytest.raises(RefusedError, match="may have 100 bytes"):
        day.add_proof("mill", photo())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on a process's memory")
def test_a_picture_past_the_limit_is_refused_with_less_memory_than_its_pixels_would_take():
    """The pixels would take 324 MB, and the process may grow by 50 MB."""
    script = """
import resource, sys, psutil
from softroute_api.days.pictures import LimitError, cleaned
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 50_000_000,) * 2)
try:
    cleaned(sys.stdin.buffer.read())
except LimitError as error:
    print(error)
"""
    ended = subprocess.run(
        [sys.executable, "-c", script], input=png_that_claims(9000, 9000), capture_output=True
    )
    assert b"too many pixels" in ended.stdout, ended.stderr


@pytest.mark.slow
def test_a_server_that_is_killed_during_an_upload_keeps_no_picture_in_part_and_none_twice():
    picture = photo(1200, 900)
    with Deployment(slots=1) as server, Client(server.url) as client:
        day = client.start_day(in_town(stops=[]))
        day.book({"id": "bakery", "lat": 47.15, "lon": 9.52}, at=0)
        day.add_proof("bakery", picture, id="answer-lost")
        head = f"POST /v1/days/{day.id}/stops/bakery/proofs?id=cut-off HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        with socket.create_connection(("127.0.0.1", server.port)) as upload:
            upload.sendall(f"{head}Content-Length: {len(picture)}\r\n\r\n".encode() + picture[:-100])
            assert [proof.id for proof in day.proofs("bakery")] == ["answer-lost"]
            for process in server.family():
                process.kill()
        server.start()
        assert [proof.id for proof in day.proofs("bakery")] == ["answer-lost"]
        for name in ("answer-lost", "cut-off"):
            day.add_proof("bakery", picture, id=name)
        assert len(day.proofs("bakery")) == 2
        assert day.picture("bakery", "cut-off") == day.picture("bakery", "answer-lost")


def test_proofs_belong_to_their_team():
    keys = {"north": "n" * 32, "south": "s" * 32}
    with (
        InProcess(team_keys=",".join(f"{team}={key}" for team, key in keys.items())) as server,
        Client(server.url, key=keys["north"]) as north,
    ):
        day = started(north)
        path = f"/v1/days/{day.id}/stops/bakery/proofs/{day.add_proof('bakery', photo()).id}"
        statuses = [
            server.http.get(path, headers={"Authorization": f"Bearer {key}"}) for key in keys.values()
        ]
        assert [answer.status_code for answer in (*statuses, server.http.get(path))] == [200, 404, 401]


def test_a_drivers_link_adds_pictures_to_that_drivers_stops_alone(server, client):
    day = started(client)
    anna = urlsplit(day.links().drivers[0].url).path

    def send(stop, order=0):
        query = {"id": "1", "kind": "photo", "stop": stop, "order": order}
        return server.http.post(f"{anna}/proofs", params=query, content=photo()).status_code

    assert [send("bakery"), send("bakery"), send("mill"), send("bakery", 1), send("none")] == [
        204,
        204,
        *[422] * 3,
    ]
    assert (len(day.proofs("bakery")), day.proofs("mill")) == (1, [])


def test_the_forecast_drives_on_from_the_latest_position_and_no_trail_is_kept(server, client):
    """The farm is 11 km north of the depot, which is 11 minutes."""
    day = client.start_day(in_town(), date="2099-01-05", time_limit=0.1)
    day.report("Anna", "left", at="08:00")
    for minute in range(30):
        day.report_position("Anna", 47.14 + minute / 580, 9.52, at=f"08:{minute + 1:02}")
    day.report_position("Anna", 47.14, 9.52, at="08:02")
    state = day.state(at="08:30")
    assert (state.routes[0].position.at, state.routes[0].position.lat) == (510, pytest.approx(47.19))
    assert visits(state)["farm"][2] == pytest.approx(510 + 5.56, abs=0.01)
    assert server.sql("SELECT count(*) FROM positions WHERE day_id = :day", day=day.id) == [(1,)]
    assert "47.1" not in server.http.get(day.links().stops[0].url).text
