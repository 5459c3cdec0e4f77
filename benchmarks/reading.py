"""How the time to read a sheet grows with its rows."""

import csv
import io
import random
import time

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


def main() -> None:
    report.header("Reading", *(f"{size:,} rows" for size in SIZES), "Ratio")
    for name, save in (("CSV", as_csv), ("XLSX", as_xlsx)):
        files = [save(orders(size)) for size in SIZES]
        few, many = (min(seconds_to_read(file) for _ in range(_REPEATS)) for file in files)
        report.row(name, f"{few:.2f} s", f"{many:.2f} s", many / few)


if __name__ == "__main__":
    main()
