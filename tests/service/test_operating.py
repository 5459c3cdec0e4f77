"""What lies around a server in real use: a pooler, TLS, a proxy, monitors, and settings that cannot work."""

import os
import subprocess

import httpx
import pytest

from softroute_service.broker import Broker
from tests.support.deployment import SOFTROUTE, broker_server, free_port, program
from tests.support.in_process import InProcess
from tests.support.problems import ONE_CELL, two_stops
from tests.support.processes import running, self_signed


def test_jobs_are_solved_through_pgbouncer_pooling_by_transaction(postgres):
    pgbouncer = program("pgbouncer", otherwise="put pgbouncer on PATH")
    database = postgres.new_database().split("/")[3].partition("?")[0]
    port = free_port()
    (settings := postgres.folder / "pgbouncer.ini").write_text(
        f"[databases]\n{database} = host={postgres.folder} user=softroute\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 3\n"
    )
    with (
        running(pgbouncer, settings, port=port, user="nobody" if os.geteuid() == 0 else None),
        InProcess(postgres, database_url=f"postgresql://softroute@127.0.0.1:{port}/{database}") as server,
    ):
        assert server.solved(two_stops(), algorithm="irci", time_limit=1)["best"]["cost"] == 50
        assert server.sql("SHOW idle_in_transaction_session_timeout") == [("10s",)]
        assert "Error" not in server.log()


def test_a_brokers_certificate_and_name_are_verified(tmp_path):
    key, certificate = self_signed(tmp_path, "DNS:localhost")
    port = free_port()
    plain = ["--port", "0", "--bind", "127.0.0.1", "--save", ""]
    tls = [
        "--tls-port",
        str(port),
        "--tls-cert-file",
        certificate,
        "--tls-key-file",
        key,
        "--tls-auth-clients",
        "no",
    ]
    with running(broker_server(), *plain, *tls, port=port):
        assert "self-signed" in Broker(f"rediss://localhost:{port}").trouble()
        assert "mismatch" in Broker(f"rediss://127.0.0.1:{port}?ssl_ca_certs={certificate}").trouble()
        assert Broker(f"rediss://localhost:{port}?ssl_ca_certs={certificate}").trouble() is None
        assert Broker(f"rediss://localhost:{port}?ssl_cert_reqs=none").trouble() is None


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_monitor_may_ask_with_head(server, path):
    answer = server.http.head(path)
    assert (answer.status_code, answer.content) == (200, b"")


def test_addresses_in_answers_have_the_prefix_that_a_proxy_names(server):
    headers = {"X-Forwarded-Prefix": "/routing"}
    answer = server.http.post("/v1/jobs", json={"problem": two_stops(), **ONE_CELL}, headers=headers)
    assert answer.headers["Location"] == f"/routing/v1/jobs/{answer.json()['id']}"
    assert "/routing/openapi.json" in server.http.get("/docs", headers=headers).text


def test_behind_a_tls_proxy_on_another_host_the_cookie_is_secure():
    elsewhere = httpx.HTTPTransport(local_address="127.0.0.2")
    with InProcess(slots=1, api_keys="key") as server, httpx.Client(transport=elsewhere) as proxy:
        plain, secure = (
            proxy.post(f"{server.url}/sign-in", data={"key": "key"}, headers={"X-Forwarded-Proto": scheme})
            for scheme in ("http", "https")
        )
    assert "Secure" not in plain.headers["Set-Cookie"]
    assert "Secure" in secure.headers["Set-Cookie"]


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("BROKER_URL", "reddis://broker"),
        ("BROKER_URL", "broker:6379"),
        ("BROKER_URL", "filesystem:///no/such/folder"),
        ("CACHE_DIR", "/dev/null/cache"),
        ("PUBLIC_URL", "example.org"),
    ],
)
@pytest.mark.slow
def test_a_setting_that_cannot_work_ends_the_server_with_one_line(tmp_path, setting, value):
    environment = os.environ | {f"SOFTROUTE_{setting}": value}
    ran = subprocess.run(
        [*SOFTROUTE, "serve", "--port=0"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        timeout=60,
    )
    (line,) = ran.stderr.splitlines()
    assert ran.returncode == 1
    assert f"SOFTROUTE_{setting}" in line


def test_a_child_that_keeps_failing_to_start_is_given_up():
    script = "from softroute_cli.supervisor import *; Supervisor([Child('slot', ['false'])]).run()"
    ran = subprocess.run([SOFTROUTE[0], "-c", script], capture_output=True, text=True, timeout=60)
    assert "the slot failed to start 3 times in a row: it exited with status 1" in ran.stderr
