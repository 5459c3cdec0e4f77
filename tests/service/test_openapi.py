import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.in_process import InProcess


def test_every_schema_that_the_document_names_is_in_it(server):
    answer = server.http.get("/openapi.json")
    named = set(re.findall(r'#/components/schemas/([^"]+)', answer.text))
    assert "ProblemInput" in named
    assert named <= answer.json()["components"]["schemas"].keys()


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(postgres, tmp_path):
    """On PostgreSQL, which refuses more texts and numbers than SQLite does."""
    with InProcess(postgres, slots=1, max_time_limit=0.2) as platform:
        run = [Path(sys.executable).with_name("schemathesis"), "run", f"{platform.url}/openapi.json"]
        flags = ["--checks=not_a_server_error", "--phases=examples,fuzzing", "--max-examples=12", "--seed=1"]
        patience = ["--suppress-health-check=all", "--request-timeout=60"]
        tried = subprocess.run([*run, *flags, *patience], cwd=tmp_path, capture_output=True, text=True)
    assert tried.returncode == 0, tried.stdout
