import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.in_process import InProcess


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(cluster, tmp_path):
    with InProcess(cluster, slots=1, max_time_limit=0.2) as platform:
        run = [Path(sys.executable).with_name("schemathesis"), "run", f"{platform.url}/openapi.json"]
        flags = ["--checks=not_a_server_error", "--phases=examples,fuzzing", "--max-examples=12", "--seed=1"]
        tried = subprocess.run(
            [*run, *flags, "--suppress-health-check=all"], cwd=tmp_path, capture_output=True, text=True
        )
    assert tried.returncode == 0, tried.stdout
