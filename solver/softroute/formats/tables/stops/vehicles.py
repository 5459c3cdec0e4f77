"""From the rows of a sheet of vehicles or drivers to the fleet."""

import re
from typing import Any

from softroute.formats.raw_problem import RawProblem
from softroute.formats.tables.columns.loads import capacity_factors
from softroute.formats.tables.finding.sheets import Sheet
from softroute.formats.tables.stops.rows import Entry, RowReader
from softroute.formats.tables.vocabulary import means
from softroute.model.amounts import as_list

_PLATE = re.compile(r"(?=.*\d)(?=.*[A-Z].*[A-Z])(?=.{6})[A-ZÄÖÜ\d]{1,4}([ -][A-Z\d]{1,4}){1,3}")


def vehicle_entries(
    raw: RawProblem, sheet: Sheet, stops: Sheet, reader: RowReader, *, is_counted: bool
) -> list[Entry]:
    """Read the fleet. A row with a driver or a number plate and no count is one vehicle."""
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
        if set(factors) != {1} and len(amounts := as_list(fields.get("capacity"))) == len(factors) > 0:
            converted = [round(amount * factor, 9) for amount, factor in zip(amounts, factors, strict=True)]
            fields["capacity"] = converted if converted[1:] else converted[0]
        _give_rests(entry)
        _give_battery(entry)
        _give_overtime(raw, entry)
    if not sheet.has("count") and not is_counted and any("count" not in entry.fields for entry in entries):
        raw.warn(
            "unlimited_fleet", "The vehicles sheet has no count column, so each row stands for any number."
        )
    for column in sheet.columns:
        is_remark = column.header.mentions("contact", "remark", "name")
        if column.field is None and column.cells and not column.is_explained and not is_remark:
            raw.warn("unknown_column", f"The column {column} of the vehicles sheet is not used.")
    return entries


def spell_skills_alike(vehicles: list[dict[str, Any]], stops: list[Entry]) -> None:
    """A stop that needs "Cold" goes with a vehicle that has "cold"."""
    listed = [vehicle["skills"] for vehicle in vehicles if isinstance(vehicle.get("skills"), list)]
    spellings: dict[str, str] = {}
    for skills in [*listed, *(stop.fields["skills"] for stop in stops if "skills" in stop.fields)]:
        skills[:] = [spellings.setdefault(s.casefold(), s) if isinstance(s, str) else s for s in skills]


def _give_rests(vehicle: Entry) -> None:
    """A rest after work lasts as long as one after driving, unless it has a column of its own."""
    fields = vehicle.fields
    duration = fields.pop("rest_duration", None)
    durations = {"after_driving": duration, "after_working": fields.pop("work_rest_duration", duration)}
    allowed = {rule: fields.pop(f"rest_{rule}") for rule in durations if f"rest_{rule}" in fields}
    if allowed and all(durations[rule] for rule in allowed):
        fields["rests"] = [{rule: time, "duration": durations[rule]} for rule, time in allowed.items()]
    elif allowed or any(durations.values()):
        vehicle.complain("rests", "a rest needs both the driving or work that it comes after, and a duration")


def _give_battery(vehicle: Entry) -> None:
    """Join a battery's columns. A range says what it uses, and without a battery is the longest distance."""
    fields = vehicle.fields
    capacity, reach, use = (fields.pop(field, None) for field in ("battery", "range", "consumption"))
    others = {field: fields.pop(field) for field in ("reserve", "max_rate") if field in fields}
    if capacity and (use or reach):
        fields["battery"] = {"capacity": capacity, "per_distance": use or capacity / reach, **others}
    elif capacity or others:
        vehicle.complain("battery", "a battery needs its capacity, and a range or a consumption")
    elif reach is not None:
        fields["max_distance"] = min(reach, fields.get("max_distance", reach))


def _give_overtime(raw: RawProblem, vehicle: Entry) -> None:
    after = vehicle.fields.pop("overtime_after", None)
    cost = vehicle.fields.pop("overtime_cost", None)
    if after is not None:
        vehicle.fields["overtime"] = {"after": after, "cost": cost or 0}
        if cost is None:
            raw.warn("overtime", 'Without an "Overtime cost", overtime is shown, but nothing keeps it short.')
    elif cost:
        raw.warn("overtime", 'Without an "Overtime after", the cost of overtime is not used.')
