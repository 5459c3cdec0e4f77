"""Has an installed release write a database of each kind, and keeps both for `test_stored_formats`.

python -m tests.upgrades.record RELEASE_BIN_FOLDER VERSION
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
DAY_TIMES = {
    "UTC": lambda hour: 60 * hour,
    "Europe/Berlin": "{:02}:00".format,
    "Australia/Sydney": "2027-03-02T{:02}:00+11:00".format,
}
TEAMS = {"api_keys": "root", "team_keys": "north=n-key", **WEBHOOK_SETTINGS}


def uploads():
    one_way = {"distances": [[0, 1e-7, None], [2.5, 0, 1e12], [1 / 3, 4, 0]], "durations": [[0, 1, 2]] * 3}
    roads = road_like(101, 1).model_dump(exclude_none=True)
    problems = [scattered(20, 1), two_stops(travel=one_way | {"speed": 2}, name="Süd"), roads]
    return [*map(json.dumps, problems), DELIVERIES.read_text()]


def record_office(server):
    """A working day, a team, its study, a driver's link and a webhook's call."""
    with Client(server.url, key="n-key") as north:
        instance = north.upload(working_day())
        study = north.wait_for_study(north.submit_study([instance], {"paper": ONE_CELL}, seeds=[1, 2]))
        job = north.wait(north.submit(instance, webhook=f"http://127.0.0.1:{free_port()}", **ONE_CELL))
        link = north.links(job.best_run_id)[0].url.removeprefix(server.url)
        waiting = north.submit_study([instance], {"search": {"time_limit": 0.5}}, seeds=range(6))
    paths = [f"/v1/studies/{study.id}", f"/v1/instances/{instance.id}", f"/v1/jobs/{job.id}/solution"]
    answers = {path: server.get(path) for path in paths}
    return {"answers": answers, "link": link, "called_job": job.id, "unfinished_study": waiting.id}


def record_days(server):
    """Live days with bookings, reports, a re-plan and links, and what a team keeps."""
    paths = ["/v1/fleets", "/v1/places", "/v1/layouts"]
    links = []
    with Client(server.url, key="n-key") as north:
        north.keep_fleet("Usual", vehicles=[{"id": "van", "count": 2}])
        server.http.post("/v1/places", json={"address": "Mill Lane 4", "lat": 52.1, "lon": 5.1})
        server.http.post("/v1/layouts", json={"headers": ["Nr", "Ab"], "columns": {"Ab": "from"}})
        for zone, written in DAY_TIMES.items():
            stops = [{"id": f"s{n}", "x": 10 * n, "y": 5 * (n % 3), "service": 10} for n in range(1, 7)]
            depot = {"id": "hub", "x": 0, "y": 0, "window": [written(8), written(18)]}
            vans = {"id": "van", "count": 2, "max_stops": 5, "names": ["Early", "Late"]}
            problem = {"depots": [depot], "vehicles": [vans], "stops": stops}
            day = north.start_day(problem, date="2027-03-02", time_zone=zone, time_limit=0.3)
            day.book({"id": "booked", "x": 15, "y": 1}, at=written(7))
            day.cancel("s2", at=written(7))
            route = day.state(at=written(7)).routes[0]
            day.report(route.driver, "left", at=written(8), id="left")
            day.report(route.driver, "done", route.visits[0].stop, at=written(10), id="done")
            day.take_back(day.report(route.driver, "out", at=written(10), id="wrong"))
            added = [{"id": "added", "x": 3, "y": 9}]
            day.put_in_force(north.wait(day.replan(at=written(10), stops=added, time_limit=0.3)))
            made = day.links()
            links += [link.url.removeprefix(server.url) for link in (*made.drivers, *made.stops)]
            paths += [f"/v1/days/{day.id}/{part}" for part in ("problem", "solution", "events")]
            paths.append(f"/v1/days/{day.id}?at=600")
    return {"answers": {path: server.http.get(path).json() for path in paths}, "links": links}


def record(server):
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
    server.solved(problem, objective=["longest", "cost"], time_limit=0.5, label="longest")
    paths = [f"/v1/instances/{name}" for name in instances] + ["/v1/parameters"]
    for job in server.get("/v1/jobs")["items"]:
        paths += [f"/v1/jobs/{job['id']}", f"/v1/jobs/{job['id']}/runs"]
        paths += [f"/v1/runs/{run['id']}/solution" for run in server.runs(job["id"])[::4] if run["summary"]]
    answers = {path: server.get(path) for path in paths}
    days = record_days(server)
    office = record_office(server)
    unfinished = [server.submit(problem, workflow=name, soft=SOFT, time_limit=4) for name in WORKFLOWS]
    for job_id in unfinished:
        searched(server, job_id)
    unfinished.append(server.submit(scattered(150, 2), **WIDE_SWEEP))
    until(lambda: server.get(f"/v1/jobs/{unfinished[-1]}")["best"])
    unfinished.append(server.submit(problem, time_limit=0.5))
    server.stop()
    assert {*unfinished} <= {name for (name,) in server.sql("SELECT id FROM jobs WHERE finished_at IS NULL")}
    return {
        "instances": instances,
        "answers": answers,
        "unfinished": unfinished,
        "office": office,
        "days": days,
    }


def searched(server, job_id):
    until(lambda: any(run["stage"] == "search" and run["summary"] for run in server.runs(job_id)))
    return job_id


def save(name, recorded, dump):
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.json.gz").write_bytes(
        gzip.compress(json.dumps(recorded | {"dump": dump}).encode(), mtime=0)
    )


def main(release, version):
    command = [f"{release}/softroute"]
    with Deployment(command=command, **TEAMS) as server:
        recorded = record(server)
        with closing(sqlite3.connect(server.data_dir / "softroute.db")) as database:
            save(f"{version}-sqlite", recorded, "\n".join(database.iterdump()))
    with Postgres() as cluster, Deployment(cluster, command=command, **TEAMS) as server:
        save(f"{version}-postgresql", record(server), cluster.dump(server.database_url))


if __name__ == "__main__":
    main(*sys.argv[1:])
