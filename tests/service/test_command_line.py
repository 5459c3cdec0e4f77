import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from softroute_cli.main import main
from softroute_cli.serving import broker_program
from tests.support.days import morning
from tests.support.deployment import SOFTROUTE, is_alive
from tests.support.problems import ROOT, two_stops


@pytest.fixture
def softroute(server, tmp_path, monkeypatch, capsys):
    """Runs a command in this process, and gives what it printed."""
    (tmp_path / "two.json").write_text(json.dumps(two_stops()))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOFTROUTE_URL", server.url)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["softroute", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        failure = ended.value.code if isinstance(ended.value.code, str) else ""
        assert (1 if failure else ended.value.code) == status, failure
        return json.loads(printed.out) if "--json" in arguments else printed.out + printed.err + failure

    return run


def test_solve_prints_a_plan_and_writes_files_that_evaluate_reads(softroute, tmp_path):
    flags = "--max-late=5", "--algorithm=irci", "--output=plan.json", "--report=plan.html"
    assert re.search(r"clinic +20 +20 +15–17 +3 minutes late", softroute("solve", "two.json", *flags))
    report = (tmp_path / "plan.html").read_text()
    assert "<polyline" in report
    assert "/static/" not in report
    assert 'Broken: windows on route 1 at "clinic", by 3' in softroute(
        "evaluate", "two.json", "plan.json", status=1
    )
    assert (
        softroute("solve", "two.json", "--start-from=plan.json", "--time-limit=0.1", "--json")["summary"][
            "cost"
        ]
        == 50
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "missing.csv"], "missing.csv"),
        (["solve", "two.json", "--max-late=soon"], "max_late"),
        (["status", "nothing"], 'no job "nothing"'),
        (["migrate"], "SOFTROUTE_DATABASE_URL"),
        (["prune", "--older-than=ages"], "--older-than"),
    ],
)
def test_a_failure_is_one_short_message(softroute, arguments, words):
    (line,) = softroute(*arguments, status=1).splitlines()
    assert words in line


def test_the_commands_for_a_server_follow_a_job_from_start_to_end(softroute, server, tmp_path):
    long = softroute(
        "submit", "two.json", "--time-limit=600", "--label=[bold]long", "--name=commands"
    ).strip()
    server.searching(long)
    assert "running" in softroute("status", long)
    assert softroute("cancel", long, "--json")["status"] == "cancelled"
    job = softroute(
        "submit", "two.json", "--workflow=soft_then_hard", "--time-limit=0.5", "--name=commands", "--json"
    )
    assert "start 3 minutes" in softroute("watch", job["id"])
    assert "[bold]long" in softroute("jobs", "--status=cancelled")
    assert [found["id"] for found in softroute("history", job["instance_id"], "--json")] == [job["id"], long]
    assert "50 (+0)" in softroute("compare", long, job["id"])
    assert "Route 2" in softroute("plan", job["id"])
    softroute("plan", job["id"], "--output=plan.xlsx")
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")
    assert "Deleted 0 job(s)" in softroute("prune", "--older-than=1d", f"--data-dir={server.data_dir}")


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_plan_so_far(tmp_path):
    (tmp_path / "two.json").write_text(json.dumps(two_stops()))
    screen, terminal = pty.openpty()
    command = [*SOFTROUTE, "solve", "two.json", "--time-limit=600"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=terminal
    ) as solving:
        os.close(terminal)
        while b"2 vehicles" not in os.read(screen, 4096):
            continue
        solving.send_signal(signal.SIGINT)
        assert b"cost 50" in solving.stdout.read()
        assert solving.wait() == 130
    os.close(screen)


