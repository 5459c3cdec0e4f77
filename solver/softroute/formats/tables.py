"""From the rows of a table to a problem's depots, stops and vehicles."""

from typing import Any

from softroute.formats.limits import Limits
from softroute.formats.parameters import Parameters
from softroute.formats.raw_problem import RawProblem
from softroute.formats.sheets import Entry, Sheet, entries_of
from softroute.model.faults import InputError, quoted

NO_HEADER = (
    "the file is not of a kind that softroute reads: JSON, Solomon, VRPLIB, or a table whose header row names"
    " an id and a position (lat and lon, or x and y)"
)

_SOFT_TERMS = ("max_early", "max_late", "early_penalty", "late_penalty")
_DEPOT_FIELDS = ("id", "x", "y", "lat", "lon")
_TOTALS = ("total", "totals", "sum", "grand total")
_NO_CLOSE = 1e9


def add_places(
    raw: RawProblem, sheet: Sheet, parameters: Parameters, separator: str = "", *, depots: bool = False
) -> None:
    """With `depots`, every row is one."""
    if not ({"x", "y"} <= sheet.fields or {"lat", "lon"} <= sheet.fields or "position" in sheet.fields):
        found = ", ".join(quoted(column.header) for column in sheet.columns[:30] if column.header)
        raise InputError(f"the table needs the columns lat and lon, or x and y, but has {found}")
    if "id" not in sheet.fields:
        raw.warn("no_ids", "The table has no id column, so each stop is named after its row.")
    expected = {column.header for column in sheet.columns if column.expected}
    unknown = dict[str, None]()
    for entry in entries_of(sheet, parameters, separator):
        fields = entry.fields
        unknown |= dict.fromkeys(name for name in entry.extra if name not in expected)
        kind = fields.pop("type", "")
        if depots or "depot" in (kind.casefold(), fields.get("id", "").casefold()):
            _add(raw, "depots", entry, _depot(raw, entry))
            continue
        if entry.row == sheet.rows[-1][0] and fields.get("id", "").casefold().rstrip(":") in _TOTALS:
            raw.warn("totals", f"The last row ({entry.row}) is taken for totals, and is not a stop.")
            continue
        if kind.casefold() not in ("", "stop"):
            entry.extra["type"] = kind
        if "id" not in sheet.fields:
            fields["id"] = str(entry.row)
        _add(raw, "stops", entry, _stop(entry))
    for name in unknown:
        raw.warn(
            "unknown_column", f"The column {quoted(name)} is not used in planning, and is kept in extra."
        )


def add_vehicles(raw: RawProblem, sheet: Sheet, parameters: Parameters) -> None:
    for entry in entries_of(sheet, parameters, ""):
        fields = entry.fields
        fields.setdefault("id", "vehicle" if len(sheet.rows) == 1 else f"row {entry.row}")
        _add(raw, "vehicles", entry, fields | _one_window(entry, "shift"))
        for name in entry.extra:
            raw.warn("unknown_column", f"The column {quoted(name)} of the vehicles sheet is not used.")
    if "count" not in sheet.fields and parameters.vehicles is None:
        raw.warn(
            "unlimited_fleet", "The vehicles sheet has no count column, so each row stands for any number."
        )


def finish(raw: RawProblem, limits: Limits) -> RawProblem:
    """Check the whole, and close windows that were given one edge."""
    fields = raw.fields
    limits.check_stops(len(fields.setdefault("stops", [])))
    if not fields.get("depots"):
        raw.refuse('the table has no depot: add a row whose id or type is "depot"', "depots")
    depot_hours = [depot["window"] for depot in fields.get("depots", []) if depot["window"]]
    shifts = [vehicle["shift"] for vehicle in fields.get("vehicles", []) if vehicle["shift"]]
    for window in depot_hours + shifts:
        _close_edges(window, None)
    for stop in fields["stops"]:
        for window in stop.get("windows", ()):
            _close_edges(window, depot_hours[0] if len(depot_hours) == 1 else None)
    return raw


def _add(raw: RawProblem, part: str, entry: Entry, fields: dict[str, Any]) -> None:
    listed = raw.fields.setdefault(part, [])
    owner = " ".join([part[:-1], *([quoted(fields["id"])] if "id" in fields else []), f"(row {entry.row})"])
    for field, complaint in entry.complaints:
        raw.refuse(f"{owner}: {complaint}", f"{part}[{len(listed)}].{field}".rstrip("."))
    raw.rows[part, len(listed)] = entry.row
    listed.append(fields)


def _depot(raw: RawProblem, entry: Entry) -> dict[str, Any]:
    depot = {"id": "depot", **_one_window(entry, "window"), "extra": entry.extra or None}
    for field, value in entry.fields.items():
        if field in _DEPOT_FIELDS:
            depot[field] = value
        elif any(value) if isinstance(value, list) else value:
            raw.warn("no_effect", f"The {field} in row {entry.row} has no effect: that row is a depot.")
    return depot


def _stop(entry: Entry) -> dict[str, Any]:
    fields = entry.fields
    terms = {name: fields.pop(name) for name in _SOFT_TERMS if name in fields}
    if fields.pop("soft", True):
        return fields | {"soft": terms or None, "extra": entry.extra or None}
    if terms:
        entry.complaints.append(("soft", f"is marked as hard, but has {' and '.join(terms)}"))
    return fields | {"soft": False, "extra": entry.extra or None}


def _one_window(entry: Entry, name: str) -> dict[str, Any]:
    first, *others = entry.fields.pop("windows", [None])
    if others:
        entry.complaints.append((name, f"can have one {name} only"))
    return {name: first}


def _close_edges(window: list[Any], day: list[Any] | None) -> None:
    """Without a start it opens with the day, and without an end it closes with the day."""
    given = window[1] if window[0] is None else window[0]
    if isinstance(given, str):
        whole = [f"{given[:10]}T00:00", f"{given[:10]}T23:59:59"] if given[4:5] == "-" else ["00:00", "24:00"]
    else:
        whole = [0, _NO_CLOSE]  # type: ignore[list-item]
    window[:] = [usual if edge is None else edge for edge, usual in zip(window, day or whole, strict=True)]
