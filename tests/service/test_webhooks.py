import base64
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psutil
import pytest
from standardwebhooks import Webhook

from softroute_client import Client
from tests.support.days import photo, started
from tests.support.deployment import until
from tests.support.in_process import InProcess
from tests.support.problems import ONE_CELL, two_stops
from tests.support.processes import self_signed
from tests.support.webhooks import SECRET, WEBHOOK_SETTINGS


class Receiver(BaseHTTPRequestHandler):
    """Each path has its own list of answers, and after those 204. None is no answer until the test ends."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        event, *_ = (Webhook(secret).verify(body, dict(self.headers)) for secret in self.server.secrets)
        self.server.calls.setdefault(self.path, []).append((self.headers["webhook-id"], event))
        if (status := (self.server.answers.get(self.path) or [204]).pop(0)) is None:
            self.server.closing.wait()
            return
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        if status == 429:
            self.send_header("Retry-After", "600")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls = {}
        server.answers = {}
        server.secrets = [SECRET]
        server.closing = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture(scope="module")
def caller():
    with InProcess(slots=1, **WEBHOOK_SETTINGS) as deployment:
        yield deployment


def delivery(server, job_id):
    return server.get(f"/v1/jobs/{job_id}")["delivery"]


def test_a_failed_call_is_made_again_under_its_id_and_no_redirect_is_followed(caller, receiver):
    receiver.answers["/done"] = [307]
    job = caller.solved(two_stops(), webhook=f"{receiver.url}/done", **ONE_CELL)
    assert until(lambda: delivery(caller, job["id"])["error"]) == "the receiver answered 307"
    until(lambda: delivery(caller, job["id"])["status"] == "delivered")
    first, second = receiver.calls.pop("/done")
    assert (first, receiver.calls, delivery(caller, job["id"])["attempts"]) == (second, {}, 2)
    event = first[1]
    assert (event["type"], event["timestamp"]) == ("job.succeeded", job["finished_at"])
    assert event["data"] == job | {"delivery": event["data"]["delivery"]}


def test_a_study_is_announced_once_with_its_rows_while_another_receiver_hangs(caller, receiver):
    receiver.answers["/slow"] = [None]
    slow = caller.solved(two_stops(), webhook=f"{receiver.url}/slow", **ONE_CELL)
    until(lambda: "/slow" in receiver.calls)
    with Client(caller.url) as client:
        study = client.submit_study(
            [client.upload(two_stops())], {"a": ONE_CELL}, seeds=[1, 2], webhook=f"{receiver.url}/study"
        )
    ((_, event),) = until(lambda: receiver.calls.get("/study"))
    assert (event["type"], event["data"]["id"], event["data"]["rows"][0]["jobs_done"]) == (
        "study.succeeded",
        study.id,
        2,
    )
    assert delivery(caller, slow["id"])["status"] == "pending"


def test_pauses_grow_and_after_a_day_it_gives_up(caller, receiver):
    receiver.answers["/down"] = [500] * 9
    job = caller.solved(two_stops(), webhook=f"{receiver.url}/down", **ONE_CELL)["id"]

    def fail_again(change):
        until(lambda: delivery(caller, job)["error"])
        caller.sql(f"UPDATE deliveries SET error = NULL, due_at = 0, {change} WHERE job_id = :job", job=job)
        until(lambda: delivery(caller, job)["error"])
        return caller.sql("SELECT status, due_at - created_at FROM deliveries WHERE job_id = :job", job=job)[
            0
        ]

    assert fail_again("attempts = 4")[1] == pytest.approx(0.875 * 2 * 3**4, abs=60)
    assert fail_again("attempts = 20")[1] == pytest.approx(0.875 * 3600, abs=500)
    assert fail_again("created_at = created_at - 86400") == ("failed", None)


def test_a_receiver_may_ask_for_a_pause_or_for_no_more_calls(caller, receiver):
    receiver.answers |= {"/busy": [429], "/gone": [410]}
    busy, gone = (
        caller.solved(two_stops(), webhook=f"{receiver.url}/{path}", **ONE_CELL)["id"]
        for path in ("busy", "gone")
    )
    until(lambda: delivery(caller, busy)["error"] and delivery(caller, gone)["error"])
    assert (delivery(caller, gone)["status"], delivery(caller, gone)["attempts"]) == ("failed", 1)
    assert caller.sql("SELECT due_at - created_at FROM deliveries WHERE job_id = :job", job=busy)[0][0] >= 600


def test_a_teams_calls_are_signed_with_each_of_its_own_secrets(receiver):
    receiver.secrets = ["whsec_" + base64.b64encode(key).decode() for key in (b"short key", bytes(32))]
    own = ",".join(f"north={secret}" for secret in receiver.secrets)
    with InProcess(slots=1, team_keys="north=k", team_webhook_secrets=own, **WEBHOOK_SETTINGS) as server:
        server.http.headers["Authorization"] = "Bearer k"
        job = server.solved(two_stops(), webhook=f"{receiver.url}/north", **ONE_CELL)["id"]
        until(lambda: delivery(server, job)["status"] == "delivered")
        assert "fewer than 24 bytes" in server.log()


@pytest.mark.parametrize(
    "url",
    [
        "http://localhost/",
        "http://127.0.0.1@localhost/",
        "http://127.0.0.10/",
        "ftp://127.0.0.1/",
        "127.0.0.1",
        "http://127.0.0.1:99999/",
        "",
    ],
)
def test_only_listed_hosts_are_accepted(caller, url):
    refused = caller.http.post("/v1/jobs", json={"problem": two_stops(), "webhook": url})
    assert (refused.status_code, refused.json()["errors"][0]["path"]) == (422, "webhook")


def test_no_host_is_listed_by_default(server, receiver):
    assert (
        server.http.post("/v1/jobs", json={"problem": two_stops(), "webhook": receiver.url}).status_code
        == 422
    )


@pytest.mark.parametrize("cluster", ["sqlite"], indirect=True)
def test_a_job_that_ends_just_before_everything_is_killed_is_still_announced(platform, receiver):
    job = platform.submit(two_stops(), webhook=f"{receiver.url}/late", time_limit=600)
    receiver.answers["/late"] = [503] * 3
    platform.http.post(f"/v1/jobs/{job}/cancel")
    family = platform.family()
    for process in family:
        process.kill()
    psutil.wait_procs(family, timeout=1)
    receiver.answers.clear()
    receiver.calls.clear()
    platform.start()
    assert until(lambda: receiver.calls.get("/late"))[0][1]["type"] == "job.cancelled"


def test_a_days_webhook_hears_of_new_plans_and_of_stops_that_end_or_move(caller, receiver):
    with Client(caller.url) as client:
        day = started(client, webhook=f"{receiver.url}/shop")
        day.report("Anna", "arrived", "bakery", at="08:40")
        day.add_proof("bakery", photo(), id="door")
        day.report("Anna", "done", "bakery", at="08:51", received_by="the baker")
        day.report("Anna", "held", at="08:52", until="09:00")
        day.report("Ben", "failed", "mill", at="08:40", note="shut")
        day.cancel("shop")
    until(lambda: len(receiver.calls.get("/shop", ())) >= 4)
    heard = {event["type"]: event["data"] for _, event in receiver.calls["/shop"]}
    assert caller.sql("SELECT count(*) FROM deliveries WHERE day_id = :day", day=day.id) == [(4,)]
    assert heard["stop.done"]["proofs"] == [{"id": "door", "kind": "photo", "at": 520}]
    assert heard["stop.done"]["received_by"] == "the baker"
    assert heard["stop.moved"] == {
        "day_id": day.id,
        "revision": 1,
        "stop": "clinic",
        "driver": "Anna",
        "expected": 551,
        "was": 540,
    }
    assert (heard["stop.done"]["at"], heard["stop.failed"]["note"], heard["day.revised"]["revision"]) == (
        531,
        "shut",
        2,
    )


@pytest.mark.parametrize("is_trusted", [True, False])
def test_a_receiver_with_a_private_authority_is_called_once_that_is_named(
    receiver, tmp_path, monkeypatch, is_trusted
):
    key, certificate = self_signed(tmp_path, "IP:127.0.0.1")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    receiver.socket = context.wrap_socket(receiver.socket, server_side=True)
    if is_trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with InProcess(slots=1, **WEBHOOK_SETTINGS) as server:
        job = server.solved(two_stops(), webhook=receiver.url.replace("http", "https"), **ONE_CELL)
        until(lambda: (told := delivery(server, job["id"]))["error"] or told["status"] == "delivered")
        assert ("SSL_CERT_FILE" in (delivery(server, job["id"])["error"] or "")) != is_trusted
    assert bool(receiver.calls) == is_trusted
