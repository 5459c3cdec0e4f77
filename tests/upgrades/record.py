"""Has an installed release write a database of each kind, and keeps both for `test_stored_formats`.

python -m tests.upgrades.record RELEASE_BIN_FOLDER FORMAT
"""

import gzip
import json
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from benchmarks.generated import road_like, scattered
from softroute_client import Client
from tests.support.deployment import Deployment, free_port, until
from tests.support.postgres import Postgres
from tests.support.problems import DELIVERIES, ONE_CELL, two_stops, working_day
from tests.support.webhooks import WEBHOOK_SETTINGS

FOLDER = Path(__file__).parent / "recorded"
WORKFLOWS = ("solve", "soft_then_hard", "tradeoff")
SOFT = {"max_early": 20, "max_late": "5%"}
WIDE_SWEEP = {"algorithm": "irci", "sweep": ONE_CELL["sweep"] | {"widths": list(range(10, 16))}}
TEAMS = {"api_keys": "root", "team_keys": "north=n-key", **WEBHOOK_SETTINGS}


def uploads():
    one_way = {"distances": [[0, 1e-7, None], [2.5, 0, 1e12], [1 / 3, 4, 0]], "durations": [[0, 1, 2]] * 3}
    roads = road_like(101, 1).model_dump(exclude_none=True)
    problems = [scattered(20, 1), two_stops(travel=one_way | {"speed": 2}, name="Süd"), roads]
    return [*map(json.dumps, problems), DELIVERIES.read_text()]


def record_office(server):
    """What format 2 added: a working day, a team, its study, a driver's link and a webhook's call."""
    with Client(server.url, key="n-key") as north:
        instance = north.upload(working_day())
        study = north.wait_for_study(north.submit_study([instance], {"paper": ONE_CELL}, seeds=[1, 2]))
        job = north.wait(north.submit(instance, webhook=f"http://127.0.0.1:{free_port()}", **ONE_CELL))
        link = north.links(job.best_run_id)[0].url.removeprefix(server.url)
        waiting = north.submit_study([instance], {"search": {"time_limit": 0.5}}, seeds=range(6))
    paths = [f"/v1/studies/{study.id}", f"/v1/instances/{instance.id}", f"/v1/jobs/{job.id}/solution"]
    answers = {path: server.get(path) for path in paths}
    return {"answers": answers, "link": link, "called_job": job.id, "unfinished_study": waiting.id}


def record(server, format):
    """Leaves ended and unfinished jobs of each workflow. Gives what the server said of them."""
    server.http.headers["Authorization"] = "Bearer root"
    instances = {server.http.post("/v1/instances", content=body).json()["id"]: body for body in uploads()}
    problem = scattered(20, 1)
    for workflow in WORKFLOWS:
        finished = server.solved(problem, workflow=workflow, soft=SOFT, time_limit=0.3)
        cancelled = searched(server, server.submit(problem, workflow=workflow, time_limit=3))
        server.http.post(f"/v1/jobs/{cancelled}/cancel")
    server.solved(problem, start_from={"job_id": finished["id"]}, label="again", **ONE_CELL)
    server.solved(json.loads(uploads()[1]), **ONE_CELL)
    paths = [f"/v1/instances/{name}" for name in instances] + ["/v1/parameters"]
    for job in server.get("/v1/jobs")["items"]:
        paths += [f"/v1/jobs/{job['id']}", f"/v1/jobs/{job['id']}/runs"]
        paths += [f"/v1/runs/{run['id']}/solution" for run in server.runs(job["id"])[::4] if run["summary"]]
    answers = {path: server.get(path) for path in paths}
    office = record_office(server) if format > 1 else None
    unfinished = [server.submit(problem, workflow=name, soft=SOFT, time_limit=4) for name in WORKFLOWS]
    for job_id in unfinished:
        searched(server, job_id)
    unfinished.append(server.submit(scattered(150, 2), **WIDE_SWEEP))
    until(lambda: server.get(f"/v1/jobs/{unfinished[-1]}")["best"])
    unfinished.append(server.submit(problem, time_limit=0.5))
    server.stop()
    assert {*unfinished} <= {name for (name,) in server.sql("SELECT id FROM jobs WHERE finished_at IS NULL")}
    return {"instances": instances, "answers": answers, "unfinished": unfinished, "office": office}


def searched(server, job_id):
    until(lambda: any(run["stage"] == "search" and run["summary"] for run in server.runs(job_id)))
    return job_id


def save(name, recorded, dump):
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.json.gz").write_bytes(
        gzip.compress(json.dumps(recorded | {"dump": dump}).encode(), mtime=0)
    )


def main(release, format):
    command = [f"{release}/softroute"]
    with Deployment(command=command, **TEAMS) as server:
        recorded = record(server, int(format))
        with closing(sqlite3.connect(server.data_dir / "softroute.db")) as database:
            save(f"format-{format}-sqlite", recorded, "\n".join(database.iterdump()))
    with Postgres() as cluster, Deployment(cluster, command=command, **TEAMS) as server:
        save(f"format-{format}-postgresql", record(server, int(format)), cluster.dump(server.database_url))


if __name__ == "__main__":
    main(*sys.argv[1:])
