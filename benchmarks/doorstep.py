"""From the checkout to the doorstep: what a day gains by packing itself, and what positions cost."""

import argparse
import sqlite3
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from statistics import median
from typing import Any

import httpx

from benchmarks.generated import town
from benchmarks.live import milliseconds
from benchmarks.report import header, row
from benchmarks.server import served
from softroute_client import Client, LiveDay, RefusedError

_SLOTS = [(opens, opens + 60) for opens in range(480, 1080, 60)]
_A_LATER_DATE = "2099-01-05"
_VANS = 100
_SECONDS_BETWEEN_POSITIONS = 10


def packing(seed: int, pause: float) -> None:
    """Send 300 orders, one every `pause` seconds, to a day that packs itself and to one that does not."""
    problem = town(300, seed, widths=(60, 120))
    by_cost: dict[str, Any] = {"objective": ["cost"]}
    header(f"300 orders, seed {seed}", "Orders taken", "Vans", "Cost of each", "Median offer, ms")
    with served() as server:
        client = server.client
        for name, every in (("Booked one by one", None), ("Packing after every 25", 25)):
            day = client.start_day(problem | {"stops": []}, date=_A_LATER_DATE, pack_every=every, **by_cost)
            offers = []
            for order in problem["stops"]:
                began = time.perf_counter()
                offers.append(milliseconds(day.offers, order | {"windows": []}, _SLOTS))
                with suppress(RefusedError):
                    day.book(order)
                time.sleep(max(pause - (time.perf_counter() - began), 0))
            _wait_for_packing(client)
            summary = day.plan().summary
            taken = len(day.problem()["stops"])
            row(name, taken, summary.vehicles, summary.cost / taken, median(offers))
        best = client.wait(client.submit(client.upload(problem), time_limit=10, **by_cost)).best
        assert best is not None
        row("Planned all at once, in 10 s", 300 - best.unassigned, best.vehicles, best.cost / 300, "")


def _wait_for_packing(client: Client) -> None:
    """Wait until no job has been unfinished for two seconds."""
    quiet_since = time.perf_counter()
    while time.perf_counter() - quiet_since < 2:
        if any(not job.ended for job in client.jobs()):
            quiet_since = time.perf_counter()
        time.sleep(0.2)


def positions(seconds: float) -> None:
    """Fetch today's page as a browser does, first alone and then while a hundred vans send positions."""
    stops = [
        {"id": str(number), "lat": 47 + number % 25 / 100, "lon": 9 + number // 25 / 100, "demand": 1}
        for number in range(5 * _VANS)
    ]
    depots = [{"id": "depot", "lat": 47.1, "lon": 9.1, "window": ["00:00", "23:59"]}]
    problem = {"depots": depots, "vehicles": [{"id": "van", "capacity": 5}], "stops": stops}
    header("Today's page, with 500 stops", "Median, ms", "Positions sent", "Store, kB")
    with served() as server, httpx.Client(base_url=server.client.url, trust_env=False) as browser:
        day = server.client.start_day(problem, time_limit=1)
        drivers = [route.driver for route in day.state().routes]
        for driver in drivers:
            day.report(driver, "left")
        for name, vans in (("No van sends", []), ("100 vans send", drivers), ("They go on", drivers)):
            sent: list[str] = []
            end = time.perf_counter() + seconds
            sender = threading.Thread(target=_send_positions, args=(day, vans, end, sent))
            sender.start()
            times = []
            while time.perf_counter() < end:
                times.append(milliseconds(lambda: browser.get(f"/days/{day.id}").raise_for_status()))
                time.sleep(0.5)
            sender.join()
            row(name, median(times), len(sent), _kilobytes_in_use(server.folder))


def _kilobytes_in_use(folder: str) -> float:
    """Measure the database by its pages, as the newest of them may be in its log and not yet in its file."""
    with closing(sqlite3.connect(Path(folder) / "softroute.db")) as database:
        (size,) = database.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()
    return float(size / 1000)


def _send_positions(day: LiveDay, drivers: list[str], end: float, sent: list[str]) -> None:
    began = time.perf_counter()
    while drivers and time.perf_counter() < end:
        sent.append(driver := drivers[len(sent) % len(drivers)])
        day.report_position(driver, 47.1 + len(sent) / 10_000, 9.1)
        due = began + len(sent) * _SECONDS_BETWEEN_POSITIONS / len(drivers)
        time.sleep(max(due - time.perf_counter(), 0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["packing", "positions"])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pause", type=float, default=0.15, help="seconds from one order to the next")
    parser.add_argument("--seconds", type=float, default=12, help="for each row of positions")
    arguments = parser.parse_args()
    if arguments.part != "positions":
        packing(arguments.seed, arguments.pause)
    if arguments.part != "packing":
        positions(arguments.seconds)


if __name__ == "__main__":
    main()
