import subprocess

import httpx
import pytest

from softroute_client import Client, RefusedError
from tests.support.deployment import SOFTROUTE
from tests.support.in_process import InProcess

KEYS = "first-secret", "second-secret"


@pytest.fixture(scope="module")
def locked():
    with InProcess(slots=1, api_keys=", ".join(KEYS), log_level="DEBUG") as deployment:
        yield deployment
        assert "secret" not in deployment.log()


@pytest.mark.parametrize(
    "path", ["/", "/v1/jobs", "/metrics", "/openapi.json", "/docs", "/compare", "/nowhere"]
)
def test_with_keys_a_route_needs_one(locked, path):
    statuses = [
        locked.http.get(path, headers={"Authorization": f"Bearer {key}"}).status_code
        for key in ("x", "first", *KEYS)
    ]
    assert statuses[:2] == [401, 401]
    assert set(statuses[2:]) <= {200, 404, 422}


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/sign-in", "/static/style.css"])
def test_a_few_routes_stay_open(locked, path):
    assert locked.http.get(path).status_code == 200


def test_the_client_sends_its_key(locked):
    with Client(locked.url, key=KEYS[1]) as client:
        assert list(client.jobs()) == []
    with Client(locked.url) as client, pytest.raises(RefusedError, match="API key"):
        list(client.jobs())


def test_signing_in_gives_a_same_site_cookie_that_other_origins_cannot_use(locked):
    with httpx.Client(base_url=locked.url, trust_env=False) as browser:
        form = browser.get("/compare?jobs=a,b", headers={"Accept": "text/html"}).headers["Location"]
        assert browser.post(form, data={"key": "wrong"}).status_code == 401
        signed_in = browser.post(form, data={"key": KEYS[0]})
        cookie = signed_in.headers["Set-Cookie"].lower()
        assert signed_in.headers["Location"] == "./compare?jobs=a,b"
        assert "samesite=lax" in cookie
        assert "httponly" in cookie
        assert "secret" not in cookie
        assert browser.get("/v1/jobs").status_code == 200
        assert browser.post("/v1/jobs", headers={"Origin": "http://127.0.0.1:1"}).status_code == 403
        assert (
            browser.post("/sign-in?then=//elsewhere.example", data={"key": KEYS[0]}).headers["Location"]
            == "./"
        )
        browser.post("/sign-out")
        assert browser.get("/v1/jobs", headers={"Cookie": "softroute=99999999999.forged"}).status_code == 401


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "pages.example"},
        {"Host": "localhost.pages.example"},
        {"Origin": "https://pages.example"},
        {"Origin": "null"},
    ],
)
def test_without_keys_a_web_page_cannot_drive_it(server, headers):
    assert server.http.get("/v1/jobs", headers=headers).status_code == 403


def test_without_keys_it_listens_on_loopback_only(tmp_path):
    refused = subprocess.run(
        [*SOFTROUTE, "serve", "--host=0.0.0.0"], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert refused.returncode == 1
    assert "SOFTROUTE_API_KEYS" in refused.stderr
