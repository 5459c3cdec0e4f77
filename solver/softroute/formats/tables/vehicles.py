"""From the rows of a sheet of vehicles or drivers to the fleet."""

import re
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.hours import give_overtime, give_rests
from softroute.formats.tables.loads import capacity_factors
from softroute.formats.tables.rows import Entry, RowReader
from softroute.formats.tables.sheets import Sheet
from softroute.formats.tables.vocabulary import means
from softroute.model.complaints import quoted

_PLATE = re.compile(r"(?=.*\d)(?=.*[A-Z].*[A-Z])(?=.{6})[A-ZÄÖÜ\d]{1,4}([ -][A-Z\d]{1,4}){1,3}")


def vehicle_entries(
    raw: RawProblem, sheet: Sheet, stops: Sheet, reader: RowReader, *, is_counted: bool
) -> list[Entry]:
    """Without a count, a row that names a driver or a number plate is one vehicle. Any other is a type."""
    entries = [reader.entry(sheet, row) for row in sheet.rows]
    entries = [entry for entry in entries if not means(entry.fields.get("id", ""), "total")]
    ids = [entry.fields.get("id") for entry in entries]
    ids_will_do = None not in ids and len(set(ids)) == len(ids)
    factors = [factor for _, factor in sorted(capacity_factors(stops, sheet).items())]
    for entry in entries:
        fields = entry.fields
        driver = fields.get("driver")
        names = [fields.pop(field) for field in ("plate", "driver") if field in fields]
        if names and not ids_will_do:
            fields["id"] = names[0]
        fields.setdefault("id", "vehicle" if len(entries) == 1 else f"row {entry.row}")
        if names or means(sheet.grid.name, "drivers_sheet") or _PLATE.fullmatch(fields["id"]):
            fields.setdefault("count", None if is_counted else 1)
        if driver and driver != fields["id"] and fields.get("count") == 1:
            fields.setdefault("names", [driver])
        if "names" in fields:
            fields.setdefault("count", len(fields["names"]))
        if "capacity" in fields and set(factors) != {1}:
            _convert_capacity(entry, factors)
        give_rests(entry)
        give_overtime(raw, entry)
    if not sheet.has("count") and not is_counted and any("count" not in entry.fields for entry in entries):
        raw.warn(
            "unlimited_fleet", "The vehicles sheet has no count column, so each row stands for any number."
        )
    for column in sheet.columns:
        is_remark = column.header.mentions("contact", "remark", "name")
        if column.field is None and column.cells and not column.is_explained and not is_remark:
            raw.warn("unknown_column", f"The column {quoted(column.name)} of the vehicles sheet is not used.")
    return entries


def spell_skills_alike(vehicles: list[dict[str, Any]], stops: list[Entry]) -> None:
    """A stop that needs "Cold" goes with a vehicle that has "cold"."""
    listed = [vehicle["skills"] for vehicle in vehicles if isinstance(vehicle.get("skills"), list)]
    spellings: dict[str, str] = {}
    for skills in [*listed, *(stop.fields["skills"] for stop in stops if "skills" in stop.fields)]:
        skills[:] = [spellings.setdefault(s.casefold(), s) if isinstance(s, str) else s for s in skills]


def _convert_capacity(entry: Entry, factors: list[float]) -> None:
    capacity = entry.fields["capacity"]
    if not isinstance(capacity, list):
        entry.fields["capacity"] = round(capacity * factors[0], 9)
    elif len(capacity) == len(factors):
        entry.fields["capacity"] = [round(a * factor, 9) for a, factor in zip(capacity, factors, strict=True)]
