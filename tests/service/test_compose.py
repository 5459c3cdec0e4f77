import shlex
import subprocess
import sys

import yaml

from tests.support.deployment import SOFTROUTE, Deployment, until
from tests.support.problems import ONE_CELL, ROOT, two_stops

FILE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(FILE.read_text())["services"]


def test_the_file_follows_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    assert subprocess.run(check).returncode == 0


def test_only_the_api_is_published_and_there_is_no_built_in_secret():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["api"]["environment"]["SOFTROUTE_API_KEYS"].startswith("${SOFTROUTE_API_KEYS:?")
    assert SERVICES["database"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")


def test_its_commands_and_health_check_work_as_plain_processes(postgres):
    class Composed(Deployment):
        def start(self):
            assert self.launch("migrate", *SOFTROUTE, *SERVICES["migrate"]["command"]).wait() == 0
            self.start_broker()
            self.launch(
                "api", *SOFTROUTE, *SERVICES["api"]["command"], "--host=127.0.0.1", f"--port={self.port}"
            )
            self.launch(
                "worker", *SOFTROUTE, *shlex.split(SERVICES["worker"]["command"].replace("${SLOTS:-2}", "1"))
            )
            self.wait_until_ready()

    with Composed(postgres, api_keys="key") as platform:
        assert {
            name for name in platform.environment if name.endswith(("_URL", "_KEYS")) and "SOFTROUTE" in name
        } <= set(SERVICES["api"]["environment"])
        probe = SERVICES["api"]["healthcheck"]["test"][-1].replace("8000", str(platform.port))
        until(lambda: subprocess.run([sys.executable, "-c", probe]).returncode == 0)
        platform.http.headers["Authorization"] = "Bearer key"
        assert platform.solved(two_stops(), **ONE_CELL)["best"]["cost"] == 50
