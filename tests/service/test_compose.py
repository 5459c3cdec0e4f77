"""The Compose file as Compose itself reads it, which needs no engine."""

import json
import os
import subprocess
import sys

import pytest

from softroute_service.settings import Settings
from tests.support.deployment import SOFTROUTE, Deployment, program, until
from tests.support.problems import ONE_CELL, ROOT, two_stops

SECRETS = {"SOFTROUTE_API_KEYS": "key", "POSTGRES_PASSWORD": "password"}


def compose(**environment):
    path = program("docker-compose", otherwise="put docker-compose on PATH")
    command = [
        path,
        "--file",
        ROOT / "docker-compose.yml",
        "--env-file",
        os.devnull,
        "config",
        "--format=json",
    ]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def services(**environment):
    return json.loads(compose(**SECRETS | environment).stdout)["services"]


def test_only_the_api_is_published():
    assert [name for name, service in services().items() if "ports" in service] == ["api"]


@pytest.mark.parametrize("secret", SECRETS)
def test_there_is_no_built_in_secret(secret):
    refused = compose(**SECRETS | {secret: ""})
    assert refused.returncode != 0
    assert secret in refused.stderr


def test_every_setting_is_passed_on():
    names = {
        f"SOFTROUTE_{name.upper()}" for name in Settings.model_fields.keys() - {"database_url", "broker_url"}
    }
    found = services(**dict.fromkeys(names, "/given"))
    assert {name for name in names if not found["api"]["environment"].get(name)} == set()
    apis_alone = {"API_KEYS", "TEAM_KEYS", "CORS_ORIGINS"}
    apis_alone |= {"WEBHOOK_SECRET", "TEAM_WEBHOOK_SECRETS", "WEBHOOK_HOSTS"}
    assert {name[10:] for name in names if not found["worker"]["environment"].get(name)} == apis_alone


def test_a_region_is_mounted_for_reading_if_there_is_one():
    api = services(SOFTROUTE_REGION="region")["api"]
    mount = api["volumes"][-1]
    assert (mount["source"], mount["read_only"]) == (str(ROOT / "region"), True)
    assert api["environment"]["SOFTROUTE_REGION"] == mount["target"]
    assert not services()["api"]["environment"]["SOFTROUTE_REGION"]


def test_its_commands_settings_and_health_check_work_as_plain_processes(postgres):
    found = services(SLOTS="1")

    class Composed(Deployment):
        def start(self):
            self.environment = found["api"]["environment"] | self.environment
            assert self.launch("migrate", *SOFTROUTE, *found["migrate"]["command"]).wait() == 0
            self.start_broker()
            self.launch(
                "api", *SOFTROUTE, *found["api"]["command"], "--host=127.0.0.1", f"--port={self.port}"
            )
            self.launch("worker", *SOFTROUTE, *found["worker"]["command"])
            self.wait_until_ready()

    with Composed(postgres) as platform:
        probe = found["api"]["healthcheck"]["test"][-1].replace("8000", str(platform.port))
        until(lambda: subprocess.run([sys.executable, "-c", probe]).returncode == 0)
        assert platform.http.get("/v1/jobs").status_code == 401
        platform.http.headers["Authorization"] = "Bearer key"
        assert platform.solved(two_stops(), **ONE_CELL)["best"]["cost"] == 50