@pytest.mark.slow
def test_serve_solves_its_demo_and_ctrl_c_leaves_no_process(softroute, tmp_path):
    command = [*SOFTROUTE, "serve", "--port=0", "--workers=1", "--demo"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as serving:
        try:
            url, job_id = (
                next(line for line in serving.stdout if "demo job" in line).split()[-1].split("/jobs/")
            )
            job = softroute("watch", job_id, f"--url={url}", "--json")
            family = psutil.Process(serving.pid).children(True)
        finally:
            os.killpg(serving.pid, signal.SIGINT)
    assert serving.returncode == 0
    assert len(family) == (3 if broker_program() else 2)
    assert not any(map(is_alive, family))
    assert job["result"]["extra_vehicles"] > 0


PAGES = (
    "README.md",
    "docs/tutorial.md",
    "docs/python.md",
    "docs/studies.md",
    "docs/risk.md",
    "docs/own-rules.md",
    "docs/trades.md",
)
BLOCKS = re.findall(
    r"```(sh|python)\n(.*?)```", "".join((ROOT / page).read_text() for page in PAGES), re.DOTALL
)
# The tests of regions run the one that builds a region.
EXAMPLES = [block for block in BLOCKS if not re.search("^make |^softroute region", block[1], re.MULTILINE)]


@pytest.mark.slow
@pytest.mark.parametrize(("language", "code"), EXAMPLES)
def test_the_manuals_examples_run(server, tmp_path, language, code):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    code = re.sub(r"--time-limit \d+", "--time-limit 1", code.replace("http://127.0.0.1:8000", server.url))
    command = ["bash", "-euo", "pipefail", "-c", code] if language == "sh" else [sys.executable, "-c", code]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"SOFTROUTE_URL": server.url, "PATH": path}
    ran = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert bool(ran.stdout), ran.stderr
    assert '"errors"' not in ran.stdout, ran.stderr


def test_a_day_from_its_start_to_its_actuals(softroute, tmp_path):
    (tmp_path / "morning.json").write_text(json.dumps(morning()))
    day = softroute("day", "start", "morning.json", "--date=2099-01-05", "--time-limit=0.1").strip()
    order = '{"id": "school", "x": 40, "y": 0}'
    assert re.search(
        r"07:00–08:00 +no room.*\n.*09:00–10:00 +\w+ +09:",
        softroute("day", "offers", day, order, "--window=07:00-08:00", "--window=09:00-10:00"),
    )
    driver = softroute("day", "book", day, order, "--json")["driver"]
    softroute("day", "cancel", day, "school")
    wrong = softroute("day", "report", day, driver, "held", "--at=08:35", "--until=12:00").strip()
    assert "has no" in softroute("day", "report", day, driver, "done", "zoo", status=1)
    softroute("day", "report", day, driver, "out", "--at=08:35")
    assert [event["kind"] for event in softroute("day", "events", day, f"--take-back={wrong}", "--json")] == [
        "out"
    ]
    assert "driver is out" in softroute("day", "show", day, "--at=08:40")
    command = softroute("day", "replan", day, "--at=08:40", "--time-limit=0.1").split("softroute ")[-1]
    assert "Revision 4 is in force" in softroute(*command.split()[:4])
    softroute("day", "plan", day, "--output=plan.csv")
    softroute("day", "actuals", day, "--output=actuals.xlsx")
    assert "clinic" in (tmp_path / "plan.csv").read_text()
    assert all(re.search(driver, softroute("day", part, day)) for part in ("links", "actuals", "events"))
    assert day in softroute("day", "list")
    softroute("day", "delete", day)
    assert "no day" in softroute("day", "show", day, status=1)


def test_a_plan_is_simulated_and_made_for_a_chance(softroute):
    flags = "--variation=travel=0.2,day=0.1", "--time-limit=0.1"
    assert '"bakery" (5' in softroute("solve", "two.json", "--on-time=0.9", *flags)
    job = softroute("submit", "two.json", "--wait", "--max-violations=0", "--json", *flags)
    assert re.search(r"bakery +5\d\.\d% +10–1", softroute("simulate", job["id"], flags[0]))
    assert "twice" in softroute("simulate", job["id"], "--variation=day=1,day=2", status=1)
    assert "visits and" in softroute("variation")
