import gc
import os

import pytest

# Before Numba loads, here and in every server that a test starts. Such kernels have a cache of their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
for name in [name for name in os.environ if name.startswith("SOFTROUTE_")]:
    if not name.startswith(("SOFTROUTE_TEST_", "SOFTROUTE_BENCHMARK_", "SOFTROUTE_CACHE_")):
        del os.environ[name]

from softroute_client import Client  # noqa: E402
from tests.support.deployment import Deployment, until  # noqa: E402
from tests.support.in_process import InProcess  # noqa: E402
from tests.support.postgres import Postgres  # noqa: E402
from tests.support.regions import built  # noqa: E402
from tests.support.webhooks import WEBHOOK_SETTINGS  # noqa: E402

_SLOW_FIXTURES = {"browser", "deployment", "postgres", "region", "town"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark what is slow by what it needs, and keep the tests that share a server in one process."""
    for item in items:
        database = getattr(item, "callspec", None) and item.callspec.params.get("cluster")
        if database == "postgresql" or _SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker("slow")
        if "deployment" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group(f"{database}-processes"))
        elif "region" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("region"))
        elif item.path.parent.name not in ("solver", "formats"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


def pytest_collection_finish():
    """As in a slot: collections would otherwise look through all that the libraries have loaded."""
    gc.freeze()
    gc.set_threshold(50_000)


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
    with InProcess(postgres) as running:
        yield running


@pytest.fixture(scope="session")
def server():
    """For tests to which the database makes no difference."""
    with InProcess() as running:
        yield running


@pytest.fixture(scope="session")
def deployment(cluster):
    with Deployment(cluster, lease_seconds=3, **WEBHOOK_SETTINGS) as running:
        yield running


@pytest.fixture
def platform(deployment):
    """Real processes, for tests that kill or freeze them. They must recover from each test for the next."""
    until(lambda: len(deployment.slot_processes()) == 2)
    deployment.wait_until_ready()
    return deployment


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
