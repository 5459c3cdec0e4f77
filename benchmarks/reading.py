"""How the time to read a sheet grows with its rows, and how soon a file with too many is refused."""

import csv
import io
import json
import random
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import xlsxwriter

import softroute
from benchmarks import report

SIZES = 2000, 20_000
_REPEATS = 3

Rows = list[list[str | float]]


def orders(count: int) -> Rows:
    draw = random.Random(count)
    rows: Rows = [["Order", "Customer", "Lat", "Lon", "Weight", "Slot", "Unloading (min)", "Phone"]]
    for number in range(count):
        lat = round(draw.uniform(52, 52.3), 6)
        lon = round(draw.uniform(4.8, 5.2), 6)
        hour = draw.randint(8, 14)
        weight = f"{draw.randint(1, 400)} kg"
        slot = f"{hour}.30-{hour + 2}.00"
        rows.append([f"A{number}", f"Shop {number}", lat, lon, weight, slot, 5, f"020 {number:07}"])
    return rows


def as_csv(rows: Rows) -> bytes:
    csv.writer(file := io.StringIO()).writerows(rows)
    return file.getvalue().encode()


def as_xlsx(rows: Rows) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


def seconds_to_read(content: bytes) -> float:
    began = time.perf_counter()
    softroute.read(content, depot="52.1,5", hours="07:00-18:00")
    return time.perf_counter() - began


def as_json(rows: Rows) -> bytes:
    stops = [
        {"id": row[0], "lat": row[2], "lon": row[3], "windows": [["08:30", "10:00"]]} for row in rows[1:]
    ]
    return json.dumps({"depots": [{"id": "hub", "lat": 52.1, "lon": 5}], "stops": stops}).encode()


def refusal(path: Path) -> tuple[float, float]:
    """Time a refusal in a process of its own, and give its seconds and its peak of memory in MiB."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "softroute_cli", "preview", str(path)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.01)
        if "max_stops" not in process.communicate()[1]:
            raise RuntimeError(f"{path.name} was not refused for its size")
    return time.perf_counter() - began, peak / 2**20


def main() -> None:
    report.header("Reading", *(f"{size:,} rows" for size in SIZES), "Ratio")
    for name, save in (("CSV", as_csv), ("XLSX", as_xlsx)):
        files = [save(orders(size)) for size in SIZES]
        few, many = (min(seconds_to_read(file) for _ in range(_REPEATS)) for file in files)
        report.row(name, f"{few:.2f} s", f"{many:.2f} s", many / few)
    report.header("Refusing", "Rows", "Time", "Memory")
    for name, save, rows in (
        ("CSV", as_csv, 200_500),
        ("XLSX", as_xlsx, 250_000),
        ("JSON", as_json, 200_500),
    ):
        with TemporaryDirectory() as folder:
            (path := Path(folder, name)).write_bytes(save(orders(rows)))
            seconds, memory = refusal(path)
        report.row(name, f"{rows:,}", f"{seconds:.1f} s", f"{memory:.0f} MiB")


if __name__ == "__main__":
    main()
