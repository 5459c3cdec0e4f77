import os

import pytest

# Before Numba loads, here and in every server that a test starts. Such kernels have a cache of their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
for name in [name for name in os.environ if name.startswith("SOFTROUTE_")]:
    if not name.startswith(("SOFTROUTE_TEST_", "SOFTROUTE_BENCHMARK_", "SOFTROUTE_CACHE_")):
        del os.environ[name]

from softroute_client import Client  # noqa: E402
from tests.support.deployment import Deployment  # noqa: E402
from tests.support.postgres import Postgres  # noqa: E402
from tests.support.regions import built  # noqa: E402


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("SOFTROUTE_TEST_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"no test may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as cluster:
        yield cluster


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def cluster(request):
    """None for SQLite."""
    return request.getfixturevalue("postgres") if request.param == "postgresql" else None


@pytest.fixture
def either_server(cluster, request):
    return request.getfixturevalue("postgres_server" if cluster else "server")


@pytest.fixture(scope="session")
def postgres_server(postgres):
    with Deployment(postgres) as deployment:
        yield deployment


@pytest.fixture(scope="session")
def server():
    """For tests to which the database makes no difference."""
    with Deployment() as deployment:
        yield deployment


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected


@pytest.fixture(scope="session")
def region(tmp_path_factory):
    return built("liechtenstein", tmp_path_factory.mktemp("region"))


@pytest.fixture
def in_region(region, monkeypatch):
    monkeypatch.setenv("SOFTROUTE_REGION", str(region))
